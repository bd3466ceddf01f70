using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>What a node's worker actors share: each run's model instances and plan, and which slots are at work.</summary>
/// <param name="node">The member's id.</param>
/// <param name="threads">Its slots.</param>
/// <param name="payloads">Fetches what a request refers to.</param>
/// <param name="models">Outlives the member.</param>
sealed class WorkerContext(string node, int threads, PayloadTransfer payloads, ModelCache models) : IDisposable
{
    // A list of active jobs may have been written just before a run began.
    const long YoungMilliseconds = 2000;

    // A machine that shuts down may end a model's program or server just before the node, and that is no fault of the model.
    static readonly TimeSpan ShutdownNotice = TimeSpan.FromSeconds(1);

    // A model that is deep in an evaluation must not hold up the node's exit.
    static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(1);

    readonly Dictionary<string, JobState> jobs = [];
    readonly int[] busy = new int[threads];
    readonly Lock gate = new();
    readonly TaskCompletionSource closed = new();
    double cpuCounted;
    int atWork;

    public string Node => node;

    public bool IsClosed => closed.Task.IsCompleted;

    /// <summary>1 for each slot that has a request in hand.</summary>
    public byte[] Busy()
    {
        lock (gate)
            return Array.ConvertAll(busy, requests => (byte)Math.Min(1, requests));
    }

    public PackedAnswer Serve(PackedWorkRequest request, Func<WorkRequest, Answer> perform)
    {
        if (Admit(request) is not { } state)
            return PackedAnswer.Dropped(request.Ticket);
        try
        {
            var (model, plan) = state.Prepare(request, payloads, models);
            var work = WorkFormat.ReadWork(payloads.Fetch(request.Work).GetAwaiter().GetResult(), plan);
            var answer = perform(new(request.Ticket, request.Slot, model, work));
            if (answer.Outcome is not { } outcome)
                return Failed(request, answer.Error);
            var packed = payloads.Wrap(WorkFormat.ToBytes(outcome));
            (outcome as Weighed)?.Tiles?.Return();
            return new(request.Ticket, packed, null, answer.Seconds, TakeCpuSeconds());
        }
        catch (Exception error)
        {
            var isRoutine = error is PayloadLostException or OperationCanceledException;
            return Failed(request, isRoutine ? null : ModelInstances.Explained(error));
        }
        finally
        {
            lock (gate)
            {
                busy[request.Slot]--;
                atWork--;
            }
        }
    }

    /// <summary>Cancels the work and ends the model instances of every run but these.</summary>
    public void Keep(IReadOnlyCollection<string> active) =>
        CloseJobs((job, state) => !active.Contains(job) && Environment.TickCount64 - state.Since > YoungMilliseconds);

    /// <summary>Cancels all work, and drops every request from now on.</summary>
    public void Dispose()
    {
        lock (gate)
            closed.TrySetResult();
        Task.WaitAll(CloseJobs((_, _) => true), CloseTimeout);
    }

    PackedAnswer Failed(PackedWorkRequest request, Exception? error)
    {
        if (Fault.Of(error) is not { } fault || closed.Task.Wait(ShutdownNotice))
            return PackedAnswer.Dropped(request.Ticket);
        Log.Warning("Run {Run:l} failed in block {Block}: {Cause:l}", request.Job, request.Block, fault.Message);
        var located = fault with { Message = $"On the node {NodeAddress.FromId(node)}: {fault.Message}" };
        return PackedAnswer.Dropped(request.Ticket) with { Fault = located };
    }

    JobState? Admit(PackedWorkRequest request)
    {
        lock (gate)
        {
            if (IsClosed || request.Node != node || request.Slot >= threads)
                return null;
            busy[request.Slot]++;
            if (atWork++ == 0)
                TakeCpuSeconds();
            return jobs.TryGetValue(request.Job, out var state) ? state : jobs[request.Job] = new();
        }
    }

    Task[] CloseJobs(Func<string, JobState, bool> isOver)
    {
        lock (gate)
        {
            var over = jobs.Where(entry => isOver(entry.Key, entry.Value)).ToList();
            over.ForEach(entry => jobs.Remove(entry.Key));
            return [.. over.Select(entry => ComputeThreads.Run(entry.Value.Close))];
        }
    }

    // The node's processor time since the last answer is put down to the next one.
    double TakeCpuSeconds()
    {
        var now = Environment.CpuUsage.TotalTime.TotalSeconds;
        return Math.Max(0, now - Interlocked.Exchange(ref cpuCounted, now));
    }

    sealed class JobState
    {
        readonly Lock gate = new();
        ModelInstances? instances;
        (string Hash, Plan Plan)? known;
        bool isClosed;

        public long Since { get; } = Environment.TickCount64;

        // A worker keeps its kernels while it sees the same plan object.
        public (ModelInstances, Plan?) Prepare(PackedWorkRequest request, PayloadTransfer payloads, ModelCache models)
        {
            lock (gate)
            {
                if (isClosed)
                    throw new OperationCanceledException();
                instances ??= new(models.Get(request.Model.Key, () => payloads.Fetch(request.Model).GetAwaiter().GetResult()));
                if (request.Plan is { } plan && known?.Hash != plan.Key)
                    known = (plan.Key, WorkFormat.ReadPlan(payloads.Fetch(plan).GetAwaiter().GetResult()));
                return (instances, known?.Plan);
            }
        }

        public bool Close()
        {
            lock (gate)
                isClosed = true;
            instances?.Dispose();
            return isClosed;
        }
    }
}
