using System.Runtime.InteropServices;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// The normal equations of a large least-squares problem, and their solution by Cholesky's method. Lanes hold columns and
/// every sum runs down the rows in order, so neither the vector width nor the threads change a bit.
/// </summary>
sealed class NormalEquations
{
    /// <summary>Rows are added, and factored, this many at a time, which keeps them in the cache.</summary>
    public const int PanelRows = 64;

    // The inner loop sums a tile of four rows by two vectors in registers.
    const int TileRows = 4, TileColumns = 2 * Rows.Widest;

    readonly int unknowns;
    readonly Cores cores;

    // The upper triangle of [J r]'[J r], and the same with damping, as it is factored.
    readonly double[] products, factor;

    public NormalEquations(int unknowns, Cores cores)
    {
        this.unknowns = unknowns;
        this.cores = cores;
        Width = (unknowns + TileColumns) / TileColumns * TileColumns;

        // An odd number of cache lines keeps the rows of one column out of each other's cache sets.
        Stride = Width + Rows.Widest;
        products = new double[Width * Stride];
        factor = new double[Width * Stride];
    }

    /// <summary>The distance between rows. A row holds its derivatives by the unknowns, then its residual, then zeros.</summary>
    public int Stride { get; }

    int Width { get; }

    public double MeanDiagonal
    {
        get
        {
            var sum = 0.0;
            for (var i = 0; i < unknowns; i++)
                sum += products[i * Stride + i];
            return sum / unknowns;
        }
    }

    public void Clear() => Array.Clear(products);

    public void Add(double[] rows, int count) => AddProducts(rows, 0, count, 1, products, 0);

    /// <summary>Adds the row that pulls one unknown, whose value is given, towards 0.</summary>
    public void AddPrior(int unknown, double precision, double value)
    {
        products[unknown * Stride + unknown] += precision;
        products[unknown * Stride + unknowns] += precision * value;
    }

    /// <summary>The x that solves (J'J + damping I) x = J'r, or null if rounding has left that matrix indefinite.</summary>
    public double[]? Solve(double damping)
    {
        products.CopyTo(factor, 0);
        for (var i = 0; i < unknowns; i++)
            factor[i * Stride + i] += damping;
        for (var first = 0; first < unknowns; first += PanelRows)
        {
            var end = Math.Min(unknowns, first + PanelRows);
            if (!FactorPanel(first, end))
                return null;
            if (end < unknowns)
                AddProducts(factor, first, PanelRows, -1, factor, end);
        }

        // Factoring has taken the residuals' column through the first triangle already.
        var solution = new double[unknowns];
        for (var i = unknowns - 1; i >= 0; i--)
        {
            var row = factor.AsSpan(i * Stride, unknowns + 1);
            var rest = row[unknowns];
            for (var j = i + 1; j < unknowns; j++)
                rest -= row[j] * solution[j];
            solution[i] = rest / row[i];
        }
        return solution;
    }

    [MethodImpl(AggressiveOptimization)]
    bool FactorPanel(int first, int end)
    {
        for (var i = first; i < end; i++)
        {
            var pivot = factor[i * Stride + i];
            if (!(pivot > 0 && pivot < double.PositiveInfinity))
                return false;
            var row = LanesFrom(i, first);
            Real scale = 1 / Math.Sqrt(pivot);
            foreach (ref var lanes in row)
                lanes *= scale;
            for (var below = i + 1; below < end; below++)
            {
                Real multiple = factor[i * Stride + below];
                var other = LanesFrom(below, first);
                for (var v = 0; v < other.Length; v++)
                    other[v] -= multiple * row[v];
            }
        }
        return true;
    }

    Span<Real> LanesFrom(int row, int column) =>
        MemoryMarshal.Cast<double, Real>(factor.AsSpan(row * Stride + column, Width - column));

    // Adds sign A'A to the upper triangle from a column on, where A is some rows of the source.
    void AddProducts(double[] source, int firstRow, int count, double sign, double[] destination, int firstColumn)
    {
        var strips = (Width - firstColumn) / TileColumns;
        var multiplications = (long)count * (Width - firstColumn) * (Width - firstColumn) / 2;
        cores.For(strips, multiplications, strip =>
        {
            var column = Width - (strip + 1) * TileColumns;
            for (var done = 0; done < count; done += PanelRows)
            {
                var rows = Math.Min(PanelRows, count - done);
                var panel = source.AsSpan((firstRow + done) * Stride, rows * Stride);
                for (var j = column; j < column + TileColumns; j += 2 * Real.Lanes)
                    for (var i = firstColumn; i < column + TileColumns; i += TileRows)
                        AddTile(panel, i, j, sign, destination);
            }
        });
    }

    [MethodImpl(AggressiveOptimization)]
    void AddTile(ReadOnlySpan<double> panel, int i, int j, double sign, double[] destination)
    {
        Real left0 = 0, left1 = 0, left2 = 0, left3 = 0, right0 = 0, right1 = 0, right2 = 0, right3 = 0;
        ref var factors = ref Unsafe.Add(ref MemoryMarshal.GetReference(panel), i);
        ref var columns = ref Unsafe.Add(ref MemoryMarshal.GetReference(panel), j);
        for (nint at = 0, stride = Stride; at < panel.Length; at += stride)
        {
            ref var pair = ref Unsafe.As<double, Real>(ref Unsafe.Add(ref columns, at));
            Real left = pair, right = Unsafe.Add(ref pair, 1);
            Real each = Unsafe.Add(ref factors, at);
            left0 += each * left;
            right0 += each * right;
            each = Unsafe.Add(ref factors, at + 1);
            left1 += each * left;
            right1 += each * right;
            each = Unsafe.Add(ref factors, at + 2);
            left2 += each * left;
            right2 += each * right;
            each = Unsafe.Add(ref factors, at + 3);
            left3 += each * left;
            right3 += each * right;
        }

        AddPair(ref destination[i * Stride + j], sign * left0, sign * right0);
        AddPair(ref destination[(i + 1) * Stride + j], sign * left1, sign * right1);
        AddPair(ref destination[(i + 2) * Stride + j], sign * left2, sign * right2);
        AddPair(ref destination[(i + 3) * Stride + j], sign * left3, sign * right3);
    }

    [MethodImpl(AggressiveInlining)]
    static void AddPair(ref double first, Real left, Real right)
    {
        ref var pair = ref Unsafe.As<double, Real>(ref first);
        pair += left;
        Unsafe.Add(ref pair, 1) += right;
    }
}
