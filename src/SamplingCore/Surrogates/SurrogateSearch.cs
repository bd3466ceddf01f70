using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// The warm-up of a costly model. It works in rounds: fit a surrogate to every evaluation so far, draw a batch from its tempered
/// form, evaluate that, and cool. A surrogate's false peak attracts the next batch, which corrects it.
/// </summary>
/// <remarks>
/// The threads do not wait for a fit: that begins once the head of a round is in, and the rest is evaluated meanwhile. A
/// surrogate that agrees well waits for no head at all. One that does not would learn at half the pace, for up to 70% more
/// evaluations.
/// </remarks>
sealed class SurrogateSearch
{
    /// <summary>A network has the square of the dimension in weights, and a fit costs the cube of those.</summary>
    public const int MaxDimension = 40;

    /// <summary>Under this many effective draws for an evaluation, a mixture and local moves are the better bet.</summary>
    public const double MinEfficiency = 0.03;

    // A round's size comes from the spec, never from the threads. Smaller rounds learn more from each evaluation, and larger
    // ones wait less. A small budget is still cut into enough rounds to cool, and a long search takes larger ones.
    const int UsualRoundSize = 128, MinRoundSize = 32, RoundsInBudget = 56, MaxRoundsAtOneSize = 16;

    // A round's head is this share of it, or none after two rounds that agreed this well.
    const double HeadShare = 0.75, AgreementToRunAhead = 0.6;

    // With fewer evaluations than this, the search gives up its checks to reach the posterior at all.
    const int ShortBudget = 4000;

    // The highest points, which lead the search while it is hot, as a share of a round.
    const double EliteShare = 0.4;

    // The agreements under which a surrogate is not relied on at all, and is given more units while hot, and once cooled.
    const double PoorAgreement = 0.3, EnoughWhileHot = 0.9, EnoughWhenCooled = 0.98;

    // The search ends after a run of good agreements at the final temperature. While it has made few evaluations it asks for
    // more, since what little disagreement is left lies in the tails, where it costs most.
    const double GoodAgreement = 0.7, GoodAgreementAtFirst = 0.97, FewEvaluationsPerDimension = 250, EvaluationsToRelax = 1500;
    const int MaxDimensionForFew = 10;

    // The run must be longer by one for every few rounds that brought a surprise, as they do while a tail is followed outwards.
    const int GoodRounds = 2, GoodRoundsInShortBudget = 1, SurprisesPerGoodRound = 3;

    // Otherwise it ends when the efficiency has not risen by this factor for a share of what sampling would cost at that
    // efficiency. Both bounds are in evaluations.
    const double Gain = 1.1, PatienceShare = 0.3;
    const int MinEvaluationsToGiveUp = 8000, MaxPatience = 8000, MaxEvaluations = 40_000;

    // A later surrogate has seen more, so it replaces the best unless it did worse than chance can explain.
    const double ChanceShare = 0.8;

    // The trusted region shrinks when most of a surrogate's draws were false, and grows when few were.
    const double ManyFalse = 0.5, FewFalse = 0.2, TrustFall = 0.8, TrustRise = 1.4, MinTrust = 0.7, MaxTrust = 10;

    // The rungs come closer until the annealing is this efficient, which matters only once the surrogate is good.
    const double HotAnnealing = 0.6, CooledAnnealing = 0.85, RungFall = 0.6, RungRise = 1.3;
    const double FirstRungVariance = 0.3, MinRungVariance = 0.02, MaxRungVariance = 0.4;

    // Ascents on the surrogate start from good points, and from the points of a target this many times hotter.
    const int GoodStarts = 16, HotStarts = 24;
    const double HotterForStarts = 8;

    // A check for other modes is made only with this many evaluations left. A surrogate with more than a few peaks gets a
    // second, and after one that finds a mode, so many must find none.
    const int ReserveForCheck = 2000, FewPeaks = 3, ChecksAfterFind = 2;

    // The first check is put off to the end while the surrogate has one peak, unless it stays under this agreement for so many
    // rounds.
    const double AgreementToPutOffCheck = 0.5;
    const int RoundsBeforeDoubt = 3;

    // Enough draws for provisional estimates, with so many of the largest weights made equal.
    const int ProvisionalDraws = 384, EvenTop = 8;

    readonly WarmUpContext root;
    readonly WarmUpHost host;
    readonly Layout layout;
    readonly Cores cores;
    readonly Cooling cooling;
    readonly ReferenceLaw reference;
    readonly long budget;
    readonly int roundSize;
    UnfinishedRound? unfinished;

    /// <param name="context">The posterior.</param>
    /// <param name="host">Takes the status.</param>
    /// <param name="known">A position that is known to be good, if there is one.</param>
    /// <param name="budget">The evaluations that may be made, with those of the states that it is given.</param>
    public SurrogateSearch(WarmUpContext context, WarmUpHost host, double[]? known, long budget)
    {
        root = context;
        this.host = host;
        this.budget = Math.Min(budget, MaxEvaluations);
        layout = context.Layout;
        cores = new(() => host.ParallelOptions);
        reference = ReferenceLaw.For(context.Posterior.Transform, known);

        // A quadratic has about half the square of the dimension in terms.
        var usual = Math.Max(UsualRoundSize, layout.Dimension * layout.Dimension / 2);
        roundSize = Rows.Pad((int)Math.Clamp(this.budget / RoundsInBudget, MinRoundSize, usual));
        cooling = new(layout.Dimension, Math.Min(1, (double)roundSize / UsualRoundSize));
    }

    bool IsBudgetShort => budget < ShortBudget;

    int PointsInFlight => unfinished?.Rest.Points.Count ?? 0;

    int EliteCount => Math.Max((int)(EliteShare * roundSize), 2 * layout.Dimension + 4);

    /// <summary>Searches from the reference, until a surrogate has come near the posterior.</summary>
    /// <param name="known">Positions that are known to be good, the best first.</param>
    /// <param name="earlier">Evaluations that were made before, as <c>Relearning.Evaluated</c> has them.</param>
    public async ValueTask<SearchState> Cool(double[][] known, Rows? earlier)
    {
        var state = new SearchState(root.NewTable(0), [])
        {
            ChecksDue = IsBudgetShort ? 0 : 1,
            Trust = 1,
            RungVariance = FirstRungVariance,
        };
        var first = FirstPoints.Draw(reference, known, roundSize, IsBudgetShort, ContextOf(0));

        // Wide points come first in that batch, and are those that the first fit can best do without.
        var rest = IsBudgetShort ? 0 : roundSize;
        first = Rows.Joined([first.Slice(rest, first.Count - rest), first.Slice(0, rest)]);
        state = await WithRound(state, new(first), plan: null, headSize: first.Count - rest);
        if (earlier is not null && FirstPoints.Of(earlier, root) is { Count: > 0 } kept)
            state = (await Settled(state)).With(kept, isNewRound: true);
        return await RunUntil(state, each => each.Latest?.Surrogate.Beta >= cooling.Warm);
    }

    /// <summary>Goes on to the end. In the state that it returns, the best proposal is ready for sampling.</summary>
    /// <remarks>A check for other modes may still be due.</remarks>
    public async ValueTask<SearchState> Refine(SearchState state)
    {
        state = await RunUntil(state, _ => false);

        // A search that has found no good surrogate needs every point. Otherwise the last are evaluated during the tuning.
        if (state.BestEfficiency <= GoodAgreement)
            state = await Settled(state);
        var finished = Finished(state);
        return await Settled(finished) with { Best = finished.Best, BestEfficiency = finished.BestEfficiency };
    }

    /// <summary>Waits for the rest of the last round. What that shows at the final temperature counts with the head.</summary>
    public async ValueTask<SearchState> Settled(SearchState state)
    {
        if (unfinished is not var (head, facts, plan, context, sent))
            return state;
        unfinished = null;
        var rest = await context.Receive(sent);
        state = state.With(rest, isNewRound: head.Count == 0);
        if (head.Count == 0)
            return Scored(state, plan!, RoundScore.Of(new(rest, facts), plan!, layout));
        if (plan?.Surrogate.Beta != cooling.Final || state.FinalAgreements is not [.. var earlier, _])
            return state;
        var whole = RoundScore.Of(new(Rows.Joined([head, rest]), facts), plan, layout);
        return state with { FinalAgreements = [.. earlier, whole.Agreement] };
    }

    /// <summary>The latest round's estimate.</summary>
    public double LogEvidence(SearchState state) => new PooledDraws(state, layout, reference).LatestLogEvidence();

    /// <summary>Equally weighted points that roughly follow the posterior.</summary>
    public Rows Draws(SearchState state, int count) => ContextOf(-1).Resample(state.Points, WeightsOf(state), count);

    /// <summary>The points' importance weights for the posterior.</summary>
    public Weights WeightsOf(SearchState state) => new PooledDraws(state, layout, reference).At(1, EvenTop);

    async ValueTask<SearchState> RunUntil(SearchState state, Func<SearchState, bool> isFarEnough)
    {
        while (!isFarEnough(state) && !IsDone(state) && NextRound(state) is var (next, draws))
        {
            var plan = draws.Facts is null ? null : next.Latest;
            var runsAhead = state.Agreements.TakeLast(2).DefaultIfEmpty().Min() > AgreementToRunAhead;
            var headShare = IsBudgetShort || plan is null ? 1 : runsAhead ? 0 : HeadShare;
            state = await WithRound(next, draws, plan, headSize: Rows.Pad((int)(headShare * draws.Points.Count)));
            if (state.ScoredBeta == cooling.Final && IsCheckDueNow(state))
                state = await WithModesChecked(await Settled(state));
        }
        return state;
    }

    // At the end, the run's own candidates can keep the threads busy beside the check's small batches.
    static bool IsCheckDueNow(SearchState state)
    {
        var isInDoubt = state.FinalAgreements.Length >= RoundsBeforeDoubt && state.BestEfficiency < AgreementToPutOffCheck;
        return state.ChecksDue > 0 && (state.Peaks.Length > 1 || state.CheckedStarts.Length > 0 || isInDoubt);
    }

    // The plan is null for points that came from no surrogate.
    async ValueTask<SearchState> WithRound(SearchState state, RoundDraws draws, SurrogatePlan? plan, int headSize)
    {
        Report(state);
        var context = NextContext(state);
        var head = draws.Slice(0, headSize);
        var sentHead = context.Send(head.Points);
        var restSize = draws.Points.Count - headSize;
        var sentRest = restSize == 0 ? null : context.Send(draws.Points.Slice(headSize, restSize));

        state = await Settled(state);
        unfinished = sentRest is null ? null : new(head.Points, draws.Facts, plan, context, sentRest);
        if (headSize == 0)
            return state;
        state = state.With(await context.Receive(sentHead), isNewRound: true);
        return plan is null ? state : Scored(state, plan, RoundScore.Of(head, plan, layout));
    }

    WarmUpContext NextContext(SearchState state) => ContextOf(state.RoundEnds.Length + (unfinished?.Head.Count == 0 ? 1 : 0));

    // Each round has random numbers of its own.
    WarmUpContext ContextOf(int round) =>
        new(root.Posterior, root.Streams.Child(Purpose.Local, round), 0)
        {
            BroadAxes = root.BroadAxes,
            SendAhead = root.SendAhead,
        };

    SearchState Scored(SearchState state, SurrogatePlan plan, RoundScore score)
    {
        var beta = plan.Surrogate.Beta;
        var trust = state.Trust * (score.FalseShare > ManyFalse ? TrustFall : score.FalseShare < FewFalse ? TrustRise : 1);
        var wanted = beta >= cooling.Warm && score.Agreement > PoorAgreement ? CooledAnnealing : HotAnnealing;
        var rungFactor = score.Annealing < wanted ? RungFall : score.Annealing > (1 + wanted) / 2 ? RungRise : 1;
        state = state with
        {
            Trust = Math.Clamp(trust, MinTrust, MaxTrust),
            RungVariance = Math.Clamp(state.RungVariance * rungFactor, MinRungVariance, MaxRungVariance),
            Agreements = [.. state.Agreements, score.Agreement],
            ScoredBeta = beta,
        };
        if (beta != cooling.Final)
            return state;

        var efficiency = score.Agreement;
        state = state with { FinalAgreements = [.. state.FinalAgreements, efficiency] };
        if (efficiency >= ChanceShare * state.BestEfficiency)
            state = state with { Best = plan, BestEfficiency = efficiency };
        var hasGained = efficiency >= Gain * state.LastGainTo;
        return hasGained ? state with { LastGainAt = state.Points.Count, LastGainTo = efficiency } : state;
    }

    /// <summary>If the check finds a mode, the state has no best surrogate any more.</summary>
    /// <remarks>Where there are several modes there may well be more, so the checks go on for as long as they find any.</remarks>
    public async ValueTask<SearchState> WithModesChecked(SearchState state, Action? onNeedle = null)
    {
        if (state.Evaluations + ReserveForCheck > budget)
            return state with { ChecksDue = 0 };
        host.Monitor.Report("looking for other modes");
        var context = NextContext(state);
        context.Budget = context.Used + budget - state.Evaluations;
        var next = await new ModeCheck(state, context) { OnNeedle = onNeedle }.Run();
        if (next.MissedPeaks.Length == state.MissedPeaks.Length)
        {
            var deservesAnother = state.CheckedStarts.Length == 0 && state.Peaks.Length > FewPeaks;
            return next with { ChecksDue = deservesAnother ? 1 : state.ChecksDue - 1 };
        }

        return next.Unproven() with { ChecksDue = next.MissedPeaks.Length < PeakSearch.MaxPeaks ? ChecksAfterFind : 0 };
    }

    bool IsDone(SearchState state)
    {
        if (state.Evaluations + PointsInFlight + MinRoundSize > budget)
            return true;
        if (state.ScoredBeta != cooling.Final || IsCheckDueNow(state) || state.Best is null)
            return false;

        if (!IsBudgetShort && state.BestEfficiency > PoorAgreement && Frontier.IsAdvancing(state, WeightsOf(state), root))
            return false;

        var count = state.Points.Count;
        var surprises = state.FinalAgreements.Count(agreement => agreement < PoorAgreement);
        var goodRounds = GoodRoundsSoFar(state);
        if (goodRounds > 0)
            return goodRounds >= (IsBudgetShort ? GoodRoundsInShortBudget : GoodRounds + surprises / SurprisesPerGoodRound);
        var patience = PatienceShare * Planner.DefaultEss / (state.BestEfficiency * state.BestEfficiency);
        return count > MinEvaluationsToGiveUp && count - state.LastGainAt > Math.Min(MaxPatience, patience);
    }

    int GoodRoundsSoFar(SearchState state)
    {
        var few = FewEvaluationsPerDimension * Math.Min(layout.Dimension, MaxDimensionForFew);
        var progress = Math.Clamp((state.Points.Count - few) / EvaluationsToRelax, 0, 1);
        var wanted = IsBudgetShort ? GoodAgreement : GoodAgreementAtFirst + progress * (GoodAgreement - GoodAgreementAtFirst);
        return Enumerable.Reverse(state.FinalAgreements).TakeWhile(agreement => agreement > wanted).Count();
    }

    // Null if no surrogate can be made.
    (SearchState State, RoundDraws Draws)? NextRound(SearchState state)
    {
        var context = NextContext(state);
        var left = (int)(budget - state.Evaluations - PointsInFlight) / Rows.Widest * Rows.Widest;
        var size = Math.Min(left, Rows.Pad(Math.Max(roundSize, state.Points.Count / MaxRoundsAtOneSize)));
        if (FirstPoints.AreTooFew(state.Points, layout))
            return FirstPoints.DrawMore(reference, state, left, context) is { } more ? (state, new(more)) : null;

        var beta = cooling.Next(state, state.Points[layout.LogDensity], EliteCount);
        if (WithSurrogate(state, beta, context) is not { Latest: { } plan } next)
            return null;

        // A dear fit must serve more evaluations.
        var owed = Arithmetic.EvaluationsToRepay(cores.Multiplications) - state.Evaluations - PointsInFlight;
        size = Math.Min(left, Rows.Pad(Math.Max(size, owed)));
        return (next, RoundDraws.From(plan, size, context, cores));
    }

    SearchState? WithSurrogate(SearchState state, double beta, WarmUpContext context)
    {
        var points = state.Points;
        var isCooled = beta >= cooling.Warm;
        var isPoor = state.Agreements.TakeLast(isCooled ? 2 : 1).All(agreement => agreement < PoorAgreement);
        var pool = new PooledDraws(state, layout, reference);
        var weights = pool.At(beta, EliteCount / 2);
        if (!isCooled || isPoor)
            weights = pool.OfElite(EliteCount, weights);

        var earlier = state.Latest?.Surrogate;
        var set = TrainingSet.Of(state, earlier?.Inputs.IsLogistic ?? reference.IsUniform, beta, weights, context);
        var good = new MixtureFit(points, layout.Position, layout.Dimension, weights, points[layout.LogDensity]).Gaussian();
        if (set is null || good is null)
            return null;
        var enough = isCooled ? EnoughWhenCooled : EnoughWhileHot;
        var fittedPoorly = state.Agreements.TakeLast(isCooled ? 2 : 1).Any(agreement => agreement < enough);
        var isHard = SurrogateFit.DifficultyAfter(points.Count) > 1;
        var fit = new SurrogateFit(set, points.Count, context, cores) { MayStartOver = !(isCooled && isHard) };
        var surrogate = fit.Fit(earlier, reference, fittedPoorly);

        var builder = new ProposalBuilder(context);
        var goodPositions = PositionsFrom(weights, GoodStarts);
        var hotPositions = PositionsFrom(pool.At(beta / HotterForStarts, EliteCount), HotStarts);
        var oldPeaks = state.Peaks.Concat(state.MissedPeaks.Select(peak => peak.Shape)).Select(peak => peak.Mean);
        state = state with { Peaks = ProposalBuilder.FindPeaks(surrogate, [.. oldPeaks, .. hotPositions, .. goodPositions]) };
        var isNear = isCooled && !isPoor;
        if (builder.Build(surrogate, state, good, isNear, isNear && isHard ? weights : null) is not { } plan)
            return null;
        if (isPoor)
            plan = ProposalBuilder.WithStepsFrom(plan, goodPositions, good);
        var missed = Array.FindAll(state.MissedPeaks, peak => !ModeCheck.Knows(surrogate, peak.Shape.Mean, peak.Height));
        return state with { Latest = Arithmetic.Affordable(missed.Length > 0 ? ProposalBuilder.WithMissed(plan, missed) : plan) };

        double[][] PositionsFrom(Weights from, int count)
        {
            var draws = context.Resample(points, from, count);
            return [.. Enumerable.Range(0, count).Select(i => context.PositionOf(draws, i))];
        }
    }

    SearchState Finished(SearchState state)
    {
        if (state.Latest is null)
            return state;
        var context = NextContext(state);
        host.Monitor.Report("tuning the proposal");

        // A search that its budget cut short has points that no surrogate at the final temperature has seen.
        var best = state.BestEfficiency > GoodAgreement || !IsBudgetShort ? state.Best : null;
        best ??= WithSurrogate(state, cooling.Final, context)?.Latest ?? state.Latest;

        // The annealing is judged where it matters most, which is in the tails.
        var weights = new PooledDraws(state, layout, reference).At(cooling.Final, EvenTop);
        var logs = new Rows(1, state.Points.Count);
        (best.Tilt with { Power = TailTilt.ForJudging }).LogFactors(state.Points, logs.Lanes(0));
        weights.Set([.. logs[0].ToArray().Zip(weights.Logs.ToArray(), (logTilt, logWeight) => logTilt + logWeight)]);
        return state with { Best = new ProposalFinisher(context, cores, state.Points, weights).Finish(best) };
    }

    void Report(SearchState state)
    {
        // The stage goes by the points that are in, since the provisional estimates rest on those.
        var stage = state.Latest is null ? "searching widely"
            : state.ScoredBeta >= cooling.Warm ? "refining the surrogate"
            : "cooling towards the posterior";
        host.Monitor.Report(stage);
        if (state.Latest is not null)
            host.Monitor.SetProvisional(Draws(state, ProvisionalDraws));
    }

    sealed record UnfinishedRound(Rows Head, Rows? Facts, SurrogatePlan? Plan, WarmUpContext Context, SentPoints Rest);
}
