namespace ActorMcmc.SamplingCore;

/// <summary>
/// Sizes pieces of work from how fast the workers are. This is the one place where time counts, and no result depends on it.
/// </summary>
sealed class Pacing(IWorkers workers, Target target)
{
    // A piece's points stay within the second-level cache and a cluster's frames.
    const int MaxPerPiece = 1 << 15;

    // A piece lasts this many messages' time, so that sending it costs about 1%.
    const double MessagesPerPiece = 100;

    // When someone waits for a batch, its pieces may be as short as this many messages' time, to reach more workers.
    const double MessagesPerUrgentPiece = 4;

    // Each slot has one piece running and two on their way, or enough points to hide one evaluation that is far slower.
    const long PiecesInFlightPerSlot = 3, MinPointsInFlightPerSlot = 256;

    // An untimed set is cut into no more than this many pieces for each slot.
    const double MaxUntimedPiecesPerSlot = 16;

    // An evaluation must take this long to repay drawing its candidate twice: less if slots would otherwise idle.
    const double SecondsToWeighAhead = 2e-5, SecondsToWeighAheadOnIdleSlots = 1e-6;

    // A kernel's batch must last this many messages' time to be sent away: less if slots would otherwise idle.
    const double MessagesToSendBatch = 400, MessagesToSendBatchToIdleSlots = 20;

    // A vector model takes as long over one point as over a whole vector.
    readonly int grain = target is VectorTarget ? Rows.Widest : 1;

    public bool InOneThread => workers.SecondsPerMessage == 0;

    /// <summary>The evaluations that make a message's cost small beside its work.</summary>
    public int PerPiece => InOneThread ? MaxPerPiece : Whole(MessagesPerPiece * workers.SecondsPerMessage / Seconds);

    /// <summary>The evaluations to keep in flight, so that neither latency nor one slow evaluation idles the workers.</summary>
    public long InFlight => InOneThread ? 0 : Slots * Math.Max(PiecesInFlightPerSlot * PerPiece, MinPointsInFlightPerSlot);

    int Slots => Math.Max(1, workers.Slots);

    // An untimed model counts as slow.
    double Seconds => workers.SecondsPerEvaluation > 0 ? workers.SecondsPerEvaluation : 1;

    /// <summary>
    /// The next piece of a batch that someone waits for: small enough to reach every worker, if that is worth it.
    /// </summary>
    public int PieceOf(long waiting)
    {
        if (InOneThread)
            return MaxPerPiece;
        var smallest = MessagesPerUrgentPiece * workers.SecondsPerMessage / Seconds;
        return Whole(Math.Clamp(Math.Ceiling((double)waiting / Slots), smallest, Math.Max(PerPiece, smallest)));
    }

    /// <summary>The piece size for weighing sets.</summary>
    public int PieceOfSets(int candidates) => workers.SecondsPerEvaluation > 0
        ? PerPiece
        : Math.Max(PerPiece, Whole(candidates / (MaxUntimedPiecesPerSlot * Slots)));

    /// <summary>
    /// Shared sets are always weighed by evaluators; a chain's own sets, when that outweighs drawing them twice.
    /// </summary>
    public bool WeighsAhead(Plan plan)
    {
        if (!plan.CanWeighAhead)
            return false;
        if (plan.SendsPoints || plan.ChainsPerSlice < plan.GroupSize)
            return true;
        var threshold = HasIdleSlots(plan) ? SecondsToWeighAheadOnIdleSlots : SecondsToWeighAhead;
        return !InOneThread && (plan.GroupSize > 1 || Seconds > threshold);
    }

    /// <summary>The piece size for a kernel's batches, or 0 if they are too quick to be worth sending away.</summary>
    public int PieceFor(Plan plan)
    {
        if (InOneThread || WeighsAhead(plan))
            return 0;
        var secondsPerStep = Seconds * plan.EvaluationsPerIteration / plan.Slices;
        var messages = HasIdleSlots(plan) ? MessagesToSendBatchToIdleSlots : MessagesToSendBatch;
        if (secondsPerStep < messages * workers.SecondsPerMessage)
            return 0;
        return PieceOf(plan.EvaluationsPerIteration / plan.Algorithm.BatchesPerIteration(plan));
    }

    bool HasIdleSlots(Plan plan) => plan.Slices < Slots;

    int Whole(double points) => Math.Max(1, (int)Math.Min(MaxPerPiece, points + grain - 1) / grain) * grain;
}
