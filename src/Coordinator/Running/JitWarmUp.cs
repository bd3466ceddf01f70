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

    /// <summary>For a model's process that waits for its first job: loading a model, reading a plan, and doing a piece.</summary>
    public static void StartForWorker() => _ = ComputeThreads.Run(() =>
    {
        var model = ModelCache.Load(ModelSource.FromBytes(ModelSource.Read("mixture").ToBytes()));
        using var worker = model.NewWorker();
        using var instances = new ModelInstances(model, new(run: "", node: null, timeout: double.PositiveInfinity));
        var sets = new SamplerOptions { Seed = 0, Sampler = "imtm", Recycling = "shared", Proposal = "gaussian:mean=0,sd=1" };
        var plan = WorkFormat.ReadPlan(WorkFormat.ToBytes(InlineWorkers.Sample(sets with { Iterations = 1 }, worker).Plan!));
        var piece = WorkFormat.ReadWork(WorkFormat.ToBytes(new WeighWork(plan, First: 0, Count: 1)), plan);
        var outcome = WorkFormat.ToBytes(instances.Do(new(Ticket: 0, Slot: 0, instances, piece)).Outcome!);
        return WireFormat.Read(WireFormat.ToBytes(new PackedAnswer(0, Payload.Inline(outcome), null, 0, 0)));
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
