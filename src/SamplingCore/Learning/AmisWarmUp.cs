using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>The last step of <c>Amis</c>'s warm-up, once its chains have their starts.</summary>
static class AmisWarmUp
{
    // The cost of adapting grows as the square of the iterations, and the proposal settles well within these.
    const long DefaultAdaptiveIterations = 20;

    // Heavy enough for the first weights to have a finite variance.
    const int LearnedDegrees = 5;

    // A given proposal may be so far off that one sample has all the weight, and the covariance collapses without a ridge.
    const double RidgeForGivenProposal = 1e-6, MaxRidge = 1e150;

    public static async ValueTask<WarmUpResult> Finish(
        WarmUpResult result, SamplerOptions options, LearnedProposal? learned, WarmUpContext context)
    {
        var plan = result.Plan;
        var layout = context.Layout;
        var first = learned is null ? plan.Proposal![0] : learned.Whole with { Degrees = LearnedDegrees };
        if (options.Start is not null)
            first = first with { Mean = result.Starts.Column(0)[layout.Position..layout.LogDensity] };

        var variant = plan.Algorithm.VariantOf(options);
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
