using System.Text.Json;
using ActorMcmc.Coordinator;
using ActorMcmc.Messages;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>A cluster's nodes and runs, as tables or JSON.</summary>
static class ClusterText
{
    const string Unknown = "-";

    static readonly JsonSerializerOptions Json = new()
    {
        WriteIndented = true,
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    public static string Of(ClusterStatus status, bool json)
    {
        if (json)
            return JsonSerializer.Serialize(status, Json);
        string[] headings = ["node", "state", "threads", "evaluations", "a second", "recoveries"];
        var rows = status.Nodes.Select(string[] (node) =>
        [
            node.Address,
            !node.Present ? "gone" : node.Address == status.Coordinator ? "up, coordinator" : "up",
            Invariant($"{node.Threads}"),
            Figures.Short(node.Evaluations),
            Figures.Short(node.Rate),
            Invariant($"{node.Recoveries}"),
        ]);
        var runs = status.Runs.Length == 0
            ? "No run is going."
            : Invariant($"Runs going: {string.Join(", ", status.Runs)}. Pieces of work waiting: {status.Queued}.");
        var slow = status.SlowPoints.Select(point => $"\nRun {point.Run}: {TextTable.Printable(SlowPointText.Of(point))}.");
        return $"{TextTable.Of([headings, .. rows], labels: 2)}\n\n{runs}{string.Concat(slow)}";
    }

    public static string Of(IReadOnlyList<ListedJob> jobs, bool json)
    {
        if (json)
            return JsonSerializer.Serialize(jobs.Select(Properties), Json);
        string[] headings = ["run", "model", "status", "iterations", "evaluations", "time", "date", "seed", "folder"];
        string[][] rows = [headings, .. jobs.Select(Cells)];

        // A table sets its last columns to the right, and paths read better from the left.
        var folderWidth = rows.Max(row => row[^1].Length);
        foreach (var row in rows)
            row[^1] = row[^1].PadRight(folderWidth);
        return TextTable.Of(rows, labels: 3);
    }

    static object Properties(ListedJob job) => new
    {
        job.Row.Id,
        Kind = JobId.IsComparison(job.Row.Id) ? "comparison" : "run",
        Model = job.Row.ModelName,
        Status = RunTable.Word(job.Row.Status),
        job.Row.Iterations,
        job.Row.Evaluations,
        job.Row.Times.Seconds,
        job.Row.Error,
        Date = job.Submitted.UtcDateTime,
        job.Seed,
        job.Folder,
    };

    static string[] Cells(ListedJob job) =>
    [
        job.Row.Id,
        job.Row.ModelName,
        RunTable.Word(job.Row.Status),
        JobId.IsComparison(job.Row.Id) ? Figures.Count(job.Row.Iterations, "run") : Figures.Count(job.Row.Iterations),
        Figures.Short(job.Row.Evaluations),
        Figures.Duration(job.Row.Times.Seconds),
        Invariant($"{job.Submitted.ToLocalTime():yyyy-MM-dd HH:mm}"),
        job.Seed is { } seed ? Invariant($"{seed}") : Unknown,
        job.Folder ?? Unknown,
    ];
}
