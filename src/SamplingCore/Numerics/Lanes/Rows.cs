using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// Points as a structure of arrays: a row for each coordinate and a column for each point. Rows are padded to a multiple
/// of the widest vector, so loops need no remainder; what the padding holds means nothing.
/// </summary>
sealed class Rows
{
    public const int Widest = 8;

    public Rows(int height, int count = 0)
    {
        Height = height;
        Resize(count);
    }

    public int Height { get; }

    /// <summary>The number of points.</summary>
    public int Count { get; private set; }

    /// <summary>The distance from one row to the next in <see cref="Data"/>.</summary>
    public int Stride { get; private set; }

    public double[] Data { get; private set; } = [];

    /// <summary>The number of vectors that cover a row.</summary>
    public int Vectors
    {
        [MethodImpl(AggressiveInlining)]
        get => (int)((uint)(Count + Real.Lanes - 1) / (uint)Real.Lanes);
    }

    public ref double this[int row, int column]
    {
        [MethodImpl(AggressiveInlining)]
        get => ref Data[row * Stride + column];
    }

    public Span<double> this[int row]
    {
        [MethodImpl(AggressiveInlining)]
        get => Data.AsSpan(row * Stride, Count);
    }

    public static int Pad(int count) => (count + Widest - 1) / Widest * Widest;

    /// <summary>Sets the number of points. The contents are lost.</summary>
    public Rows Resize(int count)
    {
        Count = count;
        // An odd number of cache lines keeps the rows of one column out of each other's cache sets.
        Stride = Pad(count) | Widest;
        if (Data.Length < checked(Height * Stride + Widest))
            Data = new double[Height * Stride + Widest];
        return this;
    }

    [MethodImpl(AggressiveInlining)]
    public Span<Real> Lanes(int row) => MemoryMarshal.Cast<double, Real>(Data.AsSpan(row * Stride, Vectors * Real.Lanes));

    /// <summary>A run of rows, with their padding.</summary>
    [MethodImpl(AggressiveInlining)]
    public Span<Real> Block(int firstRow, int height) =>
        MemoryMarshal.Cast<double, Real>(Data.AsSpan(firstRow * Stride, height * Stride));

    /// <summary>One vector of one row.</summary>
    [MethodImpl(AggressiveInlining)]
    public ref Real At(int row, int vector) => ref Unsafe.As<double, Real>(ref Data[row * Stride + vector * Real.Lanes]);

    /// <summary>The vector that starts at any column. It may run past the row's end, into numbers that mean nothing.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real From(int row, int column) => new(new System.Numerics.Vector<double>(Data, row * Stride + column));

    public double[] Column(int column)
    {
        var values = new double[Height];
        for (var row = 0; row < Height; row++)
            values[row] = this[row, column];
        return values;
    }

    /// <summary>Each point, as its first rows.</summary>
    public IEnumerable<double[]> Columns(int height) => Enumerable.Range(0, Count).Select(column => Column(column)[..height]);

    public void SetColumn(int column, ReadOnlySpan<double> values)
    {
        for (var row = 0; row < values.Length; row++)
            this[row, column] = values[row];
    }

    /// <summary>Copies one point to another table, as many rows as both have.</summary>
    [MethodImpl(AggressiveInlining)]
    public void CopyColumn(int column, Rows destination, int destinationColumn)
    {
        double[] from = Data, to = destination.Data;
        int fromStride = Stride, toStride = destination.Stride;
        for (var left = Math.Min(Height, destination.Height); left > 0; left--)
        {
            to[destinationColumn] = from[column];
            column += fromStride;
            destinationColumn += toStride;
        }
    }

    /// <summary>Copies a run of points to another table, as many rows as both have.</summary>
    public void CopyColumns(int first, int count, Rows destination, int destinationFirst)
    {
        if (count == Count && count == destination.Count && count % Widest == 0)
        {
            var height = Math.Min(Height, destination.Height);
            Block(0, height).CopyTo(destination.Block(0, height));
            return;
        }
        for (var row = Math.Min(Height, destination.Height) - 1; row >= 0; row--)
            this[row].Slice(first, count).CopyTo(destination[row][destinationFirst..]);
    }

    /// <summary>Makes a table of the same height a copy of this one.</summary>
    public void CopyTo(Rows destination) => Block(0, Height).CopyTo(destination.Resize(Count).Block(0, Height));

    /// <summary>The points of some tables of the same height, one after another.</summary>
    public static Rows Joined(IReadOnlyList<Rows> parts)
    {
        var all = new Rows(parts[0].Height, parts.Sum(part => part.Count));
        var at = 0;
        foreach (var part in parts)
        {
            part.CopyColumns(0, part.Count, all, at);
            at += part.Count;
        }
        return all;
    }

    public Rows Slice(int first, int count)
    {
        var slice = new Rows(Height, count);
        CopyColumns(first, count, slice, 0);
        return slice;
    }
}
