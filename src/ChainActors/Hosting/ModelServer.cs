using System.IO.Pipes;

namespace ActorMcmc.ChainActors;

/// <summary>
/// The inside of a <see cref="ModelProcess"/>: it does the requests of one job, on the threads that its node allows.
/// </summary>
sealed class ModelServer : IDisposable
{
    readonly MessagePipe pipe;
    readonly Evaluators evaluators;
    readonly Rehearsals rehearsals;
    Plan? plan;
    double cpuCounted = CpuSeconds;

    ModelServer(MessagePipe pipe, string node, PackedWorkRequest first, LimitedThreads threads)
    {
        var model = ModelCache.Load(ModelSource.FromBytes(first.Model.Bytes!));
        this.pipe = pipe;
        var watch = new CallWatch(first.Job.Id, node, first.Job.Timeout);
        watch.TimedOut += Reply;
        watch.Changed += pipe.Send;
        evaluators = new(new(model, watch), threads);
        rehearsals = new(model, evaluators);
    }

    static double CpuSeconds => Environment.CpuUsage.TotalTime.TotalSeconds;

    /// <summary>Blocks until the node closes the pipes.</summary>
    /// <param name="requests">The handle of the pipe from the node.</param>
    /// <param name="answers">That of the pipe to it.</param>
    /// <param name="node">host:port.</param>
    /// <param name="checkBuild">Throws if this is not the node's build, as when the tool's files have been replaced.</param>
    public static void Serve(string requests, string answers, string node, Action checkBuild)
    {
        VolunteerToBeKilled();
        using var pipe = new MessagePipe(
            new AnonymousPipeClientStream(PipeDirection.In, requests), new AnonymousPipeClientStream(PipeDirection.Out, answers));
        var threads = new LimitedThreads(limit: 1);
        Lazy<ModelServer>? server = null;
        while (pipe.Receive() is { } message)
        {
            if (message is ThreadLimit limit)
                threads.SetLimit(limit.Threads);
            else if (message is PackedWorkRequest request)
                Start(request);
        }
        if (server is { IsValueCreated: true })
            server.Value.Dispose();

        void Start(PackedWorkRequest request)
        {
            try
            {
                server ??= new(() =>
                {
                    checkBuild();
                    return new(pipe, node, request, threads);
                });
                server.Value.Start(request);
            }
            catch (Exception error)
            {
                pipe.Send(PackedAnswer.Dropped(request.Ticket) with { Fault = Fault.Of(ModelInstances.Explained(error)) });
            }
        }
    }

    public void Dispose()
    {
        evaluators.Dispose();
        rehearsals.Dispose();
    }

    // When memory runs out, Linux then takes the largest model, or program of a model, and never the node.
    static void VolunteerToBeKilled()
    {
        try
        {
            if (OperatingSystem.IsLinux())
                File.WriteAllText("/proc/self/oom_score_adj", "1000");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The largest process goes first anyway.
        }
    }

    void Start(PackedWorkRequest request)
    {
        // A worker keeps its kernels while it sees the same plan object.
        if (request.Plan?.Bytes is { } bytes)
            plan = WorkFormat.ReadPlan(bytes);
        var work = WorkFormat.ReadWork(request.Work.Bytes!, plan);
        if (work is RehearseWork part)
            rehearsals.Start(request.Ticket, part, Reply);
        else
            evaluators.Start(request.Ticket, request.Slot, work, Reply);
    }

    void Reply(Answer answer)
    {
        var bytes = answer.Outcome is { } outcome ? WorkFormat.ToBytes(outcome) : null;
        (answer.Outcome as Weighed)?.Tiles?.Return();

        // The processor time since the last answer is put down to this one.
        var now = CpuSeconds;
        var cpuSeconds = Math.Max(0, now - Interlocked.Exchange(ref cpuCounted, now));
        var payload = bytes is null ? null : Payload.Inline(bytes);
        pipe.Send(new PackedAnswer(answer.Ticket, payload, Fault.Of(answer.Error), answer.Seconds, cpuSeconds)
        {
            ModelTime = answer.ModelTime,
        });
    }
}
