using System.Collections.Immutable;
using System.Net.Sockets;
using Akka.Cluster;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Downs nodes whose processes are gone, without the wait that the split-brain resolver gives a node that is only slow. A machine
/// refuses connections to a dead process's port, while a process that is paused, starved or cut off lets them in or is silent.
/// </summary>
sealed class DeadNodeActor(ClusterMember node) : UntypedActor, IWithTimers
{
    // Every run waits on this, and a look costs almost nothing.
    static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(100);

    // A refusal takes one round trip.
    static readonly TimeSpan RefusalTimeout = TimeSpan.FromSeconds(1);

    ImmutableHashSet<Member> lastTried = [];

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(LookDue), new LookDue(), LookInterval);

    protected override void OnReceive(object message)
    {
        var unreachable = node.Cluster.State.Unreachable;
        if (unreachable.SetEquals(lastTried) || node.Cluster.Coordinator() != node.Address)
            return;
        lastTried = unreachable;
        if (!unreachable.IsEmpty)
            _ = ComputeThreads.Run(() => DownIfDead(unreachable));
    }

    static bool RefusesConnections(Member member)
    {
        try
        {
            using var timeout = new CancellationTokenSource(RefusalTimeout);
            NodePort.Connect(member.Address, timeout.Token).GetAwaiter().GetResult().Dispose();
            return false;
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            return error is SocketException { SocketErrorCode: SocketError.ConnectionRefused };
        }
    }

    // A firewall may refuse too, so the lease decides, as it would for the resolver.
    void DownIfDead(ImmutableHashSet<Member> suspects)
    {
        if (!suspects.All(RefusesConnections) || !SplitBrainLease.Await(node.Store, node.Address))
            return;
        foreach (var dead in suspects.Intersect(node.Cluster.State.Unreachable))
            node.Cluster.Down(dead.Address);
    }

    sealed record LookDue;
}
