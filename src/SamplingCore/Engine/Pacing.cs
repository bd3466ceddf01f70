using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Sizes pieces of work from how fast the workers are. This is the one place where time counts, and no result depends on it.
/// </summary>
sealed class Pacing(IWorkers workers, Target target, Plan draft)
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

    // A slice that draws fewer candidates at a time than this is slower at it than an evaluator, which draws whole tiles.
    const int MinCandidatesInPlace = 64;

    // A kernel's batch must last this many messages' time to be sent away: less if slots would otherwise idle.
    const double MessagesToSendBatch = 400, MessagesToSendBatchToIdleSlots = 20;

    // Where a piece's points are held or sent whole, they take at most 4 MB, and all that are weighed ahead 64 MB.
    const int MaxNumbersPerPiece = 1 << 19, MaxNumbersAhead = 1 << 23;

    // A call's points take this many times its fixed cost, which is then a tenth of the whole.
    const double PointCostPerCallCost = 9;

    // A fixed cost under this share of one point's is as likely noise, and larger calls would gain little.
    const double MinCallCostInPoints = 0.5;

    // A call is at most this many times the largest that has been timed, in case the two costs were misjudged.
    const double MaxCallGrowth = 4;

    // A slot's share of a batch goes in one call unless it is this many times the best size: a small last call wastes more.
    const double MaxStretchOfCall = 1.5;

    // Until the two costs are told apart, one call in this many is larger by this factor.
    const int CallsPerProbe = 8, ProbeGrowth = 2;

    // Below this, repeating a rehearsal's steps would be a noticeable share of the evaluations' own time.
    const double MinSecondsToRehearse = 1e-4;

    // Handing a piece to another thread of the same process costs a few percent of this.
    const double MinSecondsOfNearPiece = 2e-3;

    // A rehearsal spares the coordinator, so it is taken even if it seems this much slower than sending it every point.
    const double MaxLossInRehearsal = 1.05;

    // A vector model takes as long over one point as over a whole vector.
    readonly int grain = target is VectorTarget ? Real.Lanes : 1;

    // Only a program or a server has a cost for each call.
    readonly bool isProgram = target is BatchTarget;

    readonly int maxPerPiece = target is BatchTarget || draft.SendsPoints
        ? Math.Clamp(MaxNumbersPerPiece / draft.Layout.Height, 1, MaxPerPiece)
        : MaxPerPiece;

    int chancesToProbe;

    public bool InOneThread => workers.SecondsPerMessage == 0;

    /// <summary>The evaluations that make a message's cost small beside its work.</summary>
    public int PerPiece => PerPieceAt(Seconds);

    /// <summary>The evaluations to keep in flight, so that neither latency nor one slow evaluation idles the workers.</summary>
    public long InFlight => InOneThread ? 0 : Slots * Math.Max(PiecesInFlightPerSlot * PerPiece, MinPointsInFlightPerSlot);

    /// <summary>How far past the chains a <see cref="CandidateQueue"/> may reach, in candidates.</summary>
    public long MaxAhead
    {
        get
        {
            var wanted = Slots * Math.Max(PiecesInFlightPerSlot * PerCall, MinPointsInFlightPerSlot);
            return Math.Min(wanted, Math.Max(Slots, MaxNumbersAhead / draft.Layout.Height));
        }
    }

    /// <summary>While the best size is being found, no piece waits for a slot, so that each gains from the one before.</summary>
    public long MaxPiecesInFlight => InOneThread || IsLearning ? Slots : PiecesInFlightPerSlot * Slots;

    int Slots => Math.Max(1, workers.Slots);

    // An untimed model counts as slow.
    double Seconds => workers.SecondsPerEvaluation > 0 ? workers.SecondsPerEvaluation : 1;

    CallCost? CallCost => isProgram ? workers.CallCost : null;

    bool IsLearning => isProgram
        ? CallCost is not { IsSeparated: true } cost || PointsToRepayCall(cost) > MaxCallGrowth * cost.MaxPoints
        : double.IsNaN(workers.SecondsPerEvaluation);

    // The evaluations that make both a message's and a call's cost small beside their work.
    int PerCall => CallCost is { } cost
        ? Math.Max(PerPiece, Whole(Math.Min(PointsToRepayCall(cost), MaxCallGrowth * cost.MaxPoints)))
        : PerPiece;

    /// <summary>
    /// The next piece of a batch that someone waits for: small enough to reach every worker, if that is worth it.
    /// </summary>
    /// <param name="unsent">The batch's points that are still to be sent.</param>
    /// <param name="inFlight">Those that are sent and not answered.</param>
    public int NextPiece(long unsent, long inFlight)
    {
        if (InOneThread)
            return maxPerPiece;

        // Pieces that shrink towards the end finish together. A program's are even, since each call has its price.
        var share = Math.Ceiling((double)(isProgram ? unsent + inFlight : unsent) / Slots);
        var best = PerCall;
        var fitsOneCall = share <= (isProgram ? MaxStretchOfCall * best : best);
        var smallest = MessagesPerUrgentPiece * workers.SecondsPerMessage / Seconds;
        var size = Whole(Math.Max(smallest, fitsOneCall ? share : best));

        // A probe must not outlast the rest of its batch.
        var canProbe = CallCost is { IsSeparated: false } && unsent >= (long)ProbeGrowth * size * Slots;
        return canProbe && chancesToProbe++ % CallsPerProbe == 0 ? Whole(ProbeGrowth * size) : size;
    }

    /// <summary>As <see cref="PerPiece"/>, for a kernel that calls the model at every step.</summary>
    public int PerPieceOfSteps(Plan plan) => PerPieceAt(SecondsInStep(plan));

    /// <summary>Whether sets go through a <see cref="CandidateQueue"/>, whose pieces need not fit the blocks.</summary>
    public bool QueuesCandidates(Plan plan) => plan.CanWeighAhead && (plan.SendsPoints || (isProgram && !InOneThread));

    /// <summary>The piece size for weighing sets.</summary>
    public int PieceOfSets(int candidates) => workers.SecondsPerEvaluation > 0
        ? PerPiece
        : Math.Max(PerPiece, Whole(candidates / (MaxUntimedPiecesPerSlot * Slots)));

    /// <summary>
    /// Whether evaluators weigh the sets of a block that makes no guess. They do if the slices cannot do it well themselves, or
    /// would leave slots idle; a chain's own sets, only when that outweighs drawing them twice.
    /// </summary>
    public bool WeighsAhead(Plan plan)
    {
        if (!plan.CanWeighAhead)
            return false;
        if (plan.ChainsPerSlice < plan.GroupSize)
            return true;
        if (InOneThread)
            return false;
        if (plan.GroupSize > 1)
            return HasIdleSlots(plan) || !WeighsSharedSetsWell(plan);
        return Seconds > (HasIdleSlots(plan) ? SecondsToWeighAheadOnIdleSlots : SecondsToWeighAhead);
    }

    /// <summary>
    /// Whether to fill idle slots by <see cref="StartGuessing"/>. Evaluators could fill them too, but the few slices of chains
    /// that share a cheap model's candidates would not keep up, and the candidates would pass between cores.
    /// </summary>
    public bool GuessesStarts(Plan plan) => !InOneThread && HasIdleSlots(plan) && WeighsSharedSetsWell(plan);

    /// <summary>The blocks to keep in flight when they guess their starts.</summary>
    public long GuessesInFlight(Plan plan) => PiecesInFlightPerSlot * Slots / plan.Slices;

    /// <summary>The piece size for a kernel's batches, or 0 if they are too quick to be worth sending away.</summary>
    public int PieceFor(Plan plan)
    {
        // An orbit's batch is at most one vector of the widest kind.
        if (InOneThread || (plan.Orbit is not null && target is VectorTarget))
            return 0;
        var points = plan.Orbit is null ? plan.EvaluationsPerIteration : PointsPerBatch(plan);
        var secondsPerStep = SecondsInStep(plan) * points / plan.Slices;
        var messages = HasIdleSlots(plan) ? MessagesToSendBatchToIdleSlots : MessagesToSendBatch;
        if (secondsPerStep < messages * workers.SecondsPerMessage)
            return 0;
        return NextPiece(PointsPerBatch(plan), inFlight: 0);
    }

    /// <summary>Null unless a cluster's nodes would step the chains sooner in a rehearsal than in the usual way.</summary>
    public Rehearsal? RehearsalFor(Plan plan)
    {
        if (workers.Cluster is not { NodeThreads.Length: > 0 } cluster || plan.CanWeighAhead || Seconds < MinSecondsToRehearse)
            return null;
        var points = (double)PointsPerBatch(plan);
        var toRepayCall = CallCost is { } cost ? Math.Min(PointsToRepayCall(cost), Math.Ceiling(points / Slots)) : 1;
        var nearPiece = Whole(Math.Max(toRepayCall, MinSecondsOfNearPiece / Seconds));
        var rehearsal = Rehearsal.Of(plan, cluster, nearPiece, SecondsInPiecesOf(nearPiece));
        var isSooner = PieceFor(plan) is > 0 and var farPiece
            ? rehearsal.SecondsPerBatch < MaxLossInRehearsal * SecondsThroughCoordinator(farPiece)
            : MaxLossInRehearsal * rehearsal.SecondsPerBatch < SecondsInStep(plan) * points / Math.Min(plan.Slices, Slots);
        return isSooner ? rehearsal : null;

        double SecondsThroughCoordinator(int piece)
        {
            var pieces = points / piece;
            var onThreads = Math.Max(1, pieces / Slots) * (piece * SecondsInPiecesOf(piece) + cluster.RoundTripSeconds);
            return Math.Max(onThreads, pieces * cluster.SecondsPerPiece);
        }
    }

    static long PointsPerBatch(Plan plan) => plan.EvaluationsPerIteration / plan.Algorithm.BatchesPerIteration(plan);

    static double PointsToRepayCall(CallCost cost)
    {
        var callInPoints = cost.SecondsPerCall / cost.SecondsPerPoint;
        return callInPoints < MinCallCostInPoints ? 1 : PointCostPerCallCost * callInPoints;
    }

    // Each slice makes its own call at every step, however few points that has.
    double SecondsInStep(Plan plan) => SecondsInPiecesOf(Math.Max(1, PointsPerBatch(plan) / plan.Slices));

    double SecondsInPiecesOf(long points) => CallCost?.SecondsPerEvaluation(points) ?? Seconds;

    int PerPieceAt(double seconds) => InOneThread ? maxPerPiece : Whole(MessagesPerPiece * workers.SecondsPerMessage / seconds);

    bool WeighsSharedSetsWell(Plan plan)
    {
        var holdsWholeGroups = plan.GroupSize > 1 && plan.ChainsPerSlice >= plan.GroupSize;
        var fillsLanes = CandidateSets.WeighsWholeTiles(plan) || plan.CandidatesPerCycle / plan.Slices >= MinCandidatesInPlace;
        return plan.CanWeighAhead && holdsWholeGroups && fillsLanes && Seconds <= SecondsToWeighAhead;
    }

    bool HasIdleSlots(Plan plan) => plan.Slices < Slots;

    int Whole(double points) => Math.Max(1, (int)Math.Min(maxPerPiece, points + grain - 1) / grain) * grain;
}
