using System.Diagnostics;
using Akka.Cluster;

namespace ActorMcmc.Coordinator;

/// <summary>Greets callers, passes requests on, and offers the node's threads to the coordinator.</summary>
sealed class NodeActor(ClusterMember node, IActorRef coordinator) : UntypedActor, IWithTimers
{
    public const string Name = "node";

    // Counted in heartbeats and not by the clock, so that a node which was paused blames nobody. It is twice the longest
    // failover.
    const int MaxUnanswered = 100;

    // A busy machine makes some round trips longer, so the least of this many is taken for the network's.
    const int RoundTripsKept = 8;

    /// <summary>Several fit in the time after which the coordinator takes a node for silent.</summary>
    public static readonly TimeSpan HeartbeatInterval = TimeSpan.FromMilliseconds(300);

    readonly Queue<double> roundTrips = new();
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
                coordinator.Tell(node.Workers.Heartbeat(Stopwatch.GetTimestamp(), roundTrips.DefaultIfEmpty().Min()));
                if (++unanswered == MaxUnanswered)
                    node.End("no coordinator answers");
                break;
            case ActiveJobs(var jobs, var heartbeatSent):
                unanswered = 0;
                roundTrips.Enqueue(Stopwatch.GetElapsedTime(heartbeatSent).TotalSeconds);
                if (roundTrips.Count > RoundTripsKept)
                    roundTrips.Dequeue();
                node.Workers.Keep(jobs);
                if (jobs.Length > 0)
                    node.NoteWork();
                break;
        }
    }

    sealed record HeartbeatDue;
}
