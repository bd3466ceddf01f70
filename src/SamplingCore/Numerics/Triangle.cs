using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// A lower-triangular matrix, packed by rows; or a diagonal one, which has just its diagonal. Written out here because
/// draws depend on these bits, which a library may change with its version or the machine.
/// </summary>
sealed record Triangle(int Size, double[] Values)
{
    /// <summary>How many vectors <see cref="SquaredLengths"/> takes at once.</summary>
    public const int Interleaved = 4;

    [System.Text.Json.Serialization.JsonIgnore]
    public bool IsDiagonal => Values.Length == Size;

    public double this[int row, int column] => IsDiagonal
        ? (row == column ? Values[row] : 0)
        : (column > row ? 0 : Values[Packed(row) + column]);

    /// <summary>Where a row starts in a packed triangle.</summary>
    public static int Packed(int row) => row * (row + 1) / 2;

    /// <summary>Where an entry lies in a packed symmetric matrix, on whichever side of the diagonal it is named.</summary>
    [MethodImpl(AggressiveInlining)]
    public static int Symmetric(int row, int column) => Packed(Math.Max(row, column)) + Math.Min(row, column);

    /// <summary>The Cholesky factor of a packed symmetric matrix, or null unless it is positive definite.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Triangle? Cholesky(int size, ReadOnlySpan<double> symmetric)
    {
        var factor = new double[symmetric.Length];
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var rest = symmetric[Packed(i) + j];
                for (var k = 0; k < j; k++)
                    rest -= factor[Packed(i) + k] * factor[Packed(j) + k];
                if (i == j && !(rest > 0 && rest < double.PositiveInfinity))
                    return null;
                factor[Packed(i) + j] = i == j ? Math.Sqrt(rest) : rest / factor[Packed(j) + j];
            }
        }
        return new(size, factor);
    }

    public double LogDeterminant()
    {
        var sum = 0.0;
        for (var i = 0; i < Size; i++)
            sum += Scalar.Log(this[i, i]);
        return sum;
    }

    public Triangle Times(double scale) => new(Size, Array.ConvertAll(Values, value => value * scale));

    /// <summary>The standard deviations of a law that has this factor.</summary>
    public double[] RowLengths()
    {
        var squares = new double[Size];
        for (var i = 0; i < Size; i++)
            for (var j = 0; j <= i; j++)
                squares[i] += this[i, j] * this[i, j];
        return Array.ConvertAll(squares, Math.Sqrt);
    }

    /// <summary>The x for which L L' x is the given vector.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double[] SolveSquared(double[] right)
    {
        var x = right.ToArray();
        for (var i = 0; i < Size; i++)
        {
            for (var j = 0; j < i; j++)
                x[i] -= this[i, j] * x[j];
            x[i] /= this[i, i];
        }
        for (var i = Size - 1; i >= 0; i--)
        {
            x[i] /= this[i, i];
            for (var j = 0; j < i; j++)
                x[j] -= this[i, j] * x[i];
        }
        return x;
    }

    /// <summary>L times its transpose, packed.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double[] Squared()
    {
        var product = new double[Packed(Size)];
        for (var i = 0; i < Size; i++)
            for (var j = 0; j <= i; j++)
                for (var k = IsDiagonal ? j : 0; k <= j; k++)
                    product[Packed(i) + j] += this[i, k] * this[j, k];
        return product;
    }

    [MethodImpl(AggressiveOptimization)]
    public Triangle Inverse()
    {
        if (IsDiagonal)
            return new(Size, Array.ConvertAll(Values, value => 1 / value));
        var inverse = new double[Values.Length];
        for (var i = 0; i < Size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var rest = i == j ? 1.0 : 0;
                for (var k = j; k < i; k++)
                    rest -= Values[Packed(i) + k] * inverse[Packed(k) + j];
                inverse[Packed(i) + j] = rest / Values[Packed(i) + i];
            }
        }
        return new(Size, inverse);
    }

    /// <summary>One row of L x.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real RowTimes(int row, ReadOnlySpan<Real> x)
    {
        if (IsDiagonal)
            return Values[row] * x[row];
        var coefficients = Values.AsSpan(Packed(row), row + 1);
        x = x[..coefficients.Length];
        var sum = coefficients[0] * x[0];
        for (var j = 1; j < coefficients.Length; j++)
            sum += coefficients[j] * x[j];
        return sum;
    }

    /// <summary>
    /// The squared lengths of L x for <see cref="Interleaved"/> vectors x, which lie coordinate by coordinate. Those that fit
    /// are written.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void SquaredLengths(ReadOnlySpan<Real> x, Span<Real> destination)
    {
        // The four sums share each coefficient, and none waits for another.
        ref var first = ref MemoryMarshal.GetReference(x[..(Interleaved * Size)]);
        Real totalA = 0, totalB = 0, totalC = 0, totalD = 0;
        var values = Values;
        var diagonal = IsDiagonal;
        for (int row = 0, at = 0, size = Size; row < size; row++)
        {
            Real a = 0, b = 0, c = 0, d = 0;
            for (var j = diagonal ? row : 0; j <= row; j++)
            {
                Real coefficient = values[at++];
                ref var four = ref Unsafe.Add(ref first, Interleaved * j);
                a += coefficient * four;
                b += coefficient * Unsafe.Add(ref four, 1);
                c += coefficient * Unsafe.Add(ref four, 2);
                d += coefficient * Unsafe.Add(ref four, 3);
            }
            totalA += a * a;
            totalB += b * b;
            totalC += c * c;
            totalD += d * d;
        }
        destination[Math.Min(3, destination.Length - 1)] = totalD;
        destination[Math.Min(2, destination.Length - 1)] = totalC;
        destination[Math.Min(1, destination.Length - 1)] = totalB;
        destination[0] = totalA;
    }

    /// <summary>L x, with the bits of <see cref="RowTimes"/>. Two rows are summed side by side, so that neither waits.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Times(ReadOnlySpan<Real> x, Span<Real> result)
    {
        var size = Size;
        var row = Values.Length == size ? size : size % 2;
        for (var first = 0; first < row; first++)
            result[first] = Values[first] * x[first];
        ref var values = ref MemoryMarshal.GetArrayDataReference(Values);
        ref var xs = ref MemoryMarshal.GetReference(x[..size]);
        for (; row < size; row += 2)
        {
            ref var upper = ref Unsafe.Add(ref values, row * (row + 1) / 2);
            ref var lower = ref Unsafe.Add(ref upper, row + 1);
            Real a = upper * xs, b = lower * xs;
            for (nint j = 1; j <= row; j++)
            {
                a += Unsafe.Add(ref upper, j) * Unsafe.Add(ref xs, j);
                b += Unsafe.Add(ref lower, j) * Unsafe.Add(ref xs, j);
            }
            result[row] = a;
            result[row + 1] = b + Unsafe.Add(ref lower, row + 1) * Unsafe.Add(ref xs, row + 1);
        }
    }

    /// <summary>The transpose of L times x, with the bits of <see cref="ColumnTimes"/>, and likewise two at a time.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void TransposeTimes(ReadOnlySpan<Real> x, Span<Real> result)
    {
        var size = Size;
        var paired = Values.Length == size ? 0 : size - size % 2;
        ref var values = ref MemoryMarshal.GetArrayDataReference(Values);
        ref var xs = ref MemoryMarshal.GetReference(x[..size]);
        for (var column = 0; column < paired; column += 2)
        {
            nint at = column * (column + 3) / 2;
            Real a = 0, b = 0;
            a += Unsafe.Add(ref values, at) * Unsafe.Add(ref xs, column);
            for (nint row = column + 1; row < size; row++)
            {
                at += row;
                a += Unsafe.Add(ref values, at) * Unsafe.Add(ref xs, row);
                b += Unsafe.Add(ref values, at + 1) * Unsafe.Add(ref xs, row);
            }
            (result[column], result[column + 1]) = (a, b);
        }
        for (var column = paired; column < size; column++)
            result[column] = ColumnTimes(column, x[..size]);
    }

    /// <summary>One row of the transpose of L, times x.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real ColumnTimes(int column, ReadOnlySpan<Real> x)
    {
        if (IsDiagonal)
            return Values[column] * x[column];
        var values = Values;
        Real sum = 0;
        for (int row = column, at = Packed(column) + column; row < x.Length; at += ++row)
            sum += values[at] * x[row];
        return sum;
    }

    /// <summary>The squared length of L x.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real SquaredLength(ReadOnlySpan<Real> x)
    {
        Real sum = 0;
        for (var row = 0; row < Size; row++)
            sum += Real.Square(RowTimes(row, x));
        return sum;
    }
}
