using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>What a node's worker actors share: each run's model instances and plan, and which slots are at work.</summary>
/// <param name="node">This incarnation's id.</param>
/// <param name="threads">Its slots.</param>
/// <param name="post">Fetches what an order refers to.</param>
/// <param name="models">Outlives the incarnation.</param>
sealed class Depot(string node, int threads, Post post, ModelCache models) : IDisposable
{
    // A roster may have been written just before a run began.
    const long YoungMilliseconds = 2000;

    // A machine that shuts down may end a model's program or server just before the node, and that is no fault of the model.
    static readonly TimeSpan ShutdownNotice = TimeSpan.FromSeconds(1);

    readonly Dictionary<string, Guest> guests = [];
    readonly int[] busy = new int[threads];
    readonly Lock gate = new();
    readonly TaskCompletionSource closed = new();
    double cpuCounted;
    int atWork;

    public string Node => node;

    public bool IsClosed => closed.Task.IsCompleted;

    /// <summary>1 for each slot that has an order in hand.</summary>
    public byte[] Busy()
    {
        lock (gate)
            return Array.ConvertAll(busy, orders => (byte)Math.Min(1, orders));
    }

    public PackedAnswer Serve(PackedOrder order, Func<Order, Answer> perform)
    {
        if (Admit(order) is not { } guest)
            return PackedAnswer.Dropped(order.Ticket);
        try
        {
            var (model, plan) = guest.Prepare(order, post, models);
            var answer = perform(new(order.Ticket, order.Slot, model, WorkFormat.ReadWork(post.Fetch(order.Work).GetAwaiter().GetResult(), plan)));
            if (answer.Outcome is not { } outcome)
                return Failed(order, answer.Error);
            var packed = post.Wrap(WorkFormat.ToBytes(outcome));
            (outcome as Weighed)?.Tiles?.Return();
            return new(order.Ticket, packed, null, answer.Seconds, TakeCpuSeconds());
        }
        catch (Exception error)
        {
            return Failed(order, error is ParcelLostException or OperationCanceledException ? null : ModelInstances.Explained(error));
        }
        finally
        {
            lock (gate)
                (busy[order.Slot], atWork) = (busy[order.Slot] - 1, atWork - 1);
        }
    }

    /// <summary>Cancels the work and ends the model instances of every run but these.</summary>
    public void Keep(IReadOnlyCollection<string> jobs) =>
        Dismiss((job, guest) => !jobs.Contains(job) && Environment.TickCount64 - guest.Since > YoungMilliseconds);

    /// <summary>Cancels all work, and drops every order from now on.</summary>
    public void Dispose()
    {
        lock (gate)
            closed.TrySetResult();
        Task.WaitAll(Dismiss((_, _) => true), TimeSpan.FromSeconds(1));
    }

    PackedAnswer Failed(PackedOrder order, Exception? error)
    {
        if (Fault.Of(error) is not { } fault || closed.Task.Wait(ShutdownNotice))
            return PackedAnswer.Dropped(order.Ticket);
        Log.Warning("Run {Run:l} failed in block {Block}: {Cause:l}", order.Job, order.Block, fault.Message);
        return PackedAnswer.Dropped(order.Ticket) with { Fault = fault with { Message = $"On the node {NodeAddress.FromId(node)}: {fault.Message}" } };
    }

    Guest? Admit(PackedOrder order)
    {
        lock (gate)
        {
            if (IsClosed || order.Node != node || order.Slot >= threads)
                return null;
            busy[order.Slot]++;
            if (atWork++ == 0)
                TakeCpuSeconds();
            return guests.TryGetValue(order.Job, out var guest) ? guest : guests[order.Job] = new();
        }
    }

    Task[] Dismiss(Func<string, Guest, bool> isOver)
    {
        lock (gate)
        {
            var over = guests.Where(entry => isOver(entry.Key, entry.Value)).ToList();
            over.ForEach(entry => guests.Remove(entry.Key));
            return [.. over.Select(entry => ComputeThreads.Run(entry.Value.Leave))];
        }
    }

    // The node's processor time since the last answer is put down to the next one.
    double TakeCpuSeconds()
    {
        var now = Environment.CpuUsage.TotalTime.TotalSeconds;
        return Math.Max(0, now - Interlocked.Exchange(ref cpuCounted, now));
    }

    sealed class Guest
    {
        readonly Lock gate = new();
        ModelInstances? instances;
        (string Hash, Plan Plan)? known;
        bool left;

        public long Since { get; } = Environment.TickCount64;

        // A worker keeps its kernels while it sees the same plan object.
        public (ModelInstances, Plan?) Prepare(PackedOrder order, Post post, ModelCache models)
        {
            lock (gate)
            {
                if (left)
                    throw new OperationCanceledException();
                instances ??= new(models.Get(order.Model.Key, () => post.Fetch(order.Model).GetAwaiter().GetResult()));
                if (order.Plan is { } plan && known?.Hash != plan.Key)
                    known = (plan.Key, WorkFormat.ReadPlan(post.Fetch(plan).GetAwaiter().GetResult()));
                return (instances, known?.Plan);
            }
        }

        public bool Leave()
        {
            lock (gate)
                left = true;
            instances?.Dispose();
            return left;
        }
    }
}
