namespace ActorMcmc.SamplingCore;

/// <summary>
/// Adaptive multiple importance sampling (Cornuet, Marin, Mira and Robert, 2012). Every sample so far is weighed against the
/// mean of all proposals so far, and the next proposal takes their weighted mean and covariance. That costs the square of the
/// iterations, so it runs as the warm-up; then the proposal is frozen, and the run goes on as importance sampling.
/// </summary>
sealed class Amis(Probe probe, int iterations, int tries)
{
    const long MostSamples = 1 << 22;

    readonly Layout layout = probe.Layout;
    readonly List<Proposal> proposals = [];

    /// <summary>All the samples, with their final log weights.</summary>
    public Rows Samples { get; private set; } = probe.NewTable(0);

    /// <param name="first">The first proposal.</param>
    /// <param name="from">The iteration, from 1, after which the proposal first changes.</param>
    /// <param name="ridge">Added to the covariance's diagonal.</param>
    /// <returns>The last proposal.</returns>
    public async ValueTask<Component> Adapt(Component first, long from, double ridge)
    {
        if ((long)iterations * tries > MostSamples)
            throw new InputException(Invariant($"AMIS keeps every sample of its warm-up, and the limit is {MostSamples:N0}. Use fewer warm-up iterations or tries."));
        var (current, logSums) = (first, new Rows(1));
        for (var t = 1; t <= iterations; t++)
        {
            proposals.Add(new([current]));
            logSums = Append(await probe.Sample(proposals[^1], tries), logSums);
            for (var v = 0; v < Samples.Vectors; v++)
                Samples.At(layout.LogWeight, v) = logSums.At(0, v) - Scalar.Log(t);
            Candidates.Divide(Samples, layout);
            if (t >= from)
                current = Refit(current, ridge);
        }
        return current;
    }

    // Returns, for every sample, the log of the sum of all proposals' densities.
    Rows Append(Rows fresh, Rows oldSums)
    {
        var (old, count) = (Samples, Samples.Count + tries);
        var (sums, freshSums) = (new Rows(1, count), new Rows(1, tries));
        freshSums[0].Fill(double.NegativeInfinity);
        foreach (var proposal in proposals)
            Add(proposal, fresh, freshSums);
        Add(proposals[^1], old, oldSums);

        Samples = probe.NewTable(count);
        old.CopyColumns(0, old.Count, Samples, 0);
        fresh.CopyColumns(0, tries, Samples, old.Count);
        oldSums.CopyColumns(0, old.Count, sums, 0);
        freshSums.CopyColumns(0, tries, sums, old.Count);
        return sums;
    }

    void Add(Proposal proposal, Rows points, Rows logSums)
    {
        var logs = points.Lanes(layout.LogWeight);
        proposal.LogDensity(points, layout.Position, logs);
        for (var v = 0; v < logs.Length; v++)
            logSums.At(0, v) = Real.LogSumExp(logSums.At(0, v), logs[v]);
    }

    Component Refit(Component current, double ridge)
    {
        var weights = new Weights(Samples.Count).Set(Samples[layout.LogWeight]);
        if (weights.Sum == 0)
            return current;
        var (mean, covariance) = (new double[layout.Dimension], new double[Triangle.Packed(layout.Dimension)]);
        var offsets = new Rows(layout.Dimension, Rows.Pad(Samples.Count));
        for (var d = 0; d < layout.Dimension; d++)
        {
            var row = offsets.Lanes(d);
            Samples[layout.Position + d].CopyTo(offsets[d]);
            mean[d] = Stripes.Dot(weights.Lanes, row) / weights.Sum;
            for (var v = 0; v < row.Length; v++)
                row[v] = (row[v] - mean[d]) * Real.Sqrt(weights.Lanes[v]);
            for (var j = 0; j <= d; j++)
                covariance[Triangle.Packed(d) + j] = Stripes.Dot(row, offsets.Lanes(j)) / weights.Sum + (j == d ? ridge : 0);
        }
        return current with { Mean = mean, Factor = Triangle.Cholesky(layout.Dimension, covariance) ?? current.Factor };
    }
}
