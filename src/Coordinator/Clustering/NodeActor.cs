using Akka.Cluster;

namespace ActorMcmc.Coordinator;

/// <summary>Greets callers, passes requests on, and offers the node's threads to the coordinator.</summary>
sealed class NodeActor(ClusterMember node, IActorRef coordinator) : UntypedActor, IWithTimers
{
    public const string Name = "node";

    // Counted in heartbeats and not by the clock, so that a node which was paused blames nobody. It is twice the longest
    // failover.
    const int MaxUnanswered = 100;

    // Several fit in the time after which the coordinator takes a node for silent.
    static readonly TimeSpan HeartbeatInterval = TimeSpan.FromMilliseconds(300);

    int unanswered;

    public ITimerScheduler Timers { get; set; } = null!;

    bool IsMember => node.Cluster is { IsTerminated: false, SelfMember.Status: MemberStatus.Up };

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(HeartbeatDue), new HeartbeatDue(), HeartbeatInterval);

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Hello:
                Sender.Tell(new Greeting(Build.Id, IsMember, IsMember ? node.Cluster.Coordinator() : null));
                break;
            case Request:
                coordinator.Forward(message);
                break;
            case HeartbeatDue when node.HasAskedToJoin && !node.Workers.IsClosed:
                coordinator.Tell(new Heartbeat(node.Workers.Node, node.Workers.Busy()));
                if (++unanswered == MaxUnanswered)
                    node.End("no coordinator answers");
                break;
            case ActiveJobs(var jobs):
                unanswered = 0;
                node.Workers.Keep(jobs);
                if (jobs.Length > 0)
                    node.NoteWork();
                break;
        }
    }

    sealed record HeartbeatDue;
}
