using System.Collections.Concurrent;

namespace ActorMcmc.Coordinator;

/// <summary>
/// A cluster's threads, for work that has no plan and is not stored. The client holds each request until it is answered.
/// </summary>
sealed class ClusterSession : ISession
{
    // A lost request costs this long, which is little beside a failover.
    const int RepeatMilliseconds = 1000;

    // Enough to keep every slot busy, and few enough to repeat.
    const int RequestsPerSlot = 3;

    readonly string id = "session-" + Guid.NewGuid().ToString("N")[..10];
    readonly ConcurrentDictionary<long, Pending> sent = new();
    readonly Queue<Pending> waiting = new();
    readonly CancellationTokenSource closing = new();
    readonly ClusterClient client;
    readonly HashedBytes bundle;
    readonly IActorRef inbox;
    long tickets;

    ClusterSession(ClusterClient client, ModelSource source, ClusterStatus status)
    {
        this.client = client;
        bundle = new(source.Hash, source.ToBytes());
        Slots = SlotsOf(status);
        inbox = client.System.ActorOf(Props.Create<Inbox>(this));
        ComputeThreads.Start(Repeat);
    }

    public int Slots { get; private set; }

    public double SecondsPerEvaluation { get; private set; } = double.NaN;

    public double SecondsPerMessage => ClusterCoordinatorActor.SecondsPerMessage(Slots);

    public static ISession Open(ClusterFolder cluster, ModelSource source, CancellationToken cancellation)
    {
        var client = new ClusterClient(cluster);
        try
        {
            return new ClusterSession(client, source, client.Status(cancellation));
        }
        catch
        {
            client.Dispose();
            throw;
        }
    }

    public async Task<Outcome> Do(Work work, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, closing.Token);
        var result = new TaskCompletionSource<Outcome>(TaskCreationOptions.RunContinuationsAsynchronously);
        var pending = new Pending(Interlocked.Increment(ref tickets), work, result);
        using var registration = either.Token.Register(() => pending.Result.TrySetCanceled(either.Token));
        lock (waiting)
            waiting.Enqueue(pending);
        Fill();
        try
        {
            return await pending.Result.Task;
        }
        finally
        {
            sent.TryRemove(pending.Ticket, out _);
            Fill();
        }
    }

    public void Dispose()
    {
        closing.Cancel();
        client.Dispose();
    }

    static int SlotsOf(ClusterStatus status) => Math.Max(1, status.Nodes.Where(node => node.Present).Sum(node => node.Threads));

    void Fill()
    {
        lock (waiting)
        {
            while (sent.Count < RequestsPerSlot * Slots && waiting.TryDequeue(out var next))
                if (!next.Result.Task.IsCompleted)
                    Send(sent[next.Ticket] = next);
        }
    }

    void Send(Pending pending)
    {
        if (client.Coordinator is not { } coordinator)
            return;
        var work = client.Payloads.Wrap(WorkFormat.ToBytes(pending.Work));
        coordinator.Tell(new SessionWork(id, pending.Ticket, client.Payloads.Share(bundle), work), inbox);
    }

    void Repeat()
    {
        try
        {
            while (!closing.Token.WaitHandle.WaitOne(RepeatMilliseconds))
            {
                if (client.AskOrWarn<ClusterStatus>(new GetStatus(), closing.Token) is { } status)
                    Slots = SlotsOf(status);
                foreach (var pending in sent.Values)
                    Send(pending);
                Fill();
            }
        }
        catch (Exception error)
        {
            lock (waiting)
                foreach (var pending in sent.Values.Concat(waiting))
                    _ = closing.IsCancellationRequested ? pending.Result.TrySetCanceled() : pending.Result.TrySetException(error);
        }
    }

    // If a large outcome cannot be fetched, its request is still pending and is repeated.
    async Task Receive(PackedAnswer answer)
    {
        if (!sent.TryGetValue(answer.Ticket, out var pending))
            return;
        if (answer.Outcome is null)
        {
            pending.Result.TrySetException(answer.Fault!.ToException());
            return;
        }
        SecondsPerEvaluation = answer.Seconds / pending.Work.Cost;
        pending.Result.TrySetResult(WorkFormat.ReadOutcome(await client.Payloads.Fetch(answer.Outcome)));
    }

    sealed record Pending(long Ticket, Work Work, TaskCompletionSource<Outcome> Result);

    sealed class Inbox(ClusterSession session) : UntypedActor
    {
        protected override void OnReceive(object message)
        {
            if (message is PackedAnswer answer)
                _ = session.Receive(answer);
        }
    }
}
