namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// The slots or the constants of a shape's statements. A column that is the same in every row goes into the generated code,
/// and only the others are read as it runs.
/// </summary>
sealed class Table<T>(int width)
    where T : struct, IEquatable<T>
{
    readonly List<T> cells = [];
    readonly bool[] varies = new bool[width];

    public int VaryingCount => VaryingBefore(width);

    public bool Varies(int column) => varies[column];

    /// <summary>The place of a column among those that vary.</summary>
    public int VaryingBefore(int column) => varies.AsSpan(0, column).Count(true);

    /// <summary>The value of a column that does not vary.</summary>
    public T Common(int column) => cells[column];

    [MethodImpl(AggressiveOptimization)]
    public void Add(List<T> row)
    {
        for (var column = 0; column < width; column++)
        {
            cells.Add(row[column]);
            varies[column] |= !row[column].Equals(cells[column]);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public void CopyVarying(int row, List<T> destination)
    {
        for (var column = 0; column < width; column++)
            if (varies[column])
                destination.Add(cells[row * width + column]);
    }
}
