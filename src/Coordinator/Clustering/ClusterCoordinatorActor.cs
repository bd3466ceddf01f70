using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Metrics;
using Akka.Cluster;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// The cluster's singleton. Its slots are those of the nodes that offer theirs, and its requests go through the shard region.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "An actor releases what it owns in PostStop.")]
sealed class ClusterCoordinatorActor(ClusterMember node) : CoordinatorActor, IWithTimers
{
    readonly HashSet<string> members = [];
    readonly HashSet<long> fetching = [];
    volatile ClusterStatus status = new(node.Address, [], [], 0, 0, 0, 0, 0);
    ClusterNodes nodes = null!;
    RequestSender work = null!;
    RunReconciler reconciler = null!;
    RunRequestHandler requests = null!;
    LeaseKeeper? leaseKeeper;
    Meter? meter;

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        work = new(node, Self);
        nodes = new(Scheduler, Now, Environment.ProcessorCount);
        var coordinator = new CoordinatorHandle(Self, () => nodes.Slots, () => nodes.SecondsPerMessage, ContinuesInPlace: false)
        {
            Cluster = () => nodes.Shape,
        };
        reconciler = new(node, coordinator);
        requests = new(reconciler, node.Payloads);
        leaseKeeper = new(node, reconciler, () => status.Nodes);
        meter = Metrics.Publish(
            evaluations: () => Scheduler.Evaluations,
            queued: () => status.Queued,
            retries: () => Scheduler.Retries,
            checkpointAge: () => reconciler.CheckpointAge);
        node.Cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IMemberEvent));
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), ClusterNodes.TickInterval);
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
            case Answers answers:
                Array.ForEach(answers.All, Receive);
                break;
            case RequestSender.FlushDue:
                work.Flush();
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
                nodes.Tick();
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

    void Receive(Heartbeat heartbeat)
    {
        var (id, threads) = (heartbeat.Node, heartbeat.Threads);
        Sender.Tell(new ActiveJobs([.. Scheduler.Jobs.Select(job => job.Key.Session)], heartbeat.Sent));
        if (members.Contains(id) && !nodes.Has(id))
        {
            Log.Information("The node {Worker:l} offers {Threads} threads", NodeAddress.FromId(id), threads);
            if (threads > 0)
                work.Prepare(id);
            nodes.Add(id, threads, work.Send);
        }
        foreach (var ticket in nodes.Receive(heartbeat).Where(ticket => !fetching.Contains(ticket)))
            Scheduler.Receive(new(ticket));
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
        var hasLeft = change.Member.Status is MemberStatus.Leaving or MemberStatus.Exiting;
        if (nodes.Remove(id))
            Log.Information("The node {Worker:l} {Fate:l}", NodeAddress.FromId(id), hasLeft ? "has left" : "is down");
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
            return new(packed.Ticket, outcome, packed.Fault?.ToException(), packed.Seconds, packed.CpuSeconds)
            {
                ModelTime = packed.ModelTime,
            };
        }
    }

    ClusterStatus Status() => new(
        node.Address, nodes.Reports, reconciler.Runs,
        Scheduler.Queued, Scheduler.Pieces, Blocks, WireSerializer.Bytes, Environment.CpuUsage.TotalTime.TotalSeconds)
    {
        SlowPoints = nodes.SlowPoints,
    };

    sealed record Tick;

    sealed record Fetched(Answer Answer);
}
