using System.Collections.Concurrent;
using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>
/// One job on one node. Its model runs in a process of its own, so a hang, a leak or a crash harms no other job and not the node.
/// </summary>
sealed class JobHost(JobKey job, WorkerContext node)
{
    // A process may be killed for another's fault, and is then started again. This many deaths within an hour fail the job.
    const int MaxDeaths = 3;
    const long DeathWindowMilliseconds = 3_600_000;

    // A machine that shuts down may end a model's process, program or server just before the node, and that is no fault of
    // theirs.
    static readonly TimeSpan ShutdownNotice = TimeSpan.FromSeconds(1);

    // Within this, the coordinator has ended a job that failed, and said so.
    static readonly TimeSpan TimeToCloseJob = TimeSpan.FromSeconds(5);

    readonly ConcurrentDictionary<long, Request> inHand = new();
    readonly List<long> deaths = [];

    // All that starts a process or writes to one takes its turn here, since either may block.
    readonly LimitedThreads turns = new(limit: 1);
    volatile Server? server;
    volatile bool isClosed;
    int heldThreads;

    public long Since { get; } = Environment.TickCount64;

    public ICollection<long> Tickets => inHand.Keys;

    /// <summary>The threads that the coordinator has given to the requests in hand.</summary>
    public int HeldThreads => heldThreads;

    public Stalls Stalls => server?.Stalls ?? Stalls.None;

    public void Serve(PackedWorkRequest packed, Action<PackedAnswer> reply)
    {
        var request = new Request(packed, reply, node.Payloads.Fetch(packed.Work));
        if (!inHand.TryAdd(packed.Ticket, request))
            return;
        Interlocked.Add(ref heldThreads, packed.Width);
        turns.Start(() => Forward(request));
    }

    /// <summary>Other jobs' shares change while this one's chains are in a long block, so call it a few times a second.</summary>
    public void UpdateThreadLimit()
    {
        if (server is { } running && running.ThreadLimit != node.ThreadsFor(this))
            turns.Start(() => SendThreadLimit(running));
    }

    /// <summary>Gives the requests back undone, and ends the process. It blocks for a moment.</summary>
    public void Close()
    {
        isClosed = true;
        foreach (var ticket in inHand.Keys)
            Finish(PackedAnswer.Dropped(ticket));
        turns.Start(() => server?.Process.Dispose());
        server?.Process.Dispose();
    }

    void Forward(Request request)
    {
        var packed = request.Packed;
        try
        {
            if (isClosed)
            {
                Finish(PackedAnswer.Dropped(packed.Ticket));
                return;
            }
            var to = request.Server = server ??= Start();
            var model = to.HasModel ? packed.Model : packed.Model with { Bytes = node.Bundle(packed.Model) };
            var plan = packed.Plan is { } next && next.Key != to.Plan
                ? next with { Bytes = node.Payloads.FetchBlocking(next) }
                : packed.Plan;
            var work = packed.Work with { Bytes = request.Work.GetAwaiter().GetResult() };
            (to.HasModel, to.Plan) = (true, plan?.Key ?? to.Plan);
            SendThreadLimit(to);
            to.Process.Send(packed with { Model = model, Plan = plan, Work = work });
        }
        catch (Exception error)
        {
            Fail(packed.Ticket, error is PayloadLostException ? null : Fault.Of(ModelInstances.Explained(error)));
        }
    }

    void SendThreadLimit(Server to)
    {
        var threads = node.ThreadsFor(this);
        if (to.ThreadLimit != threads)
            to.Process.Send(new ThreadLimit(to.ThreadLimit = threads));
    }

    Server Start()
    {
        var started = new Server(node.Processes.Take());
        _ = Follow(started);
        return started;
    }

    async Task Follow(Server running)
    {
        var ending = await running.Process.Listen(message => Receive(running, message)).ConfigureAwait(false);
        if (!running.Process.WasDismissed)
            await Task.Delay(ShutdownNotice).ConfigureAwait(false);
        turns.Start(() => Bury(running, ending));
    }

    void Receive(Server from, WireMessage message)
    {
        if (message is Stalls stalls)
            from.Stalls = stalls;
        else if (message is PackedAnswer { Fault: { } fault } failure)
            _ = FailAfterNotice(from, failure.Ticket, fault);
        else if (message is PackedAnswer answer)
            Finish(answer with { Outcome = answer.Outcome?.Bytes is { } bytes ? node.Payloads.Wrap(bytes) : null });
    }

    async Task FailAfterNotice(Server failed, long ticket, Fault fault)
    {
        await Task.Delay(ShutdownNotice).ConfigureAwait(false);
        Fail(ticket, fault);

        // The job goes on if a copy of the work was answered elsewhere. It must then not keep a thread that passed its timeout.
        await Task.Delay(TimeToCloseJob).ConfigureAwait(false);
        if (!failed.Process.WasDismissed && failed.Stalls.Tickets.Contains(ticket))
            ComputeThreads.Start(failed.Process.Dispose);
    }

    void Bury(Server ended, string ending)
    {
        server = null;
        Fault? fault = null;
        if (!ended.Process.WasDismissed && !isClosed)
        {
            Log.Warning("The process of the model of run {Run:l} {Ending:l}", job.Id, ending);
            deaths.RemoveAll(time => Environment.TickCount64 - time > DeathWindowMilliseconds);
            deaths.Add(Environment.TickCount64);
            if (deaths.Count >= MaxDeaths)
                fault = new(IsInput: false, Invariant($"The model's process died {deaths.Count} times. The last one {ending}"));
        }
        foreach (var request in inHand.Values.Where(request => request.Server == ended))
            Fail(request.Packed.Ticket, fault);
    }

    // Without a fault, the request is only given back.
    void Fail(long ticket, Fault? fault)
    {
        var located = fault is null ? null : fault with { Message = $"On the node {node.Address}: {fault.Message}" };
        if (Finish(PackedAnswer.Dropped(ticket) with { Fault = located }) is { } request && fault is not null)
            Log.Warning("Run {Run:l} failed in block {Block}: {Cause:l}", job.Id, request.Block, fault.Message);
    }

    // Null if the request has been answered already.
    PackedWorkRequest? Finish(PackedAnswer answer)
    {
        if (!inHand.TryRemove(answer.Ticket, out var request))
            return null;
        Interlocked.Add(ref heldThreads, -request.Packed.Width);
        request.Reply(answer);
        return request.Packed;
    }

    sealed record Request(PackedWorkRequest Packed, Action<PackedAnswer> Reply, Task<byte[]> Work)
    {
        /// <summary>Null until it is handed on.</summary>
        public Server? Server { get; set; }
    }

    /// <summary>A process, with what it has been told and has said.</summary>
    sealed class Server(ModelProcess process)
    {
        public ModelProcess Process => process;

        public bool HasModel { get; set; }

        public string? Plan { get; set; }

        public int ThreadLimit { get; set; }

        public Stalls Stalls { get; set; } = Stalls.None;
    }
}
