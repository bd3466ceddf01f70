namespace ActorMcmc.SamplingCore;

/// <summary>What the chains start from.</summary>
/// <param name="Plan">The completed plan.</param>
/// <param name="Starts">A column for each chain.</param>
/// <param name="Head">The sums of a warm-up that counts towards the estimate, as one <see cref="Cell"/>.</param>
sealed record WarmUpResult(Plan Plan, Rows Starts, double[]? Head = null);

/// <summary>Everything before the chains' first step: it completes a draft plan, and finds the starts.</summary>
/// <remarks>
/// A cheap model's proposal is learned by <see cref="ScaleSearch"/>, <see cref="Exploration"/>, <see cref="Refinement"/> and
/// <see cref="FarMass"/>, in that order. A warm-up with a budget leaves out the last.
/// </remarks>
sealed class WarmUp(Plan draft, SamplerOptions options, Worker local, WarmUpHost host, Plan? earlier)
{
    // A filter is hundreds of times dearer than most densities.
    const long FilterBudget = 30_000;

    // The search's default budget. One ascent costs a few times the dimension squared, so in many dimensions it grows.
    const long ExplorationBudget = 1_500_000, ExplorationBudgetPerSquaredDimension = 200;

    // The search leaves room in a budget for this many rounds of refinement.
    const long ReservedRounds = 4;

    // The search for the parameters' units may take this part of a budget.
    const long BudgetPartsForScales = 3;

    // A proposal that was learned with this many times too few particles saw mostly noise.
    const double ParticleGrowthToLearnAgain = 4;

    // What a costly model may spend on scaling a walk: enough for the samplers with one try.
    const long CostlyTuningBudget = 1000;

    readonly Plan draft = draft;
    readonly string[] plannerWarnings = draft.Warnings ?? [];
    Plan plan = draft;
    Scales? scales;
    SurrogateOutcome? surrogateSearch;
    OrbitProgress? triedOrbits;
    int stages;

    bool ChoosesParticles => plan.UsesFilter && FilterPlanner.GivenParticles(options, plan.SamplesPathOnly) is null;

    /// <summary>What sampling found under the last proposal, if this warm-up is to replace it.</summary>
    public Relearning? Relearning { get; init; }

    // Positions in or near the mass, on the plan's axes, from which a search should start among others.
    double[][] KnownPositions =>
    [
        .. (Relearning?.Points ?? []).Select(plan.Transform.ToPosition),
        .. OrbitPreparation.Points(triedOrbits, plan.ValueCount).Select(plan.Transform.ToPosition),
        .. scales is null ? [] : (double[][])[scales.Position],
        .. surrogateSearch?.BestPosition is { } best ? [best] : (double[][])[],
    ];

    // The parameters' values at a point in or near the mass, if one is known.
    double[]? KnownValues => KnownPositions is [var known, ..] ? Values(known) : local.Target.Shape.Start;

    // Each warm-up of a run has two families of random numbers: one for its scale search, and one for the rest.
    Streams StreamsOf(int family) => new Streams(plan.Seed).Child(Purpose.WarmUp, 2 * (Relearning?.Count ?? 0) + family);

    public async ValueTask<WarmUpResult> Prepare()
    {
        if (draft is { Orbit: not null, Unconstrained: true })
            return await PrepareOrbits();
        var orbitsComeFirst = earlier is null && Relearning?.Count is null or 0
            && OrbitChoice.ComeFirst(draft, options, local.Target);
        if (orbitsComeFirst && await TryOrbits(OrbitChoice.ManyParameters(draft), learned: null) is { } first)
            return first;

        var learned = plan.Unconstrained ? await Learn() : null;
        var orbitsComeSecond = learned is not null && earlier is null && !orbitsComeFirst
            && OrbitChoice.ComeSecond(draft, options, local.Target, learned);
        if (orbitsComeSecond && await TryOrbits(OrbitChoice.Funnel, learned) is { } second)
            return second;
        plan = plan with { Choice = OrbitChoice.ForSets(draft, options, local.Target, triedOrbits) };
        return await PrepareOtherKernel(learned);
    }

    /// <summary>A typical value of each quantity, for <see cref="Plan.Shift"/>.</summary>
    public static double[] ShiftFrom(Rows starts, Plan plan) =>
        Array.ConvertAll(starts.Column(0)[..plan.Names.Length], value => double.IsFinite(value) ? value : 0);

    // For hmc itself. An earlier run gives only its axes and a place to start from.
    async ValueTask<WarmUpResult> PrepareOrbits()
    {
        var budget = options.WarmupEvaluations;
        budget -= draft.Dimension <= OrbitChoice.FewDimensions ? await FindScales(budget) : await FindScalesOfMany(budget);
        var orbits = new OrbitPreparation(plan, local.Target, host, StreamsOf(family: 0), budget);
        return await orbits.Finish(await orbits.Tune(KnownValues));
    }

    // Null if they do not serve.
    async ValueTask<WarmUpResult?> TryOrbits(string why, LearnedProposal? learned)
    {
        var budget = options.WarmupEvaluations;
        budget -= learned is null ? await FindScalesOfMany(budget) : 0;
        var switched = OrbitChoice.Switched(draft with { Axes = plan.Axes }, options, why);
        var orbits = new OrbitPreparation(switched, local.Target, host, StreamsOf(family: 0), budget);
        try
        {
            triedOrbits = learned is null ? await orbits.Tune(KnownValues) : await orbits.TuneFrom(learned.Draws);
        }
        catch (InputException) when (draft.Dimension <= Limits.DenseDimension)
        {
            // No start was found, and the search for a proposal looks further.
            return null;
        }
        return OrbitChoice.Serve(draft, triedOrbits) ? await orbits.Finish(triedOrbits) : null;
    }

    double[] Values(double[] position)
    {
        var context = NewContext(full: false);
        var point = context.NewTable(1);
        context.SetPosition(point, 0, position);
        context.Posterior.Locate(point);
        return point.Column(0)[..plan.ValueCount];
    }

    async ValueTask<WarmUpResult> PrepareOtherKernel(LearnedProposal? learned)
    {
        if (earlier is not null && learned is null)
            throw new InputException("An earlier run's proposal replaces a learned one, so leave the proposal as auto.");
        if (learned is null && ChoosesParticles)
        {
            var light = NewContext(full: false);
            await ChooseParticles(await Starts.Find(light, 1, Starts.Given(plan, options, light)), 0);
        }

        var context = NewContext(full: true);
        var draw = learned is null ? Starts.Given(plan, options, context) : (table, _) => CopyPositions(learned, context, table);
        var startsAnywhere = plan.AdaptFrom is not null || plan.Algorithm.WarmUpIsSample;
        var given = learned is null ? options : null;
        var starts = startsAnywhere ? await AnyStarts(context, draw) : await Starts.Find(context, plan.Chains, draw, given);

        plan = plan with { Shift = ShiftFrom(starts, plan) };
        return await plan.Algorithm.FinishWarmUp(new(plan, starts), options, learned, context);
    }

    async ValueTask<LearnedProposal> Learn()
    {
        var spent = Relearning?.Before.Evaluations ?? 0;
        var given = plan.IsCostly ? SurrogateLearning.BudgetOf(options, spent) : options.WarmupEvaluations;
        var budget = given ?? (plan.UsesFilter ? FilterBudget : null);
        budget -= await FindScales(budget);
        LearnedProposal? learned = null;
        if (plan.IsCostly && !plan.UsesFilter && earlier is null)
            (learned, budget) = await LearnSurrogate(budget);

        var context = NewContext(full: false);
        context.Budget = learned is null ? long.MaxValue : Math.Min(budget ?? long.MaxValue, CostlyTuningBudget);
        try
        {
            learned ??= await LearnWith(context, budget);
        }
        catch (InputException) when (earlier is null && context.HighestPosition is null)
        {
            budget -= context.Used;
            budget -= await FindScales(budget, isFarOut: true);
            if (scales is null)
                throw;
            context = NewContext(full: false);
            learned = await LearnWith(context, budget);
        }

        var particleGrowth = ChoosesParticles ? await ChooseParticles(learned.Draws, learned.Draws.Count / 2) : 1;
        if (particleGrowth > ParticleGrowthToLearnAgain && given is null)
        {
            context = NewContext(full: false);
            learned = await LearnWith(context, budget);
        }

        plan = plan with { Proposal = learned.Proposal, Warps = learned.Warps };
        if (learned.Warning is { } warning)
            plan = plan with { Warnings = [.. plan.Warnings ?? [], warning] };
        plan = await plan.Algorithm.Tune(plan, options, learned, context);
        return learned;
    }

    // Null if no surrogate fits; and what is left of the budget.
    async ValueTask<(LearnedProposal?, long?)> LearnSurrogate(long? budget)
    {
        var context = NewContext(full: false);
        context.BroadAxes = scales?.BroadAxes ?? FirstPoints.AxesOfWholeRanges(plan.Transform);
        double[][] start = local.Target.Shape.Start is { } point ? [context.Posterior.Transform.ToPosition(point)] : [];
        var outcome = await SurrogateLearning.Learn(context, host, [.. KnownPositions, .. start], budget);
        plan = plan with { Warnings = [.. plannerWarnings, .. outcome.Warnings] };
        surrogateSearch = outcome;
        return (outcome.Proposal, budget - outcome.Evaluations);
    }

    async ValueTask<LearnedProposal> LearnWith(WarmUpContext context, long? budget)
    {
        var roundSize = Refinement.SizeFor(plan.Dimension, budget);
        if (earlier is not null)
        {
            var hasSameParameters = earlier.Parameters.SequenceEqual(plan.Parameters);
            if (earlier is not { Unconstrained: true, Proposal: { } proposal } || !hasSameParameters)
                throw new InputException("The earlier run did not learn a proposal for these parameters with these bounds.");
            if (plan.IsCostly && earlier.Surrogate is { } surrogate)
                return await SurrogateLearning.Reuse(surrogate, context);
            return await new Refinement(context, roundSize).Reuse(proposal, earlier.Warps ?? []);
        }

        context.Budget = budget - ReservedRounds * roundSize
            ?? Math.Max(ExplorationBudget, ExplorationBudgetPerSquaredDimension * plan.Dimension * plan.Dimension);
        var start = local.Target.Shape.Start is { } point ? context.Posterior.Transform.ToPosition(point) : null;
        context.BroadAxes = scales?.BroadAxes;
        context.Penalty.KnownBelow = surrogateSearch?.PenaltyBelow ?? double.NegativeInfinity;
        host.Monitor.Report("searching for the posterior", budget);
        var found = await new Exploration(context, start, budget is not null, KnownPositions).Run();

        context.Budget = budget ?? long.MaxValue;
        host.Monitor.Report("fitting the proposal", Math.Min(context.Left, ReservedRounds * roundSize));
        if (found.Particles is { } particles)
            host.Monitor.SetProvisional(particles);
        plan = plan with { Warnings = [.. plannerWarnings, .. found.Warnings] };
        var learned = await new Refinement(context, Refinement.SizeFor(plan.Dimension, budget, found.Modes)).Run(found);
        return learned with { Modes = found.Modes };
    }

    // Sets the plan's axes, and returns the evaluations that it took.
    async ValueTask<long> FindScales(long? budget, bool isFarOut = false)
    {
        if (earlier is not null)
        {
            plan = earlier.Parameters.SequenceEqual(plan.Parameters) ? plan with { Axes = earlier.Axes } : plan;
            return 0;
        }
        var start = Relearning?.Points[0] ?? local.Target.Shape.Start;
        host.Monitor.Report("finding the parameters' scales", null);
        var given = plan with { Axes = CutSearch.FirstAxes((plan with { Axes = null }).Transform, start) };
        var search = new ScaleSearch(given.Transform, NewScaleContext, budget / BudgetPartsForScales ?? long.MaxValue);
        var needsPeaks = IntegerPeakSearch.IsNeeded(plan);

        // Seen from far off, an ordered vector's log gaps are too curved for a surrogate, so the search leads it to the mass.
        var needsLead = plan.IsCostly && Array.Exists(plan.Parameters, each => each.Kind == ParameterKind.Ordered);
        var isFrugal = (plan.IsCostly || budget is not null) && !needsPeaks && !needsLead;
        scales = isFarOut ? await search.RunFarOut() : await search.Run(start, isFrugal);
        scales ??= needsLead ? search.Found : null;
        plan = plan with { Axes = scales?.Axes ?? given.Axes };
        var used = search.Used + (needsPeaks && search.Found is { } found ? await FindIntegerPeaks(found) : 0);
        return used + (CutSearch.IsNeeded(plan.Parameters) ? await CutCircles(start, budget) : 0);
    }

    // The same for orbits in many dimensions. A sweep holds the square of the dimension, so past a limit they do without.
    async ValueTask<long> FindScalesOfMany(long? budget)
    {
        if (earlier is not null)
            return await FindScales(budget);
        if (draft.Dimension > Limits.DenseDimension)
            return 0;
        var allowed = budget / BudgetPartsForScales ?? long.MaxValue;
        var search = new ScaleSearch(plan.Transform, NewScaleContext, allowed) { IsForHierarchy = true };
        scales = await search.Run(Relearning?.Points[0] ?? local.Target.Shape.Start, isFrugal: true);
        plan = plan with { Axes = scales?.Axes ?? plan.Axes };
        return search.Used;
    }

    // Puts the peaks on the integers' axes, and returns the evaluations that it took.
    async ValueTask<long> FindIntegerPeaks(Scales found)
    {
        var context = NewContext(full: false);
        scales = await IntegerPeakSearch.Run(context, found);
        plan = plan with { Axes = scales.Axes };
        return context.Used;
    }

    // Moves the periodic parameters' axes, and returns the evaluations that it took.
    async ValueTask<long> CutCircles(double[]? start, long? budget)
    {
        var context = NewContext(full: false);
        var before = context.Posterior.Transform;
        var known = scales?.Position ?? (start is null ? null : before.ToPosition(start));
        plan = plan with { Axes = await CutSearch.Run(context, known, budget) };
        scales = scales is null ? null : CutSearch.Moved(scales, before, plan.Axes);
        return context.Used;
    }

    // Its random numbers are apart from the later stages'. All its filters share theirs, so that differences show.
    WarmUpContext NewScaleContext(Axis[] axes)
    {
        var filter = plan.Query.Filter is { } settings ? settings with { Paths = false, Conditional = false } : null;
        var transform = (plan with { Axes = axes }).Transform;
        var probe = plan.Query with { Filter = filter, Derived = false, IsProbe = true };
        var posterior = new Posterior(local.Target, transform, probe, Evaluate)
        {
            Layout = plan.Layout.WithoutDerived,
        };
        return new(posterior, StreamsOf(family: 1), Addresses.OfWarmUpStage(0));

        ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs)
        {
            if (filter is not null)
                inputs[plan.ValueCount].Fill(Addresses.OfWarmUpStage(0));
            return host.Evaluate(query, inputs, height, outputs);
        }
    }

    // Sets the particles from the filter's noise at a typical point, and returns the factor by which they changed.
    async ValueTask<double> ChooseParticles(Rows points, int column)
    {
        var first = plan.Query.Filter!.Particles;
        for (var round = 0; round < ParticleCount.MaxRounds; round++)
        {
            var filter = plan.Query.Filter!;
            var wanted = await ParticleCount.Needed(NewContext(full: false), points, column);
            plan = plan with { Query = plan.Query with { Filter = filter with { Particles = wanted } } };
            if (wanted <= ParticleCount.TrustedGrowth * filter.Particles)
                break;
        }
        return (double)plan.Query.Filter!.Particles / first;
    }

    // The paper's adaptive samplers begin wherever their first proposal is centred, possible or not.
    async ValueTask<Rows> AnyStarts(WarmUpContext context, Action<Rows, int> draw)
    {
        var starts = context.NewTable(plan.Chains);
        draw(starts, 0);
        await context.EvaluateAsGiven(starts);
        context.Posterior.Derive(starts);
        return starts;
    }

    void CopyPositions(LearnedProposal learned, WarmUpContext context, Rows table)
    {
        var draws = learned.Draws;
        var firstRow = plan.Layout.WithoutDerived.Position;
        for (var c = 0; c < table.Count; c++)
        {
            var pick = Math.Min(draws.Count - 1, (int)(context.Uniform() * draws.Count));
            for (var d = 0; d < plan.Dimension; d++)
                table[context.Layout.Position + d, c] = draws[firstRow + d, pick];
        }
    }

    // A full context has derived quantities and paths, and the others leave them out. None pins a path.
    WarmUpContext NewContext(bool full)
    {
        var filter = plan.Query.Filter is { } settings ? settings with { Paths = full, Conditional = false } : null;
        var query = plan.Query with { Filter = filter, Derived = full && plan.Query.Derived };
        var posterior = new Posterior(local.Target, plan.Transform, query, host.Evaluate)
        {
            Layout = full ? plan.Layout : plan.Layout.WithoutDerived,
        };
        return new(posterior, StreamsOf(family: 0), Addresses.OfWarmUpStage(++stages));
    }
}
