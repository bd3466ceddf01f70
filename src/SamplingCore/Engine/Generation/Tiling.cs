namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// How the table of generated values is cut into tiles, so that it can be read by row or by column in bounded memory. A row is a
/// stored draw, one chain after another. A band is the tiles of the same rows, and is one piece of work.
/// </summary>
/// <param name="Draws">The table's rows.</param>
/// <param name="Columns">Its columns.</param>
/// <param name="Height">The rows of a tile; the last band may have fewer.</param>
/// <param name="Width">The columns of a tile; the last in a band may have fewer.</param>
sealed record Tiling(long Draws, int Columns, int Height, int Width)
{
    // A band takes at most 4 MB. Its few draws let many threads share a slow model, and lose little in a crash.
    const int MaxNumbersInBand = 1 << 19, MaxHeight = 64;

    // A tile is no larger than the store's other rows, and nor are the statistics of its columns.
    const int MaxNumbersInTile = 10_000, MaxWidth = 512;

    // The statistics read a tile's columns together, which takes at most 32 MB.
    const int MaxNumbersInColumns = 1 << 22;

    /// <param name="draws">The stored draws of all chains.</param>
    /// <param name="columns">The values of each.</param>
    /// <param name="sketchDraws">How many of those draws the statistics use.</param>
    public static Tiling Of(long draws, int columns, int sketchDraws)
    {
        var height = Math.Clamp(MaxNumbersInBand / columns, 1, MaxHeight);
        var width = Math.Min(MaxNumbersInTile / height, MaxNumbersInColumns / sketchDraws);
        return new(draws, columns, height, Math.Clamp(width, 1, Math.Min(columns, MaxWidth)));
    }

    public int HeightOf(long band) => (int)Math.Min(Height, Draws - band * Height);

    public int WidthFrom(int firstColumn) => Math.Min(Width, Columns - firstColumn);

    /// <summary>The first column of each tile in a band.</summary>
    public IEnumerable<int> FirstColumns() => Enumerable.Range(0, (Columns + Width - 1) / Width).Select(tile => tile * Width);
}
