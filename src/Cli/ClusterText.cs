using System.Text.Json;
using ActorMcmc.Messages;
using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>A cluster's nodes and runs, as tables or JSON.</summary>
static class ClusterText
{
    static readonly JsonSerializerOptions Json = new() { WriteIndented = true, PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public static string Of(ClusterStatus status, bool json) => json ? JsonSerializer.Serialize(status, Json) : string.Join('\n',
        TextTable.Of(
            status.Nodes.Select(string[] (node) =>
            [
                node.Address, !node.Present ? "gone" : node.Address == status.Coordinator ? "up, coordinator" : "up",
                Invariant($"{node.Threads}"), Figures.Short(node.Evaluations), Figures.Short(node.Rate), Invariant($"{node.Recoveries}"),
            ]).Prepend(["node", "state", "threads", "evaluations", "a second", "recoveries"]),
            labels: 2),
        "",
        status.Runs.Length == 0 ? "No run is going." : Invariant($"Runs going: {string.Join(", ", status.Runs)}. Pieces of work waiting: {status.Queued}."));

    public static string Of(IReadOnlyList<RunRow> runs, bool json) => json
        ? JsonSerializer.Serialize(
            runs.Select(run => new { run.Id, Model = run.ModelName, Status = RunTable.Word(run.Status), run.Iterations, run.Evaluations, run.Times.Seconds, run.Error }), Json)
        : TextTable.Of(
            runs.Select(string[] (run) =>
                [run.Id, run.ModelName, RunTable.Word(run.Status), Invariant($"{run.Iterations:N0}"), Figures.Short(run.Evaluations), Figures.Duration(run.Times.Seconds)])
                .Prepend(["run", "model", "status", "iterations", "evaluations", "time"]),
            labels: 3);
}
