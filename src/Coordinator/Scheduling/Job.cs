namespace ActorMcmc.Coordinator;

/// <summary>Workers for one model, held until they are disposed of.</summary>
interface ISession : IWorkers, IDisposable;

/// <summary>A coordinator, as its jobs see it.</summary>
/// <param name="Coordinator">The actor.</param>
/// <param name="Slots">The threads that it has just now.</param>
/// <param name="SecondsPerMessage">What it costs to send a piece and get its answer.</param>
/// <param name="ContinuesInPlace">
/// Whether those who wait for a piece go on in the coordinator's thread. That saves a thread's waking, and suits a coordinator with one run.
/// </param>
sealed record Hosting(IActorRef Coordinator, Func<int> Slots, Func<double> SecondsPerMessage, bool ContinuesInPlace);

/// <summary>One run's, or one comparison's, way to the coordinator.</summary>
sealed class Job(string id, Hosting hosting) : ISession
{
    readonly CancellationTokenSource closing = new();

    public string Id => id;

    public Hosting Hosting => hosting;

    /// <summary>The model in this process, for slices that wait on the evaluators.</summary>
    public LoadedModel? Model { get; init; }

    /// <summary>The model for other processes.</summary>
    public Cargo? Bundle { get; init; }

    public Action? AfterClosing { get; init; }

    public Speed Speed { get; } = new();

    /// <summary>The processor time that other processes have spent on it. The coordinator alone adds to it.</summary>
    public double CpuSeconds { get; set; }

    public CancellationToken Closed => closing.Token;

    public int Slots => hosting.Slots();

    public double SecondsPerEvaluation => Speed.SecondsPerEvaluation;

    public double SecondsPerMessage => hosting.SecondsPerMessage();

    public Task<Outcome> Do(Work work, CancellationToken cancellation)
    {
        if (closing.IsCancellationRequested)
            return Task.FromCanceled<Outcome>(Closed);
        var piece = new Piece(this, work, cancellation);
        hosting.Coordinator.Tell(piece, ActorRefs.NoSender);
        return piece.Result;
    }

    /// <summary>Cancels the work that is queued or in flight.</summary>
    public void Dispose()
    {
        if (closing.IsCancellationRequested)
            return;
        closing.Cancel();
        hosting.Coordinator.Tell(new CoordinatorActor.Close(this), ActorRefs.NoSender);
        AfterClosing?.Invoke();
    }
}
