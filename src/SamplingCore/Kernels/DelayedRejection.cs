namespace ActorMcmc.SamplingCore;

/// <summary>
/// Delayed rejection with any number of stages. Point 0 is the state and point k the k-th candidate. Each stage halves the
/// step; in the midpoint form it is centred halfway to the candidate before. With psi(a, b) the density of starting at a
/// and reaching b through the points between, each rejected, stage k accepts with alpha(0, k) = min(1, psi(k, 0) / psi(0, k)).
/// Every psi extends a shorter one, so k stages cost O(k^2) terms, each computed once.
/// </summary>
sealed class DelayedRejection(Plan plan, Posterior posterior, int firstChain, int chains) : WalkKernel(plan, posterior, firstChain, chains)
{
    readonly int stages = plan.Tries;
    readonly Rows[] points = [.. Enumerable.Range(0, plan.Tries + 1).Select(_ => new Rows(plan.Layout.WalkHeight, chains))];
    readonly Rows logPsi = new((plan.Tries + 1) * (plan.Tries + 1), chains), chances = new(1, chains);
    readonly Rows origins = new(plan.Layout.WalkHeight, chains), batch = new(plan.Layout.WalkHeight);
    readonly int[] waiting = new int[chains];

    public override async ValueTask<int> Move(Rows state, long iteration, CellSums? cellSums)
    {
        state.CopyColumns(0, Chains, points[0], 0);
        var count = Chains;
        for (var c = 0; c < Chains; c++)
            waiting[c] = c;

        for (var stage = 1; stage <= stages && count > 0; stage++)
        {
            // The first stage takes the same numbers as Metropolis does.
            var streams = stage == 1 ? Streams : Streams.Child(Purpose.Auxiliary, stage);
            Walk.Draw(streams, Purpose.Candidate, Address(iteration), Origins(0, stage), points[stage], Step(stage));
            batch.Resize(count);
            for (var i = 0; i < count; i++)
                points[stage].CopyColumn(waiting[i], batch, i);
            await Walk.Evaluate(batch, 0);
            for (var i = 0; i < count; i++)
                batch.CopyColumn(i, points[stage], waiting[i]);
            DrawUniforms(iteration, stage - 1);
            count = Test(state, stage, count);
        }
        return Chains - count;
    }

    static double Step(int length) => 1.0 / (1 << (length - 1));

    // Returns how many chains are still waiting.
    [MethodImpl(AggressiveOptimization)]
    int Test(Rows state, int stage, int count)
    {
        for (var from = stage - 1; from >= 0; from--)
        {
            Extend(from, stage);
            Extend(stage, from);
        }
        for (var v = 0; v < state.Vectors; v++)
            chances.At(0, v) = Real.Exp(Real.Min(0, Psi(stage, 0, v) - Psi(0, stage, v)));
        var left = 0;
        foreach (var c in waiting.AsSpan(0, count))
        {
            if (Tests[c] < chances[0, c])
                points[stage].CopyColumn(c, state, c);
            else
                waiting[left++] = c;
        }
        return left;
    }

    // psi(a, b) = psi(a, last) (1 - alpha(a, last)) q(b | a, last), with last the point before b on the way from a.
    [MethodImpl(AggressiveOptimization)]
    void Extend(int a, int b)
    {
        var (last, step, from) = (b - Math.Sign(b - a), Step(Math.Abs(b - a)), Origins(a, b));
        for (var v = 0; v < from.Vectors; v++)
        {
            var before = points[a].At(Layout.LogDensity, v);
            if (last != a)
            {
                var logAlpha = Psi(last, a, v) - Psi(a, last, v);
                before = Real.Select(logAlpha < 0, Psi(a, last, v) + Real.Log(-Real.ExpM1(logAlpha)), double.NegativeInfinity);
            }
            var log = before + Walk.LogDensity(points[b], from, v) / (step * step);
            Psi(a, b, v) = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
        }
    }

    ref Real Psi(int a, int b, int vector) => ref logPsi.At(a * (stages + 1) + b, vector);

    // The centre of the proposal for point b, on the way from point a.
    Rows Origins(int a, int b)
    {
        var last = b - Math.Sign(b - a);
        if (last == a || Plan.Variant != "midpoint")
            return points[a];
        for (var d = 0; d < Layout.Dimension; d++)
            for (var v = 0; v < origins.Vectors; v++)
                origins.At(Layout.Centre + d, v) = 0.5 * (points[a].At(Layout.Centre + d, v) + points[last].At(Layout.Position + d, v));
        return origins;
    }
}
