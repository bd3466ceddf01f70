using ActorMcmc.SamplingCore.Auditing;
using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Learns a mixture for independent sets. A fit is trusted at once if the survey found one clear mode. Otherwise it must pass
/// the audit against a fresh survey, which it has not seen.
/// </summary>
sealed class MixtureLearner(WarmUpState state) : ILearner
{
    public const string EndedEarly = "The warm-up ended before it reached the posterior, so the answer may be wrong. ";

    // A survey that still finds new mass after so many will go on doing so.
    const int MaxRounds = 3;

    // A round's survey may take this part of what is left. Under a cap there is one round, which keeps a quarter for the fit.
    const double ShareForSurvey = 0.25, ShareForOnlySurvey = 0.75;

    // The audit's chains and its draws each take about this many evaluations, which shows a share of 0.5%.
    const int AuditChains = 256, AuditTurns = 16, AuditDraws = 4096;

    // Missed mass of this share is worth a warning, since it can move a mean by a tenth of an sd from 5 sds away.
    const double MinShareToWarn = 0.02;

    // With fewer visits than this to all the modes together, a second mode with as large a basin is easily missed.
    const int MinVisitsOfThoroughSearch = 4;

    // A proposal that was learned with this many times too few particles saw mostly noise.
    const double ParticleGrowthToLearnAgain = 4;

    // Under a poorer proposal the bulk itself is out of reach, and the ladder is quicker.
    const double MinEfficiency = 0.02;

    // A fit this good to a concave density has its whole shape.
    const double EfficiencyBeyondDoubt = 0.7;

    WarmUpContext context = null!;
    Component[] pool = [];
    double missedShare, surveyExcess;
    bool isFitNew;

    // Whether the density is concave and its peak is found, so that no mass can hide.
    bool isAllKnown;

    public Surveyor Surveyor { get; private set; } = null!;

    public LearnedProposal Learned { get; private set; } = null!;

    /// <summary>After the last round: whether orbits should be tried in its place.</summary>
    public bool WantsOrbits { get; private set; }

    /// <summary>After the last round: whether it is poor, or the audit has not confirmed it.</summary>
    public bool IsInDoubt { get; private set; }

    /// <summary>After the last round: whether the ladder should take its place.</summary>
    public bool WantsLadder { get; private set; }

    bool IsFrugal => state.Cap is not null || state.Plan.UsesFilter;

    bool IsPoor => Learned.Efficiency < MinEfficiency;

    bool HasMissedMass => missedShare > MassAudit.NegligibleShare || surveyExcess > 0;

    bool HasArrived => Surveyor.Population is not { HasArrived: false } || Surveyor.FoundOneClearMode;

    public static string MissedMassWarning(double share) =>
        Invariant($"The warm-up's audit found mass that the proposal misses, perhaps {100 * share:F0}% of the whole, ")
        + "so the answer may be wrong. Use --sampler pt.";

    public async ValueTask Survey(int round)
    {
        if (round == 0 && !state.HasUnits)
            await Units.Find(state);
        if (round == 0 || state.Plan.UsesFilter)
            Begin();
        await RunSurvey(round);
        if (round == 0 && await FindsBetterGround())
        {
            Begin();
            await RunSurvey(round);
        }
        if (Surveyor.HasFoundNothing)
            throw Starts.NoFinitePoint(context);

        if (Surveyor.Population is { } population)
            state.Host.Monitor.SetProvisional(population.Particles);
        if (round == 0 && Angles.AreAmong(state.Plan.Parameters))
            CutCircles();
        pool = Surveyor.Pool();
    }

    public async ValueTask Fit(int round)
    {
        isFitNew = round == 0 || state.Plan.UsesFilter || IsPoor || HasMissedMass
            || await MissedOfSurvey() > MassAudit.NegligibleShare;
        if (!isFitNew)
            return;

        state.Host.Monitor.Report("fitting the proposal");
        var (modes, dimension) = (Surveyor.Modes.Count, state.Plan.Dimension);
        var size = Refinement.SizeFor(dimension, IsFrugal ? state.Budget : state.Left, modes);
        Component[] known = round == 0 || state.Plan.UsesFilter ? EarlierMass() : Unwarped();
        Component[] all = known.Length == 0 ? pool : [.. Component.Scaled(pool, 0.5), .. Component.Scaled(known, 0.5)];
        Learned = await new Refinement(context, size).Run(all, Surveyor.Population?.Particles, modes);
        state.Host.Monitor.SetProvisional(Learned.Draws);
        if (IsFrugal || IsPoor || isAllKnown || dimension > Refinement.MaxDimensionForGrowth)
            return;
        var far = await Surveyor.FarPoints(state.LeadPositions, Learned.LogEvidence);
        Learned = await FarMass.Cover(context, Learned, Learned.LogEvidence, far, size);
    }

    public async ValueTask<Verdict> Audit(int round)
    {
        if (state.Plan.UsesFilter)
            return await AuditParticles(round);
        ModelChecks.DropTraceUnlessSound(state, Learned.Draws);
        if (!(isAllKnown && Learned.Efficiency > EfficiencyBeyondDoubt) && context.Left >= AuditChains * AuditTurns + AuditDraws)
        {
            state.Host.Monitor.Report("auditing the proposal");
            var byChains = await NewAudit().ByChains(Learned.Draws, AuditChains, AuditTurns);
            missedShare = Math.Max(Lead(byChains), isFitNew ? await MissedOfSurvey() : 0);
        }
        var leastLogEvidence = Enumerable.Max([Surveyor.Population?.LeastLogEvidence, state.EarlierLogEvidence]);
        surveyExcess = Math.Max(0, leastLogEvidence - Learned.LogEvidence ?? 0);

        var isConfirmed = !HasMissedMass && (!isFitNew || (round == 0 && Surveyor.FoundOneClearMode));
        var isCheapToRetry =
            round == 0 && Surveyor.Modes.Count < PeakSearch.MaxPeaks / 2 && state.Plan.Dimension <= KernelChoice.FewDimensions;
        var canGoOn = !IsFrugal && round + 1 < MaxRounds && HasArrived;
        IsInDoubt = IsPoor || !isConfirmed;
        var goesOn = canGoOn && (IsPoor ? isCheapToRetry : !isConfirmed);
        WantsOrbits = state.Choice.OrbitsComeSecond(Learned, Surveyor, isFinal: !goesOn);
        if (goesOn && !WantsOrbits)
            return Verdict.Again;

        WantsLadder = state.Plan.Definition is Pt || (IsInDoubt && HasArrived && state.Choice.MayTakeLadder);
        return WantsOrbits || WantsLadder || state.Choice.TakesReserve(this) ? Verdict.Fails : Verdict.Serves;
    }

    public ValueTask<WarmUpResult> Finish()
    {
        if (Warning() is { } warning)
            state.Warn(warning);

        // Cutting a circle can leave slivers of a ridge at the far side, which are too small for the audit to see.
        var unseenShare = Angles.AreAmong(state.Plan.Parameters) ? MassAudit.NegligibleShare / 2 : 0;
        var doubt = double.Hypot(-Scalar.Log(1 - Math.Clamp(missedShare, unseenShare, 0.99)), surveyExcess);
        state.Plan = state.Plan with { EvidenceDoubt = doubt };
        return ChainStarts.WithProposal(state, Learned);
    }

    void Begin()
    {
        state.Plan = state.Plan with { Axes = Angles.AreAmong(state.Plan.Parameters) ? TurnsFor([]) : state.Plan.Axes };
        context = state.NewContext(gradient: false);
        Surveyor = new(context, ContextForTempering());
    }

    WarmUpContext ContextForTempering() => state.Choice.TempersByOrbits ? state.NewContext(gradient: true) : context;

    Axis[] TurnsFor(double[][] draws) => Angles.OneTurn(state.Plan.Transform, draws);

    async ValueTask RunSurvey(int round)
    {
        state.Host.Monitor.Report("searching for the posterior");
        isAllKnown = round == 0 && state.Choice.IsConcave && await Surveyor.ClimbsOnlyPeak(state.LeadPositions);
        if (isAllKnown)
            return;
        var needsPopulation = state.Plan.Dimension <= KernelChoice.MaxDimensionForCheapPopulation || state.Plan.Definition is Pt;
        var isOnlyStage = IsFrugal && state.Plan.Definition is not Pt;
        var allowed = (long)((isOnlyStage ? ShareForOnlySurvey : ShareForSurvey) * state.Left);
        await context.Spending(allowed, () => Surveyor.Run(state.LeadPositions, effort: round == 0 ? 1 : 2, needsPopulation));
    }

    // The first survey may have seen nothing but zeros, or nothing but a penalty.
    async ValueTask<bool> FindsBetterGround()
    {
        if (Surveyor.HasFoundNothing && context.HighestPosition is null)
        {
            await Units.Find(state, isFarOut: true);
            return state.Scales is not null;
        }
        if (Surveyor.Population is not { } population || context.UsesFilter)
            return false;
        var level = Ranks.Largest(population.Particles[context.Layout.LogDensity], 1);
        if (await PenaltyEscape.Run(context, population.Stages[0].Particles, level) is not var (allowed, limit))
            return false;
        state.PenaltyBelow = limit;
        state.Leads.Insert(0, context.ValuesAt(allowed));
        return true;
    }

    void CutCircles()
    {
        var peaks = Surveyor.Modes.Select(peak => context.ValuesAt(peak.Shape.Mean));
        double[][] draws = [.. peaks, .. Surveyor.Population?.Particles.Columns(state.Plan.ValueCount) ?? []];
        state.Plan = state.Plan with { Axes = TurnsFor(draws) };
        context = state.NewContext(gradient: false);
        Surveyor = Surveyor.On(context, ContextForTempering());
    }

    // A mixture over the draws of a start that the run has discarded, so that its mass is not forgotten.
    Component[] EarlierMass()
    {
        var draws = context.NewTable(state.EarlierDraws.Length / Rows.Widest * Rows.Widest);
        for (var i = 0; i < draws.Count; i++)
            context.SetPosition(draws, i, context.Posterior.Transform.ToPosition(state.EarlierDraws[i]));
        return draws.Count == 0 ? [] : Refinement.RoughFit(draws, context.Layout);
    }

    // The last fit, in the coordinates that the pool has.
    Component[] Unwarped() => Learned.Warps is [] ? Learned.Proposal : Refinement.RoughFit(Learned.Draws, context.Layout);

    async ValueTask<double> MissedOfSurvey() => Lead(await NewAudit().BySampling(pool, AuditDraws, Learned.LogEvidence));

    // Returns its share.
    double Lead(MissedMass missed)
    {
        if (missed.Share > MassAudit.NegligibleShare)
            state.Leads.InsertRange(0, missed.Points.Columns(state.Plan.ValueCount).Distinct(SameBits.Instance));
        return missed.Share;
    }

    MassAudit NewAudit()
    {
        var (proposal, layout) = (new Proposal(Learned.Proposal, Learned.Warps), context.Layout);
        return new(context, points =>
        {
            var logs = new Rows(1, points.Count);
            proposal.LogDensity(points, layout.Position, logs.Lanes(0));
            return [.. logs[0].ToArray().Select((log, i) => points[layout.LogDensity, i] - log - Learned.LogEvidence)];
        });
    }

    // A filter's weights are mostly its noise, so what is audited is the number of its particles.
    async ValueTask<Verdict> AuditParticles(int round)
    {
        if (!ParticleCount.IsLeftOpen(state))
            return Verdict.Serves;
        var growth = await ParticleCount.Choose(state, Learned.Draws, Learned.Draws.Count / 2);
        return growth > ParticleGrowthToLearnAgain && state.Cap is null && round == 0 ? Verdict.Again : Verdict.Serves;
    }

    // The gravest sign that the fit misses something, if there is one.
    string? Warning()
    {
        if (!HasArrived)
        {
            return EndedEarly + (IsFrugal
                ? "Give it more evaluations."
                : "The posterior may be improper: check that the prior and data confine every parameter.");
        }
        var share = Math.Max(missedShare, 1 - Scalar.Exp(-surveyExcess));
        if (share > MinShareToWarn && !state.Plan.UsesFilter)
            return MissedMassWarning(share);
        var visits = Surveyor.Modes.Sum(peak => peak.Visits);
        if (state.Cap is not null && !state.Plan.UsesFilter && visits < MinVisitsOfThoroughSearch)
        {
            return "The warm-up's budget allowed only a thin search, which cannot rule out other modes. "
                + "If the posterior may have several, give it more evaluations, or compare runs with other seeds.";
        }
        return null;
    }
}
