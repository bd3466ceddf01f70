namespace ActorMcmc.SamplingCore;

/// <summary>Multiple-try Metropolis with auxiliary points (the paper's MTM table), at 2N - 1 evaluations a step.</summary>
sealed class MultipleTry(Plan plan, Posterior posterior, int firstChain, int chains) : WalkKernel(plan, posterior, firstChain, chains)
{
    readonly int tries = plan.Tries;
    readonly Rows origins = new(plan.Layout.WalkHeight), points = new(plan.Layout.WalkHeight);
    readonly Rows picked = new(plan.Layout.WalkHeight, chains), logRatios = new(1, chains);
    readonly Weights weights = new(plan.Tries);
    readonly double[] reverse = new double[plan.Tries], x = new double[plan.Parameters.Length], y = new double[plan.Parameters.Length];

    public override async ValueTask<int> Move(Rows state, long iteration, CellSums? cellSums)
    {
        DrawUniforms(iteration);
        await Try(Purpose.Candidate, iteration, state, tries);
        for (var c = 0; c < Chains; c++)
        {
            // A set of zero weights is a rejection; its auxiliary points are still drawn, to keep the batch in step.
            weights.Set(points[Layout.LogWeight].Slice(c * tries, tries));
            logRatios[0, c] = weights.LogSum;
            if (weights.Sum > 0)
                points.CopyColumn(c * tries + weights.Pick(Picks[c]), picked, c);
            else
                state.CopyColumn(c, picked, c);
        }

        if (tries > 1)
            await Try(Purpose.Auxiliary, iteration, picked, tries - 1);
        Weigh(state, picked);
        for (var c = 0; c < Chains; c++)
        {
            if (tries > 1)
                points[Layout.LogWeight].Slice(c * (tries - 1), tries - 1).CopyTo(reverse);
            reverse[^1] = state[Layout.LogWeight, c];
            logRatios[0, c] -= weights.Set(reverse).LogSum;
        }
        return Accept(logRatios, picked, state);
    }

    async ValueTask Try(Purpose purpose, long iteration, Rows from, int count)
    {
        Walk.Repeat(from, count, origins);
        Walk.Draw(Streams, purpose, Address(iteration, count), origins, points);
        await Walk.Evaluate(points, 0);
        Weigh(points, origins);
    }

    // w(y | x) = pi(y) q(x | y) xi(x, y). Importance weights are pi(y) / q(y | x), and OBMC's are pi(y).
    [MethodImpl(AggressiveOptimization)]
    void Weigh(Rows to, Rows from)
    {
        var (importance, obmc) = (Plan.Variant == "importance", Plan.Variant == "obmc");
        for (var v = 0; v < to.Vectors; v++)
        {
            var log = to.At(Layout.LogDensity, v) + (obmc ? 0 : importance ? -Walk.LogDensity(to, from, v) : Walk.LogDensity(from, to, v));
            to.At(Layout.LogWeight, v) = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
        }
        if (Plan.Variant == "model")
            for (var i = 0; i < to.Count; i++)
                if (double.IsFinite(to[Layout.LogWeight, i]))
                    to[Layout.LogWeight, i] += LogXi(to, from, i);
    }

    double LogXi(Rows to, Rows from, int column)
    {
        for (var d = 0; d < x.Length; d++)
            (x[d], y[d]) = (from[d, column], to[d, column]);
        return Posterior.Target.LogXi(x, y);
    }
}
