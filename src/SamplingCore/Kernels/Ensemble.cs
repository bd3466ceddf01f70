namespace ActorMcmc.SamplingCore;

/// <summary>
/// Ensemble MCMC: the next state is chosen among N new points and the old one. In the centre form the points are drawn
/// round an auxiliary centre, and chosen by their density. In the paper's product form they are drawn round the state.
/// </summary>
sealed class Ensemble(Plan plan, Posterior posterior, int firstChain, int chains) : WalkKernel(plan, posterior, firstChain, chains)
{
    /// <summary>The tries in the local moves that the default sampler mixes in.</summary>
    public const int LocalTries = 4;

    // Apart from the addresses that independent candidates give their filters.
    const long FilterAddresses = 1L << 51;

    readonly int tries = plan.Tries;
    readonly bool product = plan.Variant == "product";
    readonly Rows origins = new(plan.Layout.WalkHeight), points = new(plan.Layout.WalkHeight), centres = new(plan.Layout.WalkHeight, chains);
    readonly Weights weights = new(plan.Tries + 1);
    readonly double[] logs = new double[plan.Tries + 1];

    /// <summary>A factor on the step. It may change between iterations, as long as it ignores the state.</summary>
    public double Scale { get; set; } = 1;

    public override async ValueTask<int> Move(Rows state, long iteration, CellSums? cellSums)
    {
        var scale = product ? Scale : Scale * Math.Sqrt(0.5);
        if (!product)
        {
            Walk.Draw(Streams, Purpose.Centre, Address(iteration), state, centres, scale);
            Walk.SetCentres(centres);
        }
        Walk.Repeat(product ? state : centres, tries, origins);
        Walk.Draw(Streams, Purpose.Candidate, Address(iteration, tries), origins, points, scale);
        await Walk.Evaluate(points, FilterAddresses + Address(iteration, tries));
        if (product)
            WeighProduct(state);
        return Choose(state, iteration, product ? Layout.LogWeight : Layout.LogDensity);
    }

    [MethodImpl(AggressiveOptimization)]
    int Choose(Rows state, long iteration, int weightRow)
    {
        DrawUniforms(iteration);
        var moves = 0;
        for (var c = 0; c < Chains; c++)
        {
            points[weightRow].Slice(c * tries, tries).CopyTo(logs);
            logs[tries] = state[weightRow, c];
            if (weights.Set(logs).Sum > 0 && weights.Pick(Tests[c]) is var pick && pick < tries)
            {
                points.CopyColumn(c * tries + pick, state, c);
                moves++;
            }
        }
        return moves;
    }

    // Up to a shared constant, the product of q(other | j) over the other N points is q(mean | j)^(N + 1) / q(j | j),
    // where the mean is that of all N + 1. So the weights cost O(N).
    void WeighProduct(Rows state)
    {
        for (var row = Layout.Position; row < Layout.LogDensity; row++)
        {
            for (var c = 0; c < Chains; c++)
            {
                var sum = state[row, c];
                foreach (var position in points[row].Slice(c * tries, tries))
                    sum += position;
                centres[row, c] = sum / (tries + 1);
            }
        }
        Walk.Repeat(centres, tries, origins);
        Weigh(points, origins);
        Weigh(state, centres);

        void Weigh(Rows table, Rows means)
        {
            for (var v = 0; v < table.Vectors; v++)
            {
                var log = table.At(Layout.LogDensity, v) + (tries + 1) * Walk.LogDensity(means, table, v) - Walk.LogDensity(table, table, v);
                table.At(Layout.LogWeight, v) = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
            }
        }
    }
}
