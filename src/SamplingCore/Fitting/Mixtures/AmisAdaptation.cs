using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Adaptive multiple importance sampling (Cornuet, Marin, Mira and Robert, 2012). Every sample so far is weighed against the
/// mean of all proposals so far, and the next proposal takes their weighted mean and covariance. That costs the square of the
/// iterations, so it runs as the warm-up; then the proposal is frozen, and the run goes on as importance sampling.
/// </summary>
sealed class AmisAdaptation(WarmUpContext context, int iterations, int tries, SetUniforms? sets)
{
    // Every sample is kept, and weighed again at every iteration.
    const long MaxSamples = 1 << 22;

    readonly Layout layout = context.Layout;
    readonly Scatter scatter = new(context.Layout.Dimension);
    readonly List<Mixture> proposals = [];

    // Tables that grow with every iteration are used again, or the garbage would grow as the square of the iterations.
    readonly Rows terms = new(1);
    Rows spare = context.NewTable(0);

    /// <summary>All the samples, with their final log weights.</summary>
    public Rows Samples { get; private set; } = context.NewTable(0);

    /// <param name="first">The first proposal.</param>
    /// <param name="from">The iteration, from 1, after which the proposal first changes.</param>
    /// <param name="ridge">Added to the covariance's diagonal.</param>
    /// <returns>The last proposal.</returns>
    public async ValueTask<Component> Adapt(Component first, long from, double ridge)
    {
        if ((long)iterations * tries > MaxSamples)
        {
            throw new InputException(Invariant($"AMIS keeps every sample of its warm-up, and the limit is {MaxSamples:N0}. ")
                + "Use fewer warm-up iterations or tries.");
        }
        var current = first;
        var count = iterations * tries;
        var logSums = new Rows(1, count + Rows.Widest);
        var weights = new Weights(count);
        foreach (var table in (Rows[])[terms, spare, Samples])
            table.Resize(count).Resize(0);
        for (var t = 1; t <= iterations; t++)
        {
            proposals.Add(new([current], terms));
            Append(await context.Sample(new([current], sets: sets), tries), logSums);
            Weigh(logSums, Scalar.Log(t));
            if (t >= from)
                current = Refit(current, weights.Set(Samples[layout.LogWeight]), ridge);
        }
        return current;
    }

    // Keeps, for every sample, the log of the sum of all proposals' densities.
    void Append(Rows fresh, Rows logSums)
    {
        var old = Samples;
        var freshSums = new Rows(1, tries);
        freshSums[0].Fill(double.NegativeInfinity);
        foreach (var proposal in proposals)
            AddDensity(proposal, fresh, freshSums);
        AddDensity(proposals[^1], old, logSums);
        freshSums.CopyColumns(0, tries, logSums, old.Count);

        Samples = spare.Resize(old.Count + tries);
        spare = old;
        old.CopyColumns(0, old.Count, Samples, 0);
        fresh.CopyColumns(0, tries, Samples, old.Count);
        for (var row = 0; row < Samples.Height; row++)
            Samples.Data.AsSpan(row * Samples.Stride + Samples.Count, Samples.Stride - Samples.Count).Clear();
    }

    [MethodImpl(AggressiveOptimization)]
    void AddDensity(Mixture proposal, Rows points, Rows logSums)
    {
        Span<Real> logs = points.Lanes(layout.LogWeight), sums = logSums.Lanes(0);
        proposal.LogDensity(points, layout.Position, logs);
        for (var v = 0; v < logs.Length; v++)
        {
            var larger = Real.Select(sums[v] > logs[v], sums[v], logs[v]);
            sums[v] = larger + Real.LogOfPositive(1 + Real.ExpOrZero(-Real.Abs(sums[v] - logs[v])));
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Weigh(Rows logSums, double logProposals)
    {
        for (var v = 0; v < Samples.Vectors; v++)
            Samples.At(layout.LogWeight, v) = logSums.At(0, v) - logProposals;
        Candidates.Divide(Samples, layout);
    }

    Component Refit(Component current, Weights weights, double ridge)
    {
        if (weights.Sum == 0)
            return current;
        var (mean, covariance) = scatter.Of(Samples, layout.Position, weights.Lanes);
        for (var d = 0; d < layout.Dimension; d++)
            covariance[Triangle.Packed(d) + d] += ridge;
        return current with { Mean = mean, Factor = Triangle.Cholesky(layout.Dimension, covariance) ?? current.Factor };
    }
}
