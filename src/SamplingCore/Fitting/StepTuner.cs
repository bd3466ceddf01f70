using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Scales a random walk shaped like the posterior, by running the kernel itself at several scales and keeping the one that
/// jumps furthest.
/// </summary>
static class StepTuner
{
    // The steps that suit a Gaussian: the first over the square root of the dimension, the second over its sixth root.
    const double WalkStep = 2.4, LangevinStep = 1.4;

    // The pilots aim at this many evaluations in all. Fewer chains than the minimum would tell the scales apart by chance.
    const long PilotEvaluations = 40_000;
    const int MinChains = 32, MaxChains = 512;

    // A pilot's iteration number is cut to these bits, which keeps its addresses clear of every range in Addresses.
    const long IterationBits = 0xFFFFFF;

    // Once the jumps have fallen to this share of the longest, smaller steps cannot win.
    const double HopelessShare = 0.5;

    // Factors on the Gaussian's step. A bent or funnelled posterior needs far smaller ones, and none needs much larger.
    static readonly double[] Scales = [2, 1.4, 1, 0.7, 0.45, 0.25, 0.12, 0.05, 0.02, 0.005];

    /// <param name="plan">A plan whose kernel is a <see cref="WalkKernel"/>.</param>
    /// <param name="learned">The warm-up's result.</param>
    /// <param name="context">The posterior, with the budget that is left.</param>
    public static async ValueTask<WalkShape> Tune(Plan plan, LearnedProposal learned, WarmUpContext context)
    {
        var factor = learned.Whole.Factor;
        var gaussianStep = plan.Walk!.Langevin
            ? LangevinStep * Real.Pow(plan.Dimension, -1.0 / 6)[0]
            : WalkStep / Math.Sqrt(plan.Dimension);

        // Beginning a chain may cost as much as its step.
        var costOfChain = 2 * Scales.Length * (plan with { Chains = 1 }).EvaluationsPerIteration;
        var wanted = Math.Clamp(PilotEvaluations / costOfChain, MinChains, MaxChains);
        var chains = (int)Math.Min(Math.Min(wanted, learned.Draws.Count), context.Left / costOfChain);
        if (chains < MinChains)
            return Scaled(1);

        var bestScale = 1.0;
        var longest = 0.0;
        foreach (var scale in Scales)
        {
            var jumps = await SumOfJumps(plan with { Chains = chains, Walk = Scaled(scale) }, learned, context);
            if (jumps > longest)
            {
                bestScale = scale;
                longest = jumps;
            }
            else if (jumps < HopelessShare * longest)
            {
                break;
            }
        }
        return Scaled(bestScale);

        WalkShape Scaled(double scale) => plan.Walk with { Factor = factor.Times(gaussianStep * scale) };
    }

    // Distances, not their squares: a few long jumps should not outvote steady movement.
    static async ValueTask<double> SumOfJumps(Plan plan, LearnedProposal learned, WarmUpContext context)
    {
        var seed = context.Streams.Child(Purpose.WarmUp, context.Take(1)).Seed;
        var pilot = plan with { Seed = seed, Names = plan.Names[..plan.ValueCount] };
        var kernel = (WalkKernel)new KernelContext(pilot, context.Posterior, 0, plan.Chains).NewKernel();
        var state = new Rows(context.Layout.WalkHeight, plan.Chains);
        for (var c = 0; c < plan.Chains; c++)
            learned.Draws.CopyColumn((int)((long)c * learned.Draws.Count / plan.Chains), state, c);

        var ruler = new Walk(plan.Walk! with { Factor = learned.Whole.Factor, Langevin = false }, context.Posterior);
        var before = state.Slice(0, plan.Chains);
        ruler.SetCentres(before);
        await kernel.Begin(state);
        await kernel.Move(state, context.Take(1) & IterationBits, null);

        var jumps = 0.0;
        for (var c = 0; c < plan.Chains; c++)
            jumps += Math.Sqrt(-ruler.LogDensity(state, before, c / Real.Lanes)[c % Real.Lanes]);
        return jumps;
    }
}
