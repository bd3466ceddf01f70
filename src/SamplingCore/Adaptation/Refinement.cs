namespace ActorMcmc.SamplingCore;

/// <summary>What the warm-up hands to the chains.</summary>
/// <param name="Proposal">A heavy-tailed mixture with a defensive component.</param>
/// <param name="Warps">The bends in its coordinates.</param>
/// <param name="Whole">The posterior's mean and covariance.</param>
/// <param name="Draws">Equally weighted points that roughly follow the posterior.</param>
/// <param name="Efficiency">The proposal's effective draws per evaluation.</param>
sealed record LearnedProposal(Component[] Proposal, Warp[] Warps, Component Whole, Rows Draws, double Efficiency);

/// <summary>Turns what exploration found into one proposal, by rounds of importance sampling and refitting.</summary>
/// <param name="context">The posterior.</param>
/// <param name="size">The draws in a round; whole stripes.</param>
sealed class Refinement(WarmUpContext context, int size)
{
    // With the defensive one, a mixture's components fill one vector of the widest kind.
    const int MaxComponents = Rows.Widest - 1, MaxRounds = 10;

    // More modes than these get more components, and more draws to fit them.
    const int FewModes = 3, MaxForManyModes = 5 * Rows.Widest - 1;
    const double DefensiveShare = 0.02;

    readonly Layout layout = context.Layout;
    double logEvidence;

    /// <summary>The draws in a round, within a budget for the whole warm-up.</summary>
    public static int SizeFor(int dimension, long? budget, int modes = 1) =>
        Rows.Pad((int)Math.Min(Math.Clamp(1024 * dimension * Math.Max(modes, FewModes) / FewModes, 4096, 32768), (budget ?? long.MaxValue) / 16));

    public async ValueTask<LearnedProposal> Run(ExplorationResult findings)
    {
        // The first round only weighs the pool's components against each other.
        var sample = await context.Sample(new(findings.Pool), Math.Max(Rows.Pad(size / 2), 8));
        var kept = Keep(null, sample, findings.Particles);
        var most = findings.Modes > FewModes ? Math.Min(3 * findings.Modes + 4, MaxForManyModes) : MaxComponents;
        var components = Fit(kept).Reweigh(findings.Pool, most);
        var whole = Spread(components);
        var (proposal, warps) = (Defended(components, whole), Array.Empty<Warp>());
        LearnedProposal? best = null;
        for (int round = 0, stalled = 0; ; round++)
        {
            sample = await context.Sample(new([.. Scaled(proposal, 0.6), .. Scaled(Widened(proposal), 0.4)], warps), size);

            var earlier = kept;
            kept = Keep(kept, sample, findings.Particles);
            var judge = Judge(sample, earlier);
            var efficiency = Math.Min(judge(new(proposal, warps)), 4 * WeightsOf(sample).Ess / size);
            var draws = context.Resample(kept, WeightsOf(kept), Math.Min(size, 4096));
            whole = Fit(kept).Gaussian() ?? whole;
            stalled = efficiency > 1.07 * (best?.Efficiency ?? 0) ? 0 : stalled + 1;

            // The best so far may have had a lucky sample, so it must hold its place on this one too.
            best = best is null || efficiency > best.Efficiency || efficiency > judge(new(best.Proposal, best.Warps))
                ? new(proposal, warps, whole, draws, efficiency)
                : best with { Whole = whole, Draws = draws };
            if (best.Efficiency > 0.88 || stalled >= (best.Efficiency > 0.6 ? 1 : best.Efficiency > 0.3 ? 2 : 4) || round == MaxRounds || context.Left < size
                || (most > MaxComponents ? Extend(kept, proposal, most) : Refit(kept)) is not { } next)
                return best;
            (proposal, warps) = next;
        }
    }

    /// <summary>Takes an earlier run's proposal as it is, after measuring how well it fits.</summary>
    public async ValueTask<LearnedProposal> Reuse(Component[] proposal, Warp[] warps)
    {
        var sample = await context.Sample(new(proposal, warps), Math.Min(size, Rows.Pad(Math.Max(512, 32 * layout.Dimension))));
        var weights = WeightsOf(sample);
        if (weights.Sum == 0 || Fit(sample).Gaussian() is not { } whole)
            throw new InputException("The earlier run's proposal does not cover this posterior. Let this run learn its own.");
        return new(proposal, warps, whole, context.Resample(sample, weights, sample.Count), weights.Ess / sample.Count);
    }

    (Component[] Proposal, Warp[] Warps)? Refit(Rows kept)
    {
        var weights = TailWeighting.Of(kept, layout);
        var warps = WeightsOf(kept).Ess >= 200 ? WarpFit.Choose(context.Resample(kept, weights, Math.Min(size, 4096)), layout) : [];
        var fit = Fit(kept, warps, weights);

        // Choosing the components is most of the warm-up's own work, and needs fewer points than fitting them does.
        var rough = kept.Count <= 2048 ? fit : Fit(WeightedDraws.Thin([kept], weights, layout, Rows.Pad(Math.Max(2048, kept.Count / 4)), context.Uniform()), warps);
        return fit.Gaussian() is { } moments && rough.Grow(MaxComponents, 14, 4) is { } grown
            ? (Tuned(Defended(fit.Improve(grown, 3).Components, moments), fit), warps)
            : null;
    }

    // A fit from scratch would not tell many modes apart again, so this one starts from the components that have them.
    (Component[] Proposal, Warp[] Warps)? Extend(Rows kept, Component[] proposal, int most)
    {
        var fit = Fit(kept, weights: TailWeighting.Of(kept, layout));
        return fit.Gaussian() is { } moments && fit.Grow(most, 14, 3, from: proposal[..^1]) is { } grown ? (Tuned(Defended(grown, moments), fit), []) : null;
    }

    // A proposal is judged on fresh draws that reach past its tails, and on the earlier ones, which would show a lost mode.
    Func<Proposal, double> Judge(Rows fresh, Rows earlier)
    {
        var (onFresh, onEarlier) = (TailWeighting.Of(fresh, layout), TailWeighting.Of(earlier, layout));
        return proposal => Math.Min(EfficiencyOn(fresh, onFresh, proposal), 1.2 * EfficiencyOn(earlier, onEarlier, proposal));
    }

    static Component[] Defended(Component[] components, Component whole) =>
    [
        .. Scaled(components, 1 - DefensiveShare),
        new(DefensiveShare, whole.Mean, whole.Factor.Times(1.2), 2),
    ];

    static IEnumerable<Component> Scaled(Component[] components, double share) => components.Select(c => c with { Weight = c.Weight * share });

    Component[] Widened(Component[] proposal) =>
        Array.ConvertAll(proposal, c => c with { Degrees = Math.Min(c.Degrees, 4), Factor = c.Factor.Times(1 + 1 / Math.Sqrt(layout.Dimension)) });

    // Efficiency turns on the tails, so they get the last word: in shape, and then in degrees of freedom.
    static Component[] Tuned(Component[] proposal, MixtureFit fit)
    {
        var variance = fit.LogVariance(proposal);
        for (var sweep = 0; sweep < 3 && Adopt(fit.Stretch(proposal), 0.01);)
            sweep++;
        if (!Adopt(WithDegrees(30, 1.04), 0.02))
            Adopt(WithDegrees(6, 0.94), 0);
        return proposal;

        Component[] WithDegrees(int degrees, double scale) =>
            [.. proposal[..^1].Select(c => c with { Degrees = degrees, Factor = c.Factor.Times(scale) }), proposal[^1]];

        bool Adopt(Component[] trial, double margin)
        {
            var trialVariance = fit.LogVariance(trial);
            if (!(trialVariance < variance - margin))
                return false;
            (proposal, variance) = (trial, trialVariance);
            return true;
        }
    }

    // A Gaussian with the mixture's mean and spread.
    Component Spread(Component[] components)
    {
        var (mean, covariance) = (new double[layout.Dimension], new double[Triangle.Packed(layout.Dimension)]);
        foreach (var component in components)
            for (var d = 0; d < mean.Length; d++)
                mean[d] += component.Weight * component.Mean[d];
        foreach (var (weight, centre, factor, _) in components)
        {
            var own = factor.Squared();
            for (int d = 0, at = 0; d < mean.Length; d++)
                for (var j = 0; j <= d; j++, at++)
                    covariance[at] += weight * (own[at] + (centre[d] - mean[d]) * (centre[j] - mean[j]));
        }
        return new(1, mean, Triangle.Cholesky(mean.Length, covariance) ?? components[0].Factor, 0);
    }

    // 1 / E[pi / q] over the weighted draws, with pi normalised by the latest sample.
    [MethodImpl(AggressiveOptimization)]
    double EfficiencyOn(Rows draws, Weights weights, Proposal proposal)
    {
        var logs = new Rows(2, draws.Count);
        proposal.LogDensity(draws, layout.Position, logs.Lanes(0));
        weights.Logs.CopyTo(logs[1]);
        for (var v = 0; v < logs.Vectors; v++)
        {
            var log = logs.At(1, v) + draws.At(layout.LogDensity, v) - logs.At(0, v);
            logs.At(0, v) = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
        }
        var efficiency = Scalar.Exp(logEvidence + weights.LogSum - new Weights(logs.Count).Set(logs[0]).LogSum);
        return efficiency > 0 ? Math.Min(1, efficiency) : 0;
    }

    /// <summary>
    /// The weighted draws to fit: the new sample and the earlier ones, each counting as its effective size, thinned to a bounded
    /// number. While they are too few for a covariance, the tempered particles make up the lack.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    Rows Keep(Rows? earlier, Rows sample, Rows? particles)
    {
        var weights = WeightsOf(sample);
        var parts = earlier is null ? [] : new List<Rows> { earlier };
        if (weights.Sum > 0)
        {
            logEvidence = weights.LogMean;
            var (logScale, cap) = (Scalar.Log(weights.Ess) - weights.LogSum, Scalar.Log(2 * weights.Ess / Math.Sqrt(sample.Count)));
            foreach (ref var logs in sample.Lanes(layout.LogWeight))
                logs = Real.Min(logs + logScale, cap);
            parts.Add(sample);
        }
        if (particles is not null && earlier is null && weights.Ess < 3 * layout.Dimension)
        {
            parts.Add(particles.Slice(0, particles.Count));
            parts[^1][layout.LogWeight].Fill(Scalar.Log(10.0 * layout.Dimension / particles.Count));
        }
        if (parts.Count == 0)
            throw Starts.NoFinitePoint(context);
        return WeightedDraws.Thin(parts, layout, 2 * size, context.Uniform());
    }

    Weights WeightsOf(Rows sample) => new Weights(sample.Count).Set(sample[layout.LogWeight]);

    [MethodImpl(AggressiveOptimization)]
    MixtureFit Fit(Rows points, Warp[]? warps = null, Weights? weights = null)
    {
        if (warps is null or [])
            return new(points, layout.Position, layout.Dimension, weights ?? WeightsOf(points), points[layout.LogDensity]);
        var straight = new Rows(layout.Dimension + 1);
        Proposal.Straighten(warps, points, layout.Position, straight);
        for (var v = 0; v < points.Vectors; v++)
            straight.At(layout.Dimension, v) = points.At(layout.LogDensity, v) - straight.At(layout.Dimension, v);
        return new(straight, 0, layout.Dimension, weights ?? WeightsOf(points), straight[layout.Dimension]);
    }
}
