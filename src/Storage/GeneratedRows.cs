using System.Runtime.InteropServices;
using System.Text.Json;

namespace ActorMcmc.Storage;

/// <summary>
/// A run's generated values, their statistics and their <see cref="GenerationState"/>. They lie in rows of the draws' table,
/// under numbers that no chain has, so whatever copies, moves or removes a run's draws takes them too.
/// </summary>
sealed class GeneratedRows(Store store, string run)
{
    /// <summary>In place of a chain. Each later band of tiles has the next number.</summary>
    public const long StateKey = 1L << 32, StatisticsKey = StateKey + 1, FirstBandKey = StateKey + 2;

    // Up to 80 MB, which neither holds up other runs' commits nor comes near a statement's time limit.
    const int RowsPerDelete = 1024;

    /// <summary>The tiles of a band whose values lie one draw after another. So do those of each tile.</summary>
    public static IEnumerable<DrawRow> Tiles(Tiling tiling, long band, double[] values)
    {
        var height = tiling.HeightOf(band);
        foreach (var first in tiling.FirstColumns())
        {
            var width = tiling.WidthFrom(first);
            var bytes = GC.AllocateUninitializedArray<byte>(height * width * sizeof(double));
            var tile = MemoryMarshal.Cast<byte, double>(bytes.AsSpan());
            for (var draw = 0; draw < height; draw++)
                values.AsSpan(draw * tiling.Columns + first, width).CopyTo(tile[(draw * width)..]);
            yield return new(FirstBandKey + band, first, bytes);
        }
    }

    /// <summary>The statistics of a tile's columns, one column after another.</summary>
    public static DrawRow Statistics(int firstColumn, double[][] figures) =>
        new(StatisticsKey, firstColumn, MemoryMarshal.AsBytes<double>([.. figures.SelectMany(column => column)]).ToArray());

    /// <summary>Null if nothing is generated. It may be that of an earlier checkpoint.</summary>
    public GenerationState? State()
    {
        const string Query = "SELECT numbers, checksum FROM draws WHERE run = @p0 AND chain = @p1";
        const string What = "the state of its generated values";
        var rows = store.Use(sql => sql.Query(row => store.Checked(row, 0, What), Query, run, StateKey));
        return rows is [var json] ? JsonSerializer.Deserialize(json, CoreJson.Default.GenerationState) : null;
    }

    /// <summary>The rows whose first number is in a range, under any of some keys, in order.</summary>
    public List<DrawRow> Read(IReadOnlyList<long> keys, int from, int to) => store.Use(sql => sql.Query(
        row => new DrawRow(row.GetInt64(0), row.GetInt64(1), store.Checked(row, 2, "a row of generated values")),
        $"""
        SELECT chain, first, numbers, checksum FROM draws
        WHERE run = @p0 AND chain IN ({Sql.Parameters(first: 3, keys.Count)}) AND first >= @p1 AND first < @p2
        ORDER BY chain, first
        """,
        [run, (long)from, (long)to, .. keys.Cast<object>()]));

    /// <summary>Adds rows, and the state that they bring about, within a transaction.</summary>
    public void Add(Sql sql, GenerationState state, IEnumerable<DrawRow> rows)
    {
        RemoveState(sql);
        var json = JsonSerializer.SerializeToUtf8Bytes(state, CoreJson.Default.GenerationState);
        store.InsertDraws(sql, run, rows.Prepend(new(StateKey, First: 0, json)));
    }

    /// <summary>Removes the state and some more rows, within a transaction. Returns whether any may be left.</summary>
    public bool RemoveSome(Sql sql)
    {
        const string Delete = """
            DELETE FROM draws WHERE run = @p0
            AND (chain, first) IN (SELECT chain, first FROM draws WHERE run = @p0 AND chain > @p1 LIMIT @p2)
            """;
        RemoveState(sql);
        return sql.Execute(Delete, run, StateKey, (long)RowsPerDelete) == RowsPerDelete;
    }

    void RemoveState(Sql sql) => sql.Execute("DELETE FROM draws WHERE run = @p0 AND chain = @p1", run, StateKey);
}
