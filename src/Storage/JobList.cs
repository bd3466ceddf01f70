using System.Data.Common;
using System.Text.Json;

namespace ActorMcmc.Storage;

/// <summary>A run or a comparison, as a cluster lists it.</summary>
/// <param name="Row">While the cluster has no coordinator, its status is never running.</param>
/// <param name="Submitted">When it came to this cluster.</param>
/// <param name="Seed">Null if its settings cannot be read.</param>
/// <param name="Folder">Where it was submitted from; null if it keeps no folder, or an earlier release submitted it.</param>
sealed record ListedJob(RunRow Row, DateTimeOffset Submitted, ulong? Seed, string? Folder);

/// <summary>Lists the jobs in a cluster's store.</summary>
static class JobList
{
    /// <summary>Every job, oldest first.</summary>
    public static List<ListedJob> Of(Store store)
    {
        var hasCoordinator = store.Leases.HasCoordinator;
        var rows = store.Runs.All();
        var origins = store.Use(sql => sql.Query(OriginOf, "SELECT id, created, options FROM runs"));
        var folders = store.Submissions.Folders();
        return
        [
            .. from row in rows
               join origin in origins on row.Id equals origin.Id
               let shown = hasCoordinator ? row : NotRunning(row)
               select new ListedJob(shown, origin.Submitted, origin.Seed, folders.GetValueOrDefault(row.Id)),
        ];
    }

    static RunRow NotRunning(RunRow row) => row.Status == RunStatus.Running ? row with { Status = RunStatus.Stopped } : row;

    static (string Id, DateTimeOffset Submitted, ulong? Seed) OriginOf(DbDataReader row)
    {
        var id = row.GetString(0);
        return (id, DateTimeOffset.FromUnixTimeSeconds((long)row.GetDouble(1)), SeedOf(id, row[2] as byte[] ?? []));
    }

    // A damaged job is still listed, so that it can be removed.
    static ulong? SeedOf(string id, byte[] options)
    {
        try
        {
            return JobId.IsComparison(id)
                ? JsonSerializer.Deserialize(options, CoreJson.Default.ComparisonSpec)?.Seed
                : JsonSerializer.Deserialize(options, CoreJson.Default.SamplerOptions)?.Seed;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
