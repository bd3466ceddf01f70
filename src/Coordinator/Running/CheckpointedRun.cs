using System.Diagnostics;
using System.Runtime.ExceptionServices;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>One stretch of a run, from a checkpoint until it ends or is stopped. It alone writes the run to the store.</summary>
/// <param name="id">The run's, for the log.</param>
/// <param name="run">Ready to go on from its last commit.</param>
/// <param name="workers">
/// The run's. They are disposed of as soon as they have no more to do, so that the last commit has the machine to itself.
/// </param>
/// <param name="writer">Holds the newest fencing token.</param>
/// <param name="before">The times that the run had before this stretch.</param>
/// <param name="cpuSeconds">A clock of the processor time spent on the run.</param>
sealed class CheckpointedRun(string id, Run run, ISession workers, RunWriter writer, Times before, Func<double> cpuSeconds)
{
    // A crash costs at most a tenth of the time so far, within these bounds, and commits take at most a twentieth.
    const double MinInterval = 0.5, MaxInterval = 30, AgeShare = 0.1, CostFactor = 20;

    // Bounds the memory of draws that wait for a commit.
    const long MaxUnsavedBytes = 8 << 20;

    // Generating leaves large arrays at every commit, and commits too often to collect after each.
    const long MaxGarbageBytes = 96 << 20;

    // HostOptions.Progress promises at most ten reports a second.
    const double ReportInterval = 0.1;

    // A run that stops at its time limit should still show its generated quantities, so they may take this much longer.
    const double OvertimeShare = 0.1, MinOvertimeSeconds = 5, MaxOvertimeSeconds = 600;

    readonly Stopwatch clock = new();
    readonly Lock reporting = new();
    Task writing = Task.CompletedTask;
    double cpuAtStart, nextCommit = MinInterval, nextReport, lastCommit, lastCost;
    long commits, liveBytes;
    RunProgress? reported;
    volatile bool hasUncommittedWork;

    public Action<RunProgress, TimeSpan>? Report { get; init; }

    /// <summary>The status to store when cancelled: stopped, or running if another coordinator is to go on.</summary>
    public Func<RunStatus> WhenCancelled { get; init; } = () => RunStatus.Stopped;

    /// <summary>
    /// A commit leaves large arrays, which the collector lets pile up for many commits. This frees them at once.
    /// </summary>
    public bool CollectsGarbage { get; init; }

    /// <summary>The seconds of work that a crash now would cost.</summary>
    public double CheckpointAge => clock.Elapsed.TotalSeconds - lastCommit;

    /// <summary>Blocks until the run has ended and that is committed.</summary>
    /// <exception cref="RunException">The model or the store failed. Either way the last commit can be resumed.</exception>
    /// <exception cref="InputException">The model proved unusable.</exception>
    /// <exception cref="FencedException">Another coordinator has the run.</exception>
    public RunStatus Sample(double? timeLimit, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (timeLimit - before.Seconds is { } left)
            stop.CancelAfter(TimeSpan.FromSeconds(Math.Max(0, left)));
        cpuAtStart = cpuSeconds();
        reported = run.Progress;
        clock.Start();

        var (status, failure) = Attempt(Execute, cancellation, stop.Token);
        hasUncommittedWork = false;
        var isAbandoned = failure is not null || (status != RunStatus.Complete && cancellation.IsCancellationRequested);
        if (isAbandoned || !run.HasGenerated)
            ReleaseWorkers();

        // After a commit that failed there must be no other, or the stored draws would have a gap.
        writing.GetAwaiter().GetResult();

        // Any other error may have come from halfway through a block, so only the last commit can be trusted.
        if (failure is null or RunException or InputException)
        {
            var last = Snapshot(status, failure?.Message);
            if (!isAbandoned && Generation.IsNeeded(last.Checkpoint))
                (status, failure) = WriteAndGenerate(last, timeLimit - before.Seconds, cancellation);
            else
                Write(last);
        }
        ReleaseWorkers();
        if (failure is not null)
            ExceptionDispatchInfo.Throw(failure);
        Report?.Invoke(run.Progress, clock.Elapsed);
        return status;

        void Execute() => run.Execute(Progressed, stop.Token).GetAwaiter().GetResult();
    }

    (RunStatus Status, Exception? Failure) WriteAndGenerate(Commit last, double? timeLimit, CancellationToken cancellation)
    {
        Write(last with { Status = RunStatus.Running });
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        if (timeLimit is { } limit)
        {
            var overtime = Math.Clamp(OvertimeShare * limit, MinOvertimeSeconds, MaxOvertimeSeconds);
            var left = Math.Max(0, limit - clock.Elapsed.TotalSeconds);
            stop.CancelAfter(TimeSpan.FromSeconds(left + overtime));
        }
        var generation = new Generation(last.Checkpoint, workers, writer, () => ++commits, CommittedGenerated);
        var (status, failure) = Attempt(() => generation.Complete(stop.Token), cancellation, stop.Token);
        ReleaseWorkers();
        status = status == RunStatus.Complete ? last.Status : status;
        if (failure is null or RunException or InputException)
            writer.Write(++commits, status, failure?.Message);
        return (status, failure);
    }

    // The second token is also cancelled by the time limit.
    (RunStatus Status, Exception? Failure) Attempt(Action work, CancellationToken cancellation, CancellationToken stop)
    {
        try
        {
            var interval = TimeSpan.FromSeconds(MinInterval);
            using var reminder = new Timer(_ => Remind(), null, interval, interval);
            work();
            return (RunStatus.Complete, null);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return (cancellation.IsCancellationRequested ? WhenCancelled() : RunStatus.Stopped, null);
        }
        catch (Exception error)
        {
            return (RunStatus.Failed, error);
        }
    }

    void ReleaseWorkers()
    {
        workers.Dispose();
        lock (reporting)
            reported = null;
    }

    void CommittedGenerated(double share)
    {
        lastCommit = clock.Elapsed.TotalSeconds;
        if (CollectsGarbage && GC.GetTotalMemory(forceFullCollection: false) > liveBytes + MaxGarbageBytes)
        {
            GC.Collect();
            liveBytes = GC.GetTotalMemory(forceFullCollection: false);
        }
        if (IsReportDue())
            ReportWithSlowPoint(run.Progress with { Generated = share });
    }

    bool IsReportDue()
    {
        var now = clock.Elapsed.TotalSeconds;
        if (now < nextReport)
            return false;
        nextReport = now + ReportInterval;
        return true;
    }

    async ValueTask Progressed()
    {
        var now = clock.Elapsed;
        if (IsReportDue())
            ReportWithSlowPoint(run.Progress);

        hasUncommittedWork = true;

        // Sampling goes on during a commit, unless draws come faster than the store takes them.
        if (!writing.IsFaulted && run.UnsavedBytes < MaxUnsavedBytes && !(writing.IsCompleted && now.TotalSeconds >= nextCommit))
            return;
        await writing;
        var commit = Snapshot(RunStatus.Running, null);
        hasUncommittedWork = false;
        writing = ComputeThreads.Run(() => Write(commit));
    }

    void Remind()
    {
        // Slow evaluations finish in waves, and the rest of a wave must not wait for the next one to be committed.
        if (hasUncommittedWork && clock.Elapsed.TotalSeconds >= nextCommit)
            ComputeThreads.Start(run.Wake);

        // A run that waits for a slow point makes no report of its own.
        lock (reporting)
            if (reported is { } last && (workers.SlowestPoint is not null || last.SlowPoint is not null))
                ReportWithSlowPoint(last);
    }

    void ReportWithSlowPoint(RunProgress progress)
    {
        lock (reporting)
        {
            reported = progress with { SlowPoint = workers.SlowestPoint is { } slow ? SlowPointText.Of(slow) : null };
            Report?.Invoke(reported.Value, clock.Elapsed);
        }
    }

    Commit Snapshot(RunStatus status, string? error)
    {
        var (checkpoint, draws) = run.Snapshot();
        return new(++commits, checkpoint, draws, status, error,
            () => new(before.Seconds + clock.Elapsed.TotalSeconds, before.CpuSeconds + cpuSeconds() - cpuAtStart));
    }

    void Write(Commit commit)
    {
        var start = clock.Elapsed.TotalSeconds;
        writer.Write(commit);
        if (CollectsGarbage && commit.Number > 1)
            GC.Collect();
        var end = clock.Elapsed.TotalSeconds;
        Log.Debug("Run {Run:l} is committed up to block {Block}", id, commit.Checkpoint.Sampled?.Iteration ?? 0);

        // One slow commit says little: it may have waited for the compiler, or for a database that was away.
        var cost = Math.Min(lastCost, end - start);
        lastCost = end - start;
        lastCommit = start;
        nextCommit = end + Math.Clamp(Math.Max(AgeShare * end, CostFactor * cost), MinInterval, MaxInterval);
    }
}
