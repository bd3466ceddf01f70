namespace ActorMcmc.SamplingCore;

/// <summary>
/// AMIS, adaptive multiple importance sampling. Its adaptive phase is the warm-up, and counts towards the estimate. Then the
/// proposal is frozen, and the run goes on as importance sampling.
/// </summary>
sealed class Amis : ImportanceSampling
{
    // The cost of adapting grows as the square of the iterations, and the proposal settles well within these.
    const long DefaultAdaptiveIterations = 20;

    // Heavy enough for the first weights to have a finite variance.
    const int LearnedDegrees = 5;

    // A given proposal may be so far off that one sample has all the weight, and the covariance collapses without a ridge.
    const double RidgeForGivenProposal = 1e-6, MaxRidge = 1e150;

    public override string Name => "amis";

    public override string[] Variants => ["adapt:from,ridge"];

    public override ModelKinds Models => ModelKinds.Static;

    public override bool WarmUpIsSample => true;

    public override Estimator? OnlyEstimator => Estimator.Importance;

    public override async ValueTask<WarmUpResult> FinishWarmUp(
        WarmUpResult result, SamplerOptions options, LearnedProposal? learned, WarmUpContext context)
    {
        var plan = result.Plan;
        var layout = context.Layout;
        var first = learned is null ? plan.Proposal![0] : learned.Whole with { Degrees = LearnedDegrees };
        if (options.Start is not null)
            first = first with { Mean = result.Starts.Column(0)[layout.Position..layout.LogDensity] };

        var variant = VariantOf(options);
        var adaptFrom = variant.Whole("from", 1, 1, Limits.Iterations);
        var ridge = variant.Number("ridge", learned is null ? RidgeForGivenProposal : 0, 0, MaxRidge);
        var iterations = (int)Math.Min(int.MaxValue, options.Warmup ?? DefaultAdaptiveIterations);
        var sets = SetUniforms.For(plan, context.Posterior.Target);
        if (sets is not null)
            SkipToStartOfSet(context, plan.Tries);
        var adaptation = new AmisAdaptation(context, iterations, checked(plan.Chains * plan.Tries), sets);
        var last = await adaptation.Adapt(first, adaptFrom, ridge);
        plan = plan with { Proposal = [last], Widening = null, Warps = null, Surrogate = null };

        var samples = adaptation.Samples;
        var weights = samples.Count == 0 ? null : new Weights(samples.Count).Set(samples[layout.LogWeight]);
        if (weights is not { Sum: > 0 })
            return new(plan, await Starts.Find(context, plan.Chains, Starts.Given(plan, options, context)));

        new Candidates(plan, context.Posterior).Derive(samples);
        return new(plan, context.Resample(samples, weights, plan.Chains), SumsOf(plan, samples, weights));
    }

    // A proposal that was fitted to one part of a set must not draw the rest.
    static void SkipToStartOfSet(WarmUpContext context, int tries)
    {
        var next = context.Take(0);
        context.Take((int)(Planner.RoundUp(next, tries) - next));
    }

    static double[] SumsOf(Plan plan, Rows samples, Weights weights)
    {
        var sums = new CellSums(plan, 1, importance: true);
        sums.AddCandidates(samples, 0, weights, sums.AddEvidence(weights));
        var cell = new double[Cell.Width(plan.Names.Length)];
        sums.MoveTo(cell);
        return cell;
    }
}
