namespace ActorMcmc.SamplingCore;

/// <summary>Everything before the chains' first step: it completes a draft plan, and finds the starts.</summary>
sealed class WarmUp(Plan draft, SamplerOptions options, Worker local, Evaluate evaluate, Plan? earlier)
{
    // A filter is hundreds of times dearer than most densities.
    const long FilterBudget = 30_000;
    const long MaxForExploring = 1_500_000;

    // Addresses for the warm-up's filters lie above those of any chain.
    long nextAddresses = 1L << 52;
    readonly string[] plannerWarnings = draft.Warnings ?? [];
    Plan plan = draft;

    /// <returns>The plan, a start for each chain, and for AMIS the sums of its adaptive phase.</returns>
    public async ValueTask<(Plan Plan, Rows Starts, double[]? Head)> Prepare()
    {
        var learned = plan.Unconstrained ? await Learn() : null;
        if (earlier is not null && learned is null)
            throw new InputException("An earlier run's proposal replaces a learned one, so leave the proposal as auto.");
        if (learned is null && ChoosesParticles)
        {
            var light = NewContext(full: false);
            await ChooseParticles(await Starts.Find(light, 1, Starts.Given(plan, options, light)), 0);
        }

        var context = NewContext(full: true);
        var draw = learned is null ? Starts.Given(plan, options, context) : (table, _) => CopyPositions(learned.Draws, context, table);
        var starts = plan.AdaptFrom is null && plan.Sampler != "amis" ? await Starts.Find(context, plan.Chains, draw) : await AnyStarts(context, draw);
        plan = plan with { Shift = Array.ConvertAll(starts.Column(0)[..plan.Names.Length], value => double.IsFinite(value) ? value : 0) };
        return plan.Sampler == "amis" ? await AdaptAmis(context, learned, starts) : (plan, starts, null);
    }

    bool ChoosesParticles => plan.Query.Filter is not null && FilterPlanner.GivenParticles(options, plan.Parameters.Length) is null;

    async ValueTask<LearnedProposal> Learn()
    {
        var budget = options.WarmupEvaluations ?? (plan.Query.Filter is null ? null : FilterBudget);
        var context = NewContext(full: false);
        var learned = await LearnWith(context, budget);

        // A proposal learned through much noise is learned again with the particles that it showed to be needed.
        if (ChoosesParticles && await ChooseParticles(learned.Draws, learned.Draws.Count / 2) > 4 && options.WarmupEvaluations is null)
            learned = await LearnWith(context = NewContext(full: false), budget);

        plan = plan with { Proposal = learned.Proposal, Warps = learned.Warps };
        if (plan.Kernel != KernelKind.IndependentTries)
        {
            plan = plan with { Walk = await StepTuner.Tune(plan, learned, context) };
        }
        else if (plan.Sampler == "auto" && learned.Efficiency < 0.1 && plan.GroupSize == 1 && plan.Estimator != Estimator.Importance && plan.Rule == Rule.LeaveOneOut)
        {
            var dimension = plan.Parameters.Length;
            var moves = plan with { Kernel = KernelKind.Ensemble, Variant = "centre", Tries = Ensemble.LocalTries, Walk = new(learned.Whole.Factor, new double[dimension]) };
            var steps = (int)Math.Clamp(plan.Tries * 0.025 / learned.Efficiency, 1, plan.Tries);
            plan = Planner.Sliced(plan with { Walk = await StepTuner.Tune(moves, learned, context), LocalSteps = steps, Warmup = options.Warmup ?? (options.WarmupEvaluations is null ? 200 : 32) });
        }
        return learned;
    }

    async ValueTask<LearnedProposal> LearnWith(WarmUpContext context, long? budget)
    {
        var size = Refinement.SizeFor(plan.Parameters.Length, budget);
        if (earlier is not null)
            return earlier is { Unconstrained: true, Proposal: { } proposal } && earlier.Parameters.SequenceEqual(plan.Parameters)
                ? await new Refinement(context, size).Reuse(proposal, earlier.Warps ?? [])
                : throw new InputException("The earlier run did not learn a proposal for these parameters with these bounds.");

        context.Budget = budget - 4L * size ?? Math.Max(MaxForExploring, 200L * plan.Parameters.Length * plan.Parameters.Length);
        var findings = await new Exploration(context, local.Target.Shape.Start?.Select((x, d) => context.Posterior.Transform.ToPosition(d, x)).ToArray(), budget is not null).Run();
        context.Budget = budget ?? long.MaxValue;
        plan = plan with { Warnings = [.. plannerWarnings, .. findings.Warnings] };
        return await new Refinement(context, Refinement.SizeFor(plan.Parameters.Length, budget, findings.Modes)).Run(findings);
    }

    // Aims at a variance of log Z near 1 at a typical point, where a filter's cost and its noise balance. Returns the factor of change.
    async ValueTask<double> ChooseParticles(Rows points, int column)
    {
        const int Repeats = 64, Least = 32, Most = 100_000;
        var first = plan.Query.Filter!.Particles;
        for (var round = 0; round < 4; round++)
        {
            var context = NewContext(full: false);
            var copies = context.NewTable(Repeats);
            for (var i = 0; i < Repeats; i++)
                points.CopyColumn(column, copies, i);
            await context.Evaluate(copies);
            var variance = new ChainSet(copies[context.Layout.LogDensity], 1).Within;
            var particles = plan.Query.Filter!.Particles;
            var wanted = Rows.Pad((int)Math.Clamp(particles * (variance < 16 ? variance / 0.8 : 16), Least, Most));
            plan = plan with { Query = plan.Query with { Filter = plan.Query.Filter with { Particles = wanted } } };
            if (wanted <= 2 * particles)
                break;
        }
        return (double)plan.Query.Filter!.Particles / first;
    }

    async ValueTask<(Plan, Rows, double[]?)> AdaptAmis(WarmUpContext context, LearnedProposal? learned, Rows starts)
    {
        var variant = Planner.VariantOf(options);
        var first = learned is null ? plan.Proposal![0] : learned.Whole with { Degrees = 5 };
        if (options.Start is not null)
            first = first with { Mean = starts.Column(0)[context.Layout.Position..context.Layout.LogDensity] };
        var amis = new Amis(context, (int)Math.Min(int.MaxValue, options.Warmup ?? 20), checked(plan.Chains * plan.Tries));
        var last = await amis.Adapt(first, variant.Whole("from", 1, 1, Limits.Iterations), variant.Number("ridge", learned is null ? 1e-6 : 0, 0, 1e150));
        var (samples, head) = (amis.Samples, new double[Cell.Width(plan.Names.Length)]);
        plan = plan with { Proposal = [last], Warps = null };
        if (samples.Count == 0 || new Weights(samples.Count).Set(samples[context.Layout.LogWeight]) is not { Sum: > 0 } weights)
            return (plan, await Starts.Find(context, plan.Chains, Starts.Given(plan, options, context)), null);

        new Candidates(plan, context.Posterior).Derive(samples);
        var cellSums = new CellSums(plan.Shift!, 1, importance: true);
        cellSums.AddCandidates(samples, 0, weights, cellSums.AddEvidence(weights));
        cellSums.MoveTo(head);
        return (plan, context.Resample(samples, weights, plan.Chains), head);
    }

    // The paper's adaptive samplers begin wherever their first proposal is centred, possible or not.
    async ValueTask<Rows> AnyStarts(WarmUpContext context, Action<Rows, int> draw)
    {
        var starts = context.NewTable(plan.Chains);
        draw(starts, 0);
        await context.Evaluate(starts);
        context.Posterior.Derive(starts);
        return starts;
    }

    void CopyPositions(Rows draws, WarmUpContext context, Rows table)
    {
        for (var c = 0; c < table.Count; c++)
        {
            var pick = Math.Min(draws.Count - 1, (int)(context.Uniform() * draws.Count));
            for (var d = 0; d < plan.Parameters.Length; d++)
                table[context.Layout.Position + d, c] = draws[plan.Parameters.Length + d, pick];
        }
    }

    // A full context has derived quantities and paths, and never pins a path; the others leave them out.
    WarmUpContext NewContext(bool full)
    {
        var query = plan.Query with { Filter = plan.Query.Filter is { } filter ? filter with { Paths = full, Conditional = false } : null };
        var dimension = plan.Parameters.Length;
        var posterior = new Posterior(local.Target, plan.Parameters, plan.Unconstrained, query, evaluate) { Layout = full ? plan.Layout : new(dimension, dimension) };
        return new(posterior, new Streams(plan.Seed).Child(Purpose.WarmUp, 0), nextAddresses += 1L << 44);
    }
}
