namespace ActorMcmc.Coordinator.Tests;

/// <summary>
/// The real scheduler and timers under a simulated clock, on the calling thread. Work and outcomes pass through the wire format.
/// </summary>
sealed class SimulatedWorkers : IWorkers, IDisposable
{
    readonly PriorityQueue<Assignment, (double End, long Ticket)> running = new();
    readonly Scheduler scheduler;
    readonly Job job;
    readonly Worker worker;

    public SimulatedWorkers(object model, int slots, double secondsPerMessage = 3e-5)
    {
        worker = new(Target.Of(model));
        job = new("job", new(Akka.Actor.ActorRefs.Nobody, () => slots, () => secondsPerMessage, ContinuesInPlace: true));
        scheduler = new(() => Now);
        scheduler.Add(new SlotPool("node", slots, Start));
    }

    /// <summary>The seconds that a call of so many points takes.</summary>
    public Func<long, double> SecondsFor { get; init; } = points => points;

    public double Now { get; private set; }

    /// <summary>The pieces that evaluate the model, in the order in which they began.</summary>
    public List<(double Start, Work Work)> Calls { get; } = [];

    public int Slots => job.Slots;

    public double SecondsPerEvaluation => job.SecondsPerEvaluation;

    public double SecondsPerMessage => job.SecondsPerMessage;

    public CallCost? CallCost => job.CallCost;

    public Task<Outcome> Do(Work work, CancellationToken cancellation)
    {
        var piece = new Piece(job, work, CancellationToken.None);
        scheduler.Add(piece);
        return piece.Result;
    }

    public Run NewRun(SamplerOptions options, Checkpoint? from = null) => new(options, worker, this, from);

    /// <summary>Runs to the end, or is killed at a time. Either way it gives the checkpoint as a store would.</summary>
    public Checkpoint Sample(SamplerOptions options, Checkpoint? from = null, double seconds = double.PositiveInfinity)
    {
        var run = NewRun(options, from);
        var checkpoint = run.Snapshot().Checkpoint;
        var isKillable = double.IsFinite(seconds);
        if (Drive(() => run.Execute(Commit, CancellationToken.None), seconds))
            checkpoint = run.Snapshot().Checkpoint;
        return CoreJson.ReadCheckpoint(CoreJson.ToBytes(checkpoint));

        ValueTask Commit()
        {
            if (isKillable)
                checkpoint = run.Snapshot().Checkpoint;
            return default;
        }
    }

    /// <summary>Answers pieces as they fall due, and says whether the task ended in time.</summary>
    public bool Drive(Func<Task> start, double seconds = double.PositiveInfinity)
    {
        // Under the test runner's context, those who wait for an answer would go on in other threads.
        var context = SynchronizationContext.Current;
        SynchronizationContext.SetSynchronizationContext(null);
        try
        {
            var task = start();
            while (!task.IsCompleted)
            {
                Assert.True(running.TryDequeue(out var assignment, out var due), "The run waits, and nothing is under way.");
                if (due.End > seconds)
                    return false;
                Now = due.End;
                scheduler.Receive(new(assignment.Ticket, Perform(assignment.Piece.Work), Seconds: Now - assignment.Since));
            }
            task.GetAwaiter().GetResult();
            return true;
        }
        finally
        {
            SynchronizationContext.SetSynchronizationContext(context);
        }
    }

    /// <summary>An evaluator for a warm-up's batches.</summary>
    public WarmUpEvaluator NewEvaluator()
    {
        var draft = Planner.Draft(new() { Seed = 1, ModelCost = ModelCost.Costly }, worker);
        var sender = new PieceSender(this, new(this, worker.Target, draft), CancellationToken.None);
        return new(sender, new(draft.ValueCount), () => default);
    }

    public void Dispose()
    {
        job.Dispose();
        worker.Dispose();
    }

    void Start(Assignment assignment)
    {
        var work = assignment.Piece.Work;
        if (work.Cost > 0)
            Calls.Add((Now, work));
        var seconds = work.Cost > 0 ? work.Calls * SecondsFor(work.Cost / work.Calls) : 0;
        running.Enqueue(assignment, (Now + seconds, assignment.Ticket));
    }

    Outcome Perform(Work work)
    {
        var received = WorkFormat.ReadWork(WorkFormat.ToBytes(work), WorkFormat.PlanOf(work));
        var outcome = worker.Do(received, this, CancellationToken.None).AsTask().GetAwaiter().GetResult();
        return WorkFormat.ReadOutcome(WorkFormat.ToBytes(outcome));
    }
}
