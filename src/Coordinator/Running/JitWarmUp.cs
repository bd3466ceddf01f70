namespace ActorMcmc.Coordinator;

/// <summary>
/// A tiny run of a toy model, made on a spare core while the user's model and the store load. Vector code cannot be compiled
/// ahead of time, and the real run would otherwise wait a third of a second for the JIT, one method after another.
/// </summary>
sealed class JitWarmUp(Worker worker) : IWorkers
{
    // Enough to pass through each stage of the warm-up and the stopping rule, and no more.
    static readonly SamplerOptions Options =
        new() { Seed = 0, WarmupEvaluations = 12_000, Chains = 2, Warmup = 1, UntilEss = 10 };

    // One of each kind of bound, so that each transform is compiled.
    static readonly Parameter[] Parameters = [new("free"), new("positive", Lower: 0), new("share", 0, 1)];

    public int Slots => 1;

    // The costs of a cheap model on one machine, so that the run takes the paths that such a model's will.
    public double SecondsPerEvaluation => 1e-7;

    public double SecondsPerMessage => 1e-5;

    public static void Start()
    {
        if (Environment.ProcessorCount > 1)
            _ = ComputeThreads.Run(RunToyModel);
    }

    /// <summary>For a model's process that waits for its first job: the arithmetic of a piece, and the reading of a plan.</summary>
    public static void StartForWorker() => _ = ComputeThreads.Run(() =>
    {
        using var worker = Model.FromScalarDensity(Parameters[..1], p => -p[0] * p[0]).Load().NewWorker();
        var sets = new SamplerOptions { Seed = 0, Sampler = "imtm", Recycling = "shared", Proposal = "gaussian:mean=0,sd=1" };
        var plan = WorkFormat.ReadPlan(WorkFormat.ToBytes(InlineWorkers.Sample(sets with { Iterations = 1 }, worker).Plan!));
        var piece = WorkFormat.ReadWork(WorkFormat.ToBytes(new WeighWork(plan, First: 0, Count: 1)), plan);
        return WorkFormat.ToBytes(worker.Do(piece, null!, CancellationToken.None).AsTask().GetAwaiter().GetResult());
    });

    static byte[] RunToyModel()
    {
        using var worker = Model.FromDensity(Parameters, LogDensity).Load().NewWorker();
        var run = new Run(Options, worker, new JitWarmUp(worker));
        run.Execute(() => default, CancellationToken.None).GetAwaiter().GetResult();
        return CoreJson.ToBytes(run.Snapshot().Checkpoint);
    }

    // On another thread, as under the actors, so that the code which waits for an answer is compiled too.
    public Task<Outcome> Do(Work work, CancellationToken cancellation) => ComputeThreads.Run(() =>
    {
        lock (worker)
            return worker.Do(work, this, cancellation).AsTask().GetAwaiter().GetResult();
    });

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]
    static Real LogDensity(ReadOnlySpan<Real> p) => -p[0] * p[0] - p[1] - p[2];
}
