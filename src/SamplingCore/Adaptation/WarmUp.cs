namespace ActorMcmc.SamplingCore;

/// <summary>What the warm-up hands to the chains.</summary>
/// <param name="Proposal">A heavy-tailed mixture with a defensive component.</param>
/// <param name="Whole">The posterior's mean and covariance.</param>
/// <param name="Draws">Equally weighted points that roughly follow the posterior.</param>
/// <param name="Efficiency">The proposal's effective draws per evaluation.</param>
/// <param name="Warnings">What went badly.</param>
sealed record Learned(Component[] Proposal, Component Whole, Rows Draws, double Efficiency, List<string> Warnings);

/// <summary>
/// Learns an independent proposal with no starting point: tempers separate populations until they stop finding anything new,
/// pools what they found, and refits on importance-weighted draws.
/// </summary>
/// <param name="probe">The posterior.</param>
/// <param name="budget">The evaluations that the user allows, if limited.</param>
sealed class WarmUp(Probe probe, long? budget)
{
    // With the defensive one, a mixture's components fill one vector of the widest kind.
    const int MostComponents = Rows.Widest - 1, MostIslands = 8;
    const double DefensiveShare = 0.02;

    readonly Layout layout = probe.Layout;
    readonly Parameter[] parameters = probe.Posterior.Parameters;
    readonly List<string> warnings = [];

    // A small box can be searched closely, and there a narrow mode is worth looking for.
    int IslandSize => Math.Min(
        layout.Dimension <= 4 && Array.TrueForAll(parameters, p => double.IsFinite(p.Upper - p.Lower)) ? 8192 : Math.Clamp(128 * layout.Dimension, 1024, 4096),
        Rows.Pad((int)Math.Clamp((budget ?? long.MaxValue) / (40 + 10 * layout.Dimension), 32, 8192)));

    int SampleSize => Rows.Pad((int)Math.Min(Math.Clamp(1024 * layout.Dimension, 4096, 16384), (budget ?? long.MaxValue) / 12));

    public async ValueTask<Learned> Learn(double[]? start)
    {
        var total = budget is { } allowed ? probe.Used + allowed : long.MaxValue;
        probe.Budget = total - 3L * SampleSize;
        var islands = await Explore(start);
        probe.Budget = total;

        var best = islands.MaxBy(island => (island.Coolness, island.LogEvidence))!;
        if (best.Coolness < 1)
            warnings.Add("The warm-up ended before it reached the posterior, so the answer may be wrong. "
                + (budget is null ? "The posterior may be improper: check that the prior and data confine every parameter." : "Give it more evaluations."));
        var contenders = islands.FindAll(island => island.Coolness == best.Coolness && island.LogEvidence > best.LogEvidence - 30);
        var fits = contenders.ConvertAll(island => Fit(island.Particles).Grow(4, 6, 4) ?? throw Degenerate(island));
        var pooled = fits.SelectMany(fit => fit.Select(c => c with { Weight = c.Weight / fits.Count })).ToArray();
        return await Refine(pooled, best.Particles);
    }

    /// <summary>Takes an earlier run's proposal as it is, after measuring how well it fits.</summary>
    public async ValueTask<Learned> Reuse(Component[] proposal)
    {
        var sample = await probe.Sample(new(proposal), Math.Min(SampleSize, Rows.Pad(Math.Max(512, 32 * layout.Dimension))));
        var weights = WeightsOf(sample);
        if (weights.Sum == 0 || Fit(sample, weights).Gaussian() is not { } whole)
            throw new InputException("The earlier run's proposal does not cover this posterior. Let this run learn its own.");
        return new(proposal, whole, probe.Resample(sample, weights, sample.Count), weights.Ess / sample.Count, warnings);
    }

    // Populations that agree on the evidence have, as a rule, found the same modes.
    async ValueTask<List<Island>> Explore(double[]? start)
    {
        var islands = new List<Island>();
        for (long attempt = 0, cost = 0; attempt < MostIslands && probe.Left > cost; attempt++)
        {
            var before = probe.Used;
            var near = attempt % 2 == 0 ? start : null;
            if (await new Tempering(probe, new(parameters, near), IslandSize).Run(near) is { } island)
                islands.Add(island);
            else if (start is null || (near is not null && islands.Count == 0))
                break;
            cost = probe.Used - before;
            if (islands.Count >= 2 && (Agreeing(islands) >= (islands.Count == 2 ? 2 : 3) || islands.TrueForAll(i => i.Coolness < 1)))
                return islands;
        }
        if (islands.Count == 0)
            throw Starts.NoFinitePoint(probe);
        if (islands.Count >= 2 && Agreeing(islands) < 2)
            warnings.Add(Invariant($"Only one of {islands.Count} separate warm-ups found the main part of this posterior, so there may be more that none found. ")
                + "Tighten the bounds, give the model a Start, or compare runs with other seeds.");
        return islands;
    }

    int Agreeing(List<Island> islands)
    {
        var best = islands.MaxBy(island => (island.Coolness, island.LogEvidence))!;
        var reference = Fit(best.Particles).Grow(4, 6, 2) is { } fit ? new Mixture(fit) : null;
        return reference is null ? 1 : islands.Count(island => ReferenceEquals(island, best) || (island.Coolness == 1 && Overlap(best, reference, island)));
    }

    // Two populations agree when each one's fit gives nearly all the other's particles a density like that of its own.
    bool Overlap(Island best, Mixture reference, Island other) =>
        Fit(other.Particles).Grow(4, 6, 2) is { } fit && Strangers(reference, best.Particles, other.Particles) < 0.05
        && Strangers(new(fit), other.Particles, best.Particles) < 0.05;

    double Strangers(Mixture fit, Rows own, Rows other)
    {
        var usual = LogWeights(own).Order().ElementAt(own.Count * 99 / 100);
        return LogWeights(other).Count(log => log > usual + 3) / (double)other.Count;

        double[] LogWeights(Rows points)
        {
            var logs = new Rows(1, points.Count);
            fit.LogDensity(points, layout.Position, logs.Lanes(0));
            for (var v = 0; v < logs.Vectors; v++)
                logs.At(0, v) = points.At(layout.LogDensity, v) - logs.At(0, v);
            return logs[0].ToArray();
        }
    }

    async ValueTask<Learned> Refine(Component[] components, Rows particles)
    {
        var whole = Fit(particles).Gaussian()!;
        Learned? best = null;
        Rows? previous = null;
        for (var round = 0; round < 6 && probe.Left >= SampleSize; round++)
        {
            var proposal = Defended(components, whole);
            var sample = await probe.Sample(new(proposal), SampleSize);
            var weights = WeightsOf(sample);
            var (efficiency, enough) = (weights.Ess / sample.Count, weights.Ess >= 5 * layout.Dimension);
            var before = best?.Efficiency ?? 0;

            // The pooled first mixture is kept only for want of a better one: it may have too many components to be quick.
            if (best is null || (round == 1 && efficiency > 0.7 * before) || efficiency > before)
                best = new(proposal, whole, enough ? probe.Resample(sample, weights, sample.Count) : particles, efficiency, warnings);
            if (weights.Sum == 0 || (round >= 1 && efficiency > 0.85) || (round >= 2 && efficiency < 1.1 * before))
                break;

            var both = Join(previous ?? (enough ? null : EquallyWeighted(particles)), Truncated(sample, weights));
            var fit = Fit(both, WeightsOf(both));
            if (fit.Gaussian() is not { } moments || fit.Grow(MostComponents, round == 0 || efficiency > 0.3 ? 14 : 6, 4) is not { } grown)
                break;
            (components, whole, previous) = (fit.Improve(grown, 4).Components, moments, enough ? sample : both);
        }
        return best ?? new(Defended(components, whole), whole, particles, 0, warnings);
    }

    static Component[] Defended(Component[] components, Component whole) =>
    [
        .. components.Select(c => c with { Weight = c.Weight * (1 - DefensiveShare) }),
        new(DefensiveShare, whole.Mean, whole.Factor.Times(1.5), 2),
    ];

    // Scales a sample's weights to sum to its effective size, so that samples can be joined, and caps the largest.
    Rows Truncated(Rows sample, Weights weights)
    {
        var (logScale, cap) = (Scalar.Log(weights.Ess) - weights.LogSum, Scalar.Log(weights.Ess / Math.Sqrt(sample.Count)));
        foreach (ref var logs in sample.Lanes(layout.LogWeight))
            logs = Real.Min(logs + logScale, cap);
        return sample;
    }

    Rows EquallyWeighted(Rows particles)
    {
        var copy = particles.Slice(0, particles.Count);
        copy[layout.LogWeight].Fill(-1);
        return copy;
    }

    Rows Join(Rows? first, Rows second)
    {
        if (first is null)
            return second;
        var both = probe.NewTable(first.Count + second.Count);
        first.CopyColumns(0, first.Count, both, 0);
        second.CopyColumns(0, second.Count, both, first.Count);
        return both;
    }

    Weights WeightsOf(Rows sample) => new Weights(sample.Count).Set(sample[layout.LogWeight]);

    MixtureFit Fit(Rows points, Weights? weights = null) =>
        new(points, layout, weights ?? new Weights(points.Count).Set(new double[points.Count]), points[layout.LogDensity]);

    InputException Degenerate(Island island) => new(
        $"The warm-up found no volume of positive density round {ModelShape.Describe(parameters.Select(p => p.Name), island.Particles.Column(0))}. "
        + "The posterior may be improper, or confined to a surface: give each free direction its own parameter, with a proper prior.");
}
