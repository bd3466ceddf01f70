using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using Akka.Cluster;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// The cluster's singleton. Its slots are those of the nodes that offer theirs, and its requests go through the shard region.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
sealed class ClusterCoordinatorActor(ClusterMember node) : CoordinatorActor, IWithTimers
{
    // The nodes that are still listed after they have left. The limit keeps the status within a frame.
    const int MaxGone = 32;

    // What a piece and its answer cost one coordinator, and the slots that it can serve at that cost.
    const double BaseSecondsPerMessage = 1e-3, SlotsAtBaseCost = 128;

    // Shorter than the least time after which a piece is late, so that it is issued again promptly.
    static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(200);

    readonly Dictionary<string, RemoteNode> nodes = [];
    readonly List<NodeReport> gone = [];
    readonly HashSet<string> members = [];
    readonly HashSet<long> fetching = [];
    readonly ConditionalWeakTable<Plan, HashedBytes> plans = [];
    volatile ClusterStatus status = new(node.Address, [], [], 0, 0, 0, 0, 0);
    volatile int slots;
    RunReconciler reconciler = null!;
    RunRequestHandler requests = null!;
    LeaseKeeper? leaseKeeper;
    Meter? meter;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        var coordinator = new CoordinatorHandle(Self, () => slots, () => SecondsPerMessage(slots), ContinuesInPlace: false);
        reconciler = new(node, coordinator);
        requests = new(reconciler, node.Payloads);
        leaseKeeper = new(node, reconciler, () => status.Nodes);
        meter = Metrics.Publish(
            evaluations: () => Scheduler.Evaluations,
            queued: () => status.Queued,
            retries: () => Scheduler.Retries,
            checkpointAge: () => reconciler.CheckpointAge);
        node.Cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IMemberEvent));
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TickInterval);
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
                status = Status();
                break;
            case GetStatus:
                Sender.Tell(Status());
                break;
            case StoreRequest request:
                ComputeThreads.Run(() => RemoteStore.Serve(request, node.Store, node.Payloads)).PipeTo(Sender);
                break;
            case Request request:
                requests.Answer(request, Sender);
                break;
            default:
                base.OnReceive(message);
                break;
        }
    }

    // Pieces last a hundred times this. All slots share the one coordinator, so past 128 of them pieces grow, and it gets no
    // more than about 1,300 a second.
    static double SecondsPerMessage(int slots) => BaseSecondsPerMessage * Math.Max(1, slots / SlotsAtBaseCost);

    void Receive(Heartbeat heartbeat)
    {
        Sender.Tell(new ActiveJobs(reconciler.Runs));
        if (nodes.TryGetValue(heartbeat.Node, out var known))
        {
            foreach (var ticket in known.ReceiveHeartbeat(heartbeat.Busy, Now()).Except(fetching))
                Scheduler.Receive(new(ticket));
        }
        else if (members.Contains(heartbeat.Node))
        {
            var self = Self;
            var threads = heartbeat.Busy.Length;
            known = nodes[heartbeat.Node] = new(heartbeat.Node, threads, Now(), assignment => Send(assignment, self));
            slots += threads;
            Log.Information("The node {Worker:l} offers {Threads} threads", NodeAddress.FromId(heartbeat.Node), threads);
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
            Scheduler.Receive(Unpack(packed.Outcome?.Bytes));
        else if (fetching.Add(packed.Ticket))
            node.Payloads.Fetch(payload).PipeTo(Self, success: Arrived, failure: Lost);

        Fetched Arrived(byte[] bytes) => new(Unpack(bytes));

        Fetched Lost(Exception _) => new(new Answer(packed.Ticket));

        Answer Unpack(byte[]? bytes)
        {
            var outcome = bytes is null ? null : WorkFormat.ReadOutcome(bytes);
            return new(packed.Ticket, outcome, packed.Fault?.ToException(), packed.Seconds, packed.CpuSeconds);
        }
    }

    void Send(Assignment assignment, IActorRef self)
    {
        var piece = assignment.Piece;
        var request = new PackedWorkRequest(
            assignment.Ticket,
            Node: assignment.Pool.Id,
            Actor: WorkerActor.NameFor(piece.Work, assignment.Slot),
            assignment.Slot,
            piece.Job.Id,
            piece.Block,
            Model: node.Payloads.Share(piece.Job.Bundle!),
            Plan: WorkFormat.PlanOf(piece.Work) is { } plan ? node.Payloads.Share(BytesOf(plan)) : null,
            Work: node.Payloads.Wrap(WorkFormat.ToBytes(piece.Work)));
        node.Region.Tell(request, self);
    }

    HashedBytes BytesOf(Plan plan) => plans.GetValue(plan, key => HashedBytes.Of(WorkFormat.ToBytes(key)));

    ClusterStatus Status() => new(
        node.Address, [.. nodes.Values.Select(known => known.Report(present: true)), .. gone], reconciler.Runs,
        Scheduler.Queued, Scheduler.Pieces, Blocks, WireSerializer.Bytes, Environment.CpuUsage.TotalTime.TotalSeconds);

    sealed record Tick;

    sealed record Fetched(Answer Answer);
}
