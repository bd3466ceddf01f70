using System.Text.Json;
using ActorMcmc.Coordinator;
using ActorMcmc.Messages;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>A cluster's nodes and runs, as tables or JSON.</summary>
static class ClusterText
{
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

    public static string Of(IReadOnlyList<RunRow> runs, bool json)
    {
        if (json)
            return JsonSerializer.Serialize(runs.Select(Properties), Json);
        string[] headings = ["run", "model", "status", "iterations", "evaluations", "time"];
        return TextTable.Of([headings, .. runs.Select(Cells)], labels: 3);
    }

    static object Properties(RunRow run) => new
    {
        run.Id,
        Kind = JobId.IsComparison(run.Id) ? "comparison" : "run",
        Model = run.ModelName,
        Status = RunTable.Word(run.Status),
        run.Iterations,
        run.Evaluations,
        run.Times.Seconds,
        run.Error,
    };

    static string[] Cells(RunRow run) =>
    [
        run.Id,
        run.ModelName,
        RunTable.Word(run.Status),
        JobId.IsComparison(run.Id) ? Figures.Count(run.Iterations, "run") : Figures.Count(run.Iterations),
        Figures.Short(run.Evaluations),
        Figures.Duration(run.Times.Seconds),
    ];
}
