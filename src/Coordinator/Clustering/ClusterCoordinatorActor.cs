using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using Akka.Cluster;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>The cluster's singleton. Its slots are those of the nodes that offer theirs, and its requests go through the shard region.</summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
sealed class ClusterCoordinatorActor(ClusterMember node) : CoordinatorActor, IWithTimers
{
    const int MaxGone = 32;

    readonly Dictionary<string, RemoteNode> nodes = [];
    readonly List<NodeReport> gone = [];
    readonly HashSet<string> members = [];
    readonly HashSet<long> fetching = [];
    readonly ConditionalWeakTable<Plan, HashedBytes> plans = [];
    volatile ClusterStatus status = new(node.Address, [], [], 0, 0, 0, 0, 0);
    volatile int slots;
    RunReconciler reconciler = null!;
    RunRequestHandler requests = null!;
    SessionServer sessions = null!;
    LeaseKeeper? leaseKeeper;
    Meter? meter;

    public ITimerScheduler Timers { get; set; } = null!;

    /// <summary>
    /// Pieces last a hundred times this. All slots share the one coordinator, so past 128 of them pieces grow, and it gets no
    /// more than about 1,300 a second.
    /// </summary>
    public static double SecondsPerMessage(int slots) => 1e-3 * Math.Max(1, slots / 128.0);

    protected override void PreStart()
    {
        var coordinator = new CoordinatorHandle(Self, () => slots, () => SecondsPerMessage(slots), ContinuesInPlace: false);
        reconciler = new(node, coordinator);
        (requests, sessions) = (new(reconciler, node.Payloads), new(coordinator, node.Payloads));
        leaseKeeper = new(node, reconciler, () => status.Nodes);
        meter = Metrics.Publish(() => Scheduler.Evaluations, () => status.Queued, () => Scheduler.Retries, () => reconciler.CheckpointAge);
        node.Cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IMemberEvent));
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromMilliseconds(200));
    }

    protected override void PreRestart(Exception reason, object message)
    {
        Log.Error(reason, "The coordinator failed, and starts again from the store");
        base.PreRestart(reason, message);
    }

    protected override void PostStop()
    {
        node.Cluster.Unsubscribe(Self);
        leaseKeeper?.Dispose();
        sessions.Dispose();
        meter?.Dispose();
        base.PostStop();
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case PackedAnswer answer:
                Receive(answer);
                break;
            case Fetched(var answer):
                fetching.Remove(answer.Ticket);
                Scheduler.Receive(answer);
                break;
            case Heartbeat heartbeat:
                Receive(heartbeat);
                break;
            case ClusterEvent.IMemberEvent change:
                Receive(change);
                break;
            case Tick:
                foreach (var known in nodes.Values)
                    known.Tick(Now());
                Scheduler.Hedge();
                sessions.Sweep();
                status = Status();
                break;
            case GetStatus:
                Sender.Tell(Status());
                break;
            case SessionWork request:
                sessions.Take(request, Sender);
                break;
            case Request request:
                requests.Answer(request, Sender);
                break;
            default:
                base.OnReceive(message);
                break;
        }
    }

    void Receive(Heartbeat heartbeat)
    {
        Sender.Tell(new ActiveJobs([.. reconciler.Runs, .. sessions.Sessions]));
        if (nodes.TryGetValue(heartbeat.Node, out var known))
        {
            foreach (var ticket in known.ReceiveHeartbeat(heartbeat.Busy, Now()).Except(fetching))
                Scheduler.Receive(new(ticket));
        }
        else if (members.Contains(heartbeat.Node))
        {
            var self = Self;
            known = nodes[heartbeat.Node] = new(heartbeat.Node, heartbeat.Busy.Length, Now(), assignment => Send(assignment, self));
            slots += heartbeat.Busy.Length;
            Log.Information("The node {Worker:l} offers {Threads} threads", NodeAddress.FromId(heartbeat.Node), heartbeat.Busy.Length);
            Scheduler.Add(known.Pool);
        }
    }

    void Receive(ClusterEvent.IMemberEvent change)
    {
        var id = NodeAddress.IdOf(change.Member.UniqueAddress);
        if (change.Member.Status == MemberStatus.Up)
        {
            members.Add(id);
            return;
        }
        members.Remove(id);
        if (!nodes.Remove(id, out var known))
            return;
        var died = change.Member.Status is not (MemberStatus.Leaving or MemberStatus.Exiting);
        Log.Information("The node {Worker:l} {Fate:l}", NodeAddress.FromId(id), died ? "is down" : "has left");
        slots -= known.Pool.Threads;
        Scheduler.Remove(known.Pool, died);
        gone.Add(known.Report(present: false));
        if (gone.Count > MaxGone)
            gone.RemoveAt(0);
    }

    void Receive(PackedAnswer packed)
    {
        if (packed.Outcome is not { Bytes: null } payload)
            Scheduler.Receive(Unpack(packed, packed.Outcome?.Bytes));
        else if (fetching.Add(packed.Ticket))
            node.Payloads.Fetch(payload).PipeTo(Self, success: bytes => new Fetched(Unpack(packed, bytes)), failure: _ => new Fetched(new(packed.Ticket)));

        static Answer Unpack(PackedAnswer packed, byte[]? outcome) =>
            new(packed.Ticket, outcome is null ? null : WorkFormat.ReadOutcome(outcome), packed.Fault?.ToException(), packed.Seconds, packed.CpuSeconds);
    }

    void Send(Assignment assignment, IActorRef self)
    {
        var (piece, slot, payloads) = (assignment.Piece, assignment.Slot, node.Payloads);
        var plan = WorkFormat.PlanOf(piece.Work) is { } own ? payloads.Share(plans.GetValue(own, key => HashedBytes.Of(WorkFormat.ToBytes(key)))) : null;
        node.Region.Tell(
            new PackedWorkRequest(assignment.Ticket, assignment.Pool.Id, WorkerActor.NameFor(piece.Work, slot), slot, piece.Job.Id, piece.Block,
                payloads.Share(piece.Job.Bundle!), plan, payloads.Wrap(WorkFormat.ToBytes(piece.Work))),
            self);
    }

    ClusterStatus Status() => new(
        node.Address, [.. nodes.Values.Select(known => known.Report(present: true)), .. gone], reconciler.Runs,
        Scheduler.Queued, Scheduler.Pieces, Blocks, WireSerializer.Bytes, Environment.CpuUsage.TotalTime.TotalSeconds);

    sealed record Tick;

    sealed record Fetched(Answer Answer);
}
