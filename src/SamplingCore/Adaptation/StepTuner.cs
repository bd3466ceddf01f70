namespace ActorMcmc.SamplingCore;

/// <summary>Scales a random walk shaped like the posterior, by running the kernel itself at several scales and keeping the one that jumps furthest.</summary>
static class StepTuner
{
    static readonly double[] Ladder = [2, 1.4, 1, 0.7, 0.45, 0.25, 0.12, 0.05, 0.02, 0.005];

    /// <param name="plan">A plan whose kernel is a <see cref="WalkKernel"/>.</param>
    /// <param name="learned">The warm-up's result.</param>
    /// <param name="context">The posterior, with the budget that is left.</param>
    public static async ValueTask<WalkShape> Tune(Plan plan, LearnedProposal learned, WarmUpContext context)
    {
        var (layout, factor) = (context.Layout, learned.Whole.Factor);

        // The scales that are best for a Gaussian: d^(-1/2) for a walk, and d^(-1/6) with a gradient.
        var usual = plan.Walk!.Langevin ? 1.4 * Real.Pow(layout.Dimension, -1.0 / 6)[0] : 2.4 / Math.Sqrt(layout.Dimension);
        var cost = 2 * Ladder.Length * (plan with { Chains = 1 }).EvaluationsPerIteration;
        var chains = (int)Math.Min(Math.Min(Math.Clamp(40_000 / cost, 32, 512), learned.Draws.Count), context.Left / cost);
        var (best, longest) = (1.0, 0.0);
        if (chains < 32)
            return Scaled(best);

        var ruler = new Walk(plan.Walk with { Factor = factor, Langevin = false }, context.Posterior);
        foreach (var scale in Ladder)
        {
            var pilot = plan with { Seed = context.Streams.Child(Purpose.WarmUp, context.Take(1)).Seed, Chains = chains, Names = plan.Names[..layout.Dimension], Walk = Scaled(scale) };
            var kernel = (WalkKernel)Kernel.For(pilot, context.Posterior, Strategies.Find("independent", null), 0, chains);
            var state = new Rows(layout.WalkHeight, chains);
            for (var c = 0; c < chains; c++)
                learned.Draws.CopyColumn((int)((long)c * learned.Draws.Count / chains), state, c);
            var before = state.Slice(0, chains);
            ruler.SetCentres(before);
            await kernel.Begin(state);
            await kernel.Move(state, context.Take(1) & 0xFFFFFF, null);

            // Distances, not their squares: a few long jumps should not outvote steady movement.
            var jumps = 0.0;
            for (var c = 0; c < chains; c++)
                jumps += Math.Sqrt(-ruler.LogDensity(state, before, c / Real.Lanes)[c % Real.Lanes]);
            if (jumps > longest)
                (best, longest) = (scale, jumps);
            else if (jumps < 0.5 * longest)
                break;
        }
        return Scaled(best);

        WalkShape Scaled(double scale) => plan.Walk with { Factor = factor.Times(usual * scale) };
    }
}
