using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ActorMcmc.Storage;

/// <summary>Reads the generated values of one checkpoint's draws, by row or by column, in bounded memory.</summary>
/// <param name="store">It holds them.</param>
/// <param name="run">The run's id.</param>
/// <param name="draws">The draws that they belong to.</param>
/// <param name="state">All its tiles are stored.</param>
sealed class GeneratedDraws(Store store, string run, ChainDraws draws, GenerationState state)
{
    // Up to 10 MB in the answer to a statement.
    const int TilesPerRead = 128;

    readonly GeneratedRows rows = new(store, run);
    readonly Tiling tiling = state.Tiling;
    (long Number, List<DrawRow> Tiles)? lastBand;
    (int First, double[][] Values)? lastColumns;

    public GenerationState State => state;

    /// <summary>Null unless the values of these draws are complete.</summary>
    public static GeneratedDraws? Of(Store store, string run, ChainDraws draws) =>
        draws.Checkpoint.Outline is { Generated.Count: > 0 }
        && new GeneratedRows(store, run).State() is { DrawsSha256: not null } state
        && state.IsFor(draws.Checkpoint)
            ? new(store, run, draws, state)
            : null;

    /// <summary>Copies one draw's values. It is quick for draws in order.</summary>
    public void CopyRow(int chain, long draw, Span<double> values)
    {
        var (band, row) = Math.DivRem(chain * draws.Count + draw, tiling.Height);
        if (lastBand?.Number != band)
            lastBand = (band, ReadAcross(GeneratedRows.FirstBandKey + band, numbersPerColumn: tiling.HeightOf(band)));
        foreach (var tile in lastBand.Value.Tiles)
        {
            var width = tiling.WidthFrom((int)tile.First);
            Numbers(tile).Slice((int)row * width, width).CopyTo(values[(int)tile.First..]);
        }
    }

    /// <summary>One quantity at the draws that the sketch holds, one chain after another. The next is then quick.</summary>
    public double[] Column(int column)
    {
        var first = column - column % tiling.Width;
        if (lastColumns?.First != first)
            lastColumns = (first, Columns(first));
        return lastColumns.Value.Values[column - first];
    }

    /// <summary>The same for all the columns of a tile.</summary>
    public double[][] Columns(int first)
    {
        var wanted = SketchRows();
        double[][] columns = [.. Enumerable.Range(0, tiling.WidthFrom(first)).Select(_ => new double[wanted.Length])];
        var filled = 0;
        foreach (var bands in wanted.Select(row => row / tiling.Height).Distinct().Chunk(TilesPerRead))
        {
            var tiles = rows.Read(Array.ConvertAll(bands, band => GeneratedRows.FirstBandKey + band), first, first + 1);
            Check(tiles.Select(tile => Numbers(tile).Length), bands.Select(band => tiling.HeightOf(band) * columns.Length));
            foreach (var (band, tile) in bands.Zip(tiles))
                filled = Spread(Numbers(tile), band, wanted, filled, columns);
        }
        return columns;
    }

    /// <summary>The statistics of every column.</summary>
    public QuantityEstimate[] Estimates()
    {
        const int Figures = GeneratedStatistics.Figures;
        var names = draws.Checkpoint.Outline!.Generated;
        var estimates = new QuantityEstimate[tiling.Columns];
        foreach (var row in ReadAcross(GeneratedRows.StatisticsKey, numbersPerColumn: Figures))
        {
            var first = (int)row.First;
            for (var i = 0; i < tiling.WidthFrom(first); i++)
                estimates[first + i] = GeneratedStatistics.Read(names[first + i], Numbers(row).Slice(i * Figures, Figures));
        }
        return estimates;
    }

    static ReadOnlySpan<double> Numbers(DrawRow row) => MemoryMarshal.Cast<byte, double>(row.Numbers);

    // Copies the wanted rows that lie in a tile, from the next one on, and returns the next after those.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    int Spread(ReadOnlySpan<double> tile, long band, long[] wanted, int next, double[][] columns)
    {
        var firstRow = band * tiling.Height;
        var end = next;
        while (end < wanted.Length && wanted[end] < firstRow + tiling.Height)
            end++;
        for (var column = 0; column < columns.Length; column++)
            for (var i = next; i < end; i++)
                columns[column][i] = tile[(int)(wanted[i] - firstRow) * columns.Length + column];
        return end;
    }

    // Under a given thinning the sketch holds only some of the stored draws.
    long[] SketchRows()
    {
        var sketch = draws.Checkpoint.Sampled!.Sketch;
        return
        [
            .. from chain in Enumerable.Range(0, sketch.Chains)
               from draw in Enumerable.Range(0, sketch.Count)
               select chain * draws.Count + sketch.Iteration(draw) / draws.Stride - 1,
        ];
    }

    // The rows under one key, which has a row for the columns of each tile.
    List<DrawRow> ReadAcross(long key, int numbersPerColumn)
    {
        var found = new List<DrawRow>();
        foreach (var firsts in tiling.FirstColumns().Chunk(TilesPerRead))
            found.AddRange(rows.Read([key], firsts[0], firsts[^1] + 1));
        var expected = tiling.FirstColumns().Select(first => numbersPerColumn * tiling.WidthFrom(first));
        Check(found.Select(row => Numbers(row).Length), expected);
        return found;
    }

    // A writer removes the state before any row, so what was read is sound if the state is still there.
    void Check(IEnumerable<int> lengths, IEnumerable<int> expected)
    {
        if (rows.State()?.IsFor(draws.Checkpoint) is not true)
            throw new RunException("The run went on while its generated values were being read. Read it again.");
        if (!lengths.SequenceEqual(expected))
            throw store.Damaged("some of its generated values are missing");
    }
}
