using System.Data.Common;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace ActorMcmc.Storage;

/// <summary>
/// The comparisons in a cluster's store. Each is stored as a run is, and so has the same status, fencing and count of attempts.
/// Its options are its spec, its checkpoint is its learned proposals, and a row of its draws is a range of replicates.
/// </summary>
sealed class StoredComparisons(Store store)
{
    /// <summary>Adds a comparison with what it has so far, unless one with this id is there.</summary>
    public void Add(string id, ComparisonSpec spec, byte[]? bundle, ComparisonUpdate start)
    {
        var state = new ComparisonState(spec);
        state.Add(start);
        var options = JsonSerializer.SerializeToUtf8Bytes(spec, CoreJson.Default.ComparisonSpec);
        store.Use(sql =>
        {
            RunTable.AddModelAndCheckpoint(sql, id, spec.ModelHash, bundle, CheckpointOf(state.Proposals));
            var added = sql.Execute(
                $"""
                INSERT INTO runs (id, created, model_name, model_hash, options, iterations, evaluations, status)
                VALUES (@p0, {store.Now}, @p1, @p2, @p3, @p4, @p5, 'running') ON CONFLICT DO NOTHING
                """,
                id, spec.Model, spec.ModelHash, options, state.EndedRuns, state.Evaluations);
            if (added > 0)
                store.InsertDraws(sql, id, start.Ranges.Select(RowOf));
            return added;
        }, transaction: true);
    }

    /// <summary>All that is committed. A commit that comes meanwhile may be seen in part.</summary>
    public ComparisonState Read(string id)
    {
        try
        {
            // Results come first, so that none is seen without the proposal that it was made from.
            var ranges = Query(RangeOf, "SELECT numbers, checksum FROM draws WHERE run = @p0");
            var proposals = Query(ProposalsOf, "SELECT body, checksum FROM checkpoints WHERE run = @p0").Single();
            var state = new ComparisonState(Query(SpecOf, "SELECT options FROM runs WHERE id = @p0").Single());
            state.Add(new ComparisonUpdate(proposals, [.. ranges]));
            return state;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            throw store.Damaged($"its comparison {id} cannot be read", error);
        }

        List<T> Query<T>(Func<DbDataReader, T> read, string text) => store.Use(sql => sql.Query(read, text, id));
    }

    public static byte[] CheckpointOf(CommonProposal[] proposals) =>
        JsonSerializer.SerializeToUtf8Bytes(proposals, CoreJson.Default.CommonProposalArray);

    public static DrawRow RowOf(ReplicateRange range) =>
        new(range.Setting, range.First, JsonSerializer.SerializeToUtf8Bytes(range, CoreJson.Default.ReplicateRange));

    static ComparisonSpec SpecOf(DbDataReader row) => Parse(row[0] as byte[] ?? [], CoreJson.Default.ComparisonSpec);

    static T Parse<T>(byte[] bytes, JsonTypeInfo<T> type) => JsonSerializer.Deserialize(bytes, type) ?? throw new JsonException();

    CommonProposal[] ProposalsOf(DbDataReader row) =>
        Parse(store.Checked(row, 0, "a comparison's checkpoint"), CoreJson.Default.CommonProposalArray);

    ReplicateRange RangeOf(DbDataReader row) =>
        Parse(store.Checked(row, 0, "a range of replicates"), CoreJson.Default.ReplicateRange);
}
