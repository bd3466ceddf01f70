namespace ActorMcmc.Coordinator;

/// <summary>Workers for one model, held until they are disposed of.</summary>
interface ISession : IWorkers, IDisposable
{
    /// <summary>The slowest of the points that hold its work up just now, or null. Any thread may ask.</summary>
    SlowPoint? SlowestPoint { get; }
}

/// <summary>A coordinator, as its jobs see it.</summary>
/// <param name="Actor">The coordinator itself.</param>
/// <param name="Slots">The threads that it has just now.</param>
/// <param name="SecondsPerMessage">What it costs to send a piece and get its answer.</param>
/// <param name="ContinuesInPlace">
/// Whether those who wait for a piece go on in the coordinator's thread. That saves a thread's waking, and suits a
/// coordinator with one run.
/// </param>
sealed record CoordinatorHandle(IActorRef Actor, Func<int> Slots, Func<double> SecondsPerMessage, bool ContinuesInPlace)
{
    /// <summary>The cores of its process that a run may use for its own arithmetic.</summary>
    public int Cores { get; init; } = Environment.ProcessorCount;

    /// <summary>Gives null unless the slots are on a cluster's nodes.</summary>
    public Func<ClusterShape?> Cluster { get; init; } = () => null;
}

/// <summary>One run's, or one comparison's, way to the coordinator.</summary>
/// <param name="id">For the logs.</param>
/// <param name="coordinator">It has the slots.</param>
/// <param name="timeout">The seconds that one evaluation may take.</param>
sealed class Job(string id, CoordinatorHandle coordinator, double? timeout = null) : ISession
{
    readonly CancellationTokenSource closing = new();
    readonly CallTimer callTimer = new();

    public string Id => id;

    public JobKey Key { get; } = new(id, Session: Random.Shared.NextInt64(), timeout ?? double.PositiveInfinity);

    public CoordinatorHandle Coordinator => coordinator;

    /// <summary>
    /// Where those who wait for its pieces go on. Thousands of pieces may end at once, and one thread may be in long arithmetic.
    /// </summary>
    public LimitedThreads Deliveries { get; } = new(limit: coordinator.Cores + 1);

    public SlowPoint? SlowestPoint { get; set; }

    /// <summary>The model in this process, for slices that wait on the evaluators.</summary>
    public LoadedModel? Model { get; init; }

    /// <summary>The model for other processes.</summary>
    public HashedBytes? Bundle { get; init; }

    public Action? AfterClosing { get; init; }

    public EvaluationTimer Timer { get; } = new();

    public CallCost? CallCost => callTimer.Cost;

    /// <summary>The processor time that other processes have spent on it. The coordinator alone adds to it.</summary>
    public double CpuSeconds { get; set; }

    /// <summary>The coordinator alone adds to it.</summary>
    public ModelTime? ModelTime { get; set; } = default(ModelTime);

    /// <summary>
    /// How long its pieces take just now if they are plain evaluations, which may wait on any node; otherwise infinity.
    /// </summary>
    public double SecondsOfPlainPiece { get; private set; } = double.PositiveInfinity;

    public CancellationToken Closed => closing.Token;

    public int Slots => coordinator.Slots();

    public double SecondsPerEvaluation => Timer.SecondsPerEvaluation;

    public double SecondsPerMessage => coordinator.SecondsPerMessage();

    public int Cores => coordinator.Cores;

    public ClusterShape? Cluster => coordinator.Cluster();

    /// <param name="work">What was done.</param>
    /// <param name="seconds">How long it took.</param>
    /// <param name="isFirstInSlot">Such a piece may have waited for the compiler, or for a program to start.</param>
    public void Time(Work work, double seconds, bool isFirstInSlot)
    {
        if (!isFirstInSlot || CallCost is null)
            Timer.Add(work.Cost, seconds);

        // Generating is no call of the density, and its time would pass for a slow model's.
        if (!isFirstInSlot && work is not GenerateWork)
            callTimer.Add((double)work.Cost / work.Calls, seconds / work.Calls);
        var isPlain = work is EvaluateWork or WeighWork && SecondsPerEvaluation > 0;
        SecondsOfPlainPiece = isPlain ? ExpectedSeconds(work) : double.PositiveInfinity;
    }

    /// <summary>NaN until the model has been timed. A small piece takes at least its calls' fixed time.</summary>
    public double ExpectedSeconds(Work work) =>
        Math.Max(work.Cost * SecondsPerEvaluation, work.Cost > 0 ? work.Calls * (CallCost?.SecondsPerCall ?? 0) : 0);

    public void StartComputing(Action action) => ComputeThreads.Start(action);

    public Task<Outcome> Do(Work work, CancellationToken cancellation)
    {
        if (closing.IsCancellationRequested)
            return Task.FromCanceled<Outcome>(Closed);
        var piece = new Piece(this, work, cancellation);
        coordinator.Actor.Tell(piece, ActorRefs.NoSender);
        return piece.Result;
    }

    /// <summary>Cancels the work that is queued or in flight.</summary>
    public void Dispose()
    {
        if (closing.IsCancellationRequested)
            return;
        closing.Cancel();
        coordinator.Actor.Tell(new CoordinatorActor.Close(this), ActorRefs.NoSender);
        AfterClosing?.Invoke();
    }
}
