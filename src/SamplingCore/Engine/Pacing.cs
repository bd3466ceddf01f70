namespace ActorMcmc.SamplingCore;

/// <summary>Sizes pieces of work from how fast the workers are. This is the one place where time counts, and no result depends on it.</summary>
sealed class Pacing(IWorkers workers, Target target)
{
    const int MaxPerPiece = 1 << 15;

    // A vector model takes as long over one point as over a whole vector.
    readonly int grain = target is VectorTarget ? Rows.Widest : 1;

    public bool InOneThread => workers.SecondsPerMessage == 0;

    /// <summary>The evaluations that make a message's cost small beside its work.</summary>
    public int PerPiece => InOneThread ? MaxPerPiece : Whole(100 * workers.SecondsPerMessage / Seconds);

    /// <summary>The evaluations to keep in flight, so that neither latency nor one slow evaluation idles the workers.</summary>
    public long InFlight => InOneThread ? 0 : Slots * Math.Max(3L * PerPiece, 256);

    int Slots => Math.Max(1, workers.Slots);

    double Seconds => workers.SecondsPerEvaluation > 0 ? workers.SecondsPerEvaluation : 1;

    /// <summary>The next piece of a batch that someone is waiting for: small enough to reach every worker, if that is worth a message.</summary>
    public int PieceOf(long waiting) => InOneThread
        ? MaxPerPiece
        : Whole(Math.Clamp(Math.Ceiling((double)waiting / Slots), 4 * workers.SecondsPerMessage / Seconds, Math.Max(PerPiece, 4 * workers.SecondsPerMessage / Seconds)));

    /// <summary>The piece size for weighing sets. An untimed model counts as slow, which must not cut a large set into countless pieces.</summary>
    public int PieceOfSets(int candidates) => workers.SecondsPerEvaluation > 0 ? PerPiece : Math.Max(PerPiece, Whole(candidates / (16.0 * Slots)));

    /// <summary>Shared sets are always weighed by evaluators; a chain's own sets, when that outweighs drawing them twice.</summary>
    public bool WeighsAhead(Plan plan) =>
        plan.CanWeighAhead && (plan.ChainsPerSlice < plan.GroupSize
            || (!InOneThread && (plan.GroupSize > 1 || Seconds > (plan.Slices < Slots ? 1e-6 : 2e-5))));

    /// <summary>The piece size for a kernel's batches, or 0 if they are too quick to be worth sending away.</summary>
    public int PieceFor(Plan plan) =>
        InOneThread || WeighsAhead(plan) || Seconds * plan.EvaluationsPerIteration / plan.Slices < (plan.Slices < Slots ? 20 : 400) * workers.SecondsPerMessage
            ? 0
            : PieceOf(plan.EvaluationsPerIteration / BatchesPerIteration(plan));

    static int BatchesPerIteration(Plan plan) =>
        plan.Kernel switch { KernelKind.DelayedRejection => plan.Tries, KernelKind.MultipleTry => 2, _ => plan.LocalSteps + 1 };

    int Whole(double points) => Math.Max(1, (int)Math.Min(MaxPerPiece, points + grain - 1) / grain) * grain;
}
