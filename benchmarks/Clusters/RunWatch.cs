using System.Diagnostics;
using ActorMcmc.ChainActors;
using ActorMcmc.Coordinator;
using ActorMcmc.Messages;
using ActorMcmc.Rig;
using Akka.Actor;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// Times a run's progress from outside. It asks every node at once, so that it notices a new coordinator without delay.
/// </summary>
sealed class RunWatch(LocalCluster cluster, string name) : IDisposable
{
    readonly ClusterClient client = new(cluster.Settings);

    public ClusterStatus Status() => client.Status(CancellationToken.None);

    /// <summary>Waits until the run next enters a block of iterations.</summary>
    public (double Seconds, RunProgress Progress) NextBlock()
    {
        RunProgress? before = null;
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Wait.Limit; Thread.Sleep(20))
        {
            var now = Poll();
            if (now is { Sampling: true, Goal: > 0 } && now?.Iterations > before?.Iterations)
                return ((double)Stopwatch.GetTimestamp() / Stopwatch.Frequency, now.Value);
            before = now is { Goal: > 0 } ? now : before;
        }
        throw new TimeoutException($"The run does not advance.\n{cluster.Logs()}");
    }

    public void Dispose() => client.Dispose();

    RunProgress? Poll()
    {
        if (cluster.IdOf(name) is not { } id)
            return null;
        var running = cluster.Addresses.Where((_, node) => cluster[node] is { HasExited: false });
        var actors = running.Select(node => client.System.ActorSelection(NodeAddress.PathOf(node, NodeActor.Name)));
        var answers = actors.Select(actor => actor.Ask<RunState>(new Poll(id), TimeSpan.FromMilliseconds(100))).ToArray();
        return answers[Task.WaitAny(answers)] is { IsCompletedSuccessfully: true } answer ? answer.Result.Progress : null;
    }
}
