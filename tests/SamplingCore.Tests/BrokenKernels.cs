namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Metropolis-like kernels with one mistake each, most of them as the paper prints it.</summary>
sealed class Broken(string mistake, KernelContext context) : WalkKernel(context)
{
    readonly Rows proposed = new(context.Plan.Layout.WalkHeight), logRatios = new(1, context.Chains);

    public override async ValueTask Move(Rows state, long iteration, CellSums? sums)
    {
        if (mistake == "old Z estimated again")
            await Posterior.Evaluate(state, (1L << 40) + Address(iteration));
        await Propose(state, iteration, 0, 1);
        Accept(logRatios, proposed, state);
        var rejected = Enumerable.Range(0, Chains).Where(c => Facts.Moved[c] == 0).ToList();

        if (mistake == "one chain gets NaN")
            state[1, 0] = double.NaN;
        if (mistake == "rejection takes the proposed parameter")
            foreach (var c in rejected.Where(WasPossible))
                foreach (var row in (int[])[0, Layout.Position, Layout.Centre])
                    state[row, c] = proposed[row, c];
        if (mistake == "second stage tests alpha 1")
            await TryAgain(state, iteration, rejected, 0.5);
        if (mistake == "an impossible candidate is drawn again")
            await TryAgain(state, iteration, rejected.FindAll(c => !WasPossible(c)), 1);
    }

    bool WasPossible(int chain) => double.IsFinite(proposed[Layout.LogDensity, chain]);

    async ValueTask TryAgain(Rows state, long iteration, List<int> chains, double scale)
    {
        await Propose(state, iteration, 1, scale);
        foreach (var c in Enumerable.Range(0, Chains).Except(chains))
            logRatios[0, c] = double.NegativeInfinity;
        Accept(logRatios, proposed, state);
    }

    async ValueTask Propose(Rows state, long iteration, int stage, double scale)
    {
        Walk.Draw(Streams, stage == 0 ? Purpose.Candidate : Purpose.Auxiliary, Address(iteration), state, proposed, scale);
        await Walk.Evaluate(proposed, Address(iteration));
        DrawUniforms(iteration, stage);
        for (var v = 0; v < state.Vectors; v++)
        {
            var logHastings = (Walk.LogDensity(state, proposed, v) - Walk.LogDensity(proposed, state, v)) / (scale * scale);
            var logRatio = proposed.At(Layout.LogDensity, v) - state.At(Layout.LogDensity, v);
            logRatios.At(0, v) = logRatio + (mistake == "no Hastings ratio" ? 0 : logHastings);
        }
    }
}

/// <summary>I-MTM whose proposal changes at every step, while the state keeps the weight that it had.</summary>
sealed class StaleWeights(KernelContext context) : Kernel(context)
{
    readonly Kernel[] turns = [context.NewKernel(), (context with { Plan = Moved(context.Plan) }).NewKernel()];

    public override int StateHeight => turns[0].StateHeight;

    public override ValueTask Begin(Rows state) => turns[0].Begin(state);

    public override ValueTask<StepFacts> Step(Rows state, long iteration, CellSums? sums) =>
        turns[iteration % 2].Step(state, iteration, sums);

    static Plan Moved(Plan plan) => plan with { Proposal = [plan.Proposal![0] with { Mean = [0.2, 1.2, 0.5] }] };
}

/// <summary>Offers each chain the same set at every step of a cycle.</summary>
sealed class RepeatedOffer : IRecyclingStrategy
{
    public int Sets(int chains) => 1;

    public int Steps(int chains) => 4;

    public int Offer(int chain, int step, int chains) => 0;
}

/// <summary>
/// <see cref="SkewedTarget"/> as a state-space model: a is the parameter, and the path is b, c and one more Gumbel step.
/// Its observations cancel over the whole path, so they steer the resampling and leave the exact law known.
/// </summary>
sealed class SkewedPath : IStateSpaceModel, IGuided
{
    public IReadOnlyList<Parameter> Parameters => [new("a", 0, 1)];

    public IReadOnlyList<string> States => ["x"];

    public int Steps => 3;

    public static Rows Draw(Streams streams, int count, double? a)
    {
        var three = SkewedTarget.Draw(streams, count);
        var noise = SkewedTarget.Draw(streams.Child(Purpose.Start, 1), count);
        var draws = new Rows(a is null ? 4 : 3, count);
        for (var c = 0; c < count; c++)
        {
            var b = three[1, c] * (0.3 + (a ?? three[0, c])) / (0.3 + three[0, c]);
            var second = b + three[2, c] - three[1, c];
            double[] column = [three[0, c], b, second, second + noise[2, c] - noise[1, c]];
            draws.SetColumn(c, column.AsSpan(4 - draws.Height));
        }
        return draws;
    }

    public Real LogPrior(ReadOnlySpan<Real> p) => Real.Log(10 * p[0]) + 4 * Real.Log(1 - p[0] * p[0]);

    public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise) =>
        state[0] = previous[0] + 1 + Spread(step) * noise.Normal();

    public bool IsObserved(int step) => step < 2;

    public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) => -0.7 * state[0];

    public Real LogTransitionOverProposal(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, ReadOnlySpan<Real> state)
    {
        Real gap = state[0] - previous[0], variance = Real.Square(0.3 + p[0]);
        var rayleigh = Real.Select(gap > 0, Real.Log(gap / variance) - gap * gap / (2 * variance), double.NegativeInfinity);
        var transition = step > 0 ? -gap - Real.Exp(-gap) : rayleigh;
        return transition + 0.7 * previous[0] - LogPdf.Normal(gap, 1, Spread(step));
    }

    static double Spread(int step) => step == 0 ? 0.8 : 2;
}
