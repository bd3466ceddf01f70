using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>What the warm-up hands to the chains.</summary>
/// <param name="Proposal">A heavy-tailed mixture with a defensive component.</param>
/// <param name="Warps">The bends in its coordinates.</param>
/// <param name="Whole">The posterior's mean and covariance.</param>
/// <param name="Draws">Equally weighted points that roughly follow the posterior.</param>
/// <param name="Efficiency">The proposal's effective draws per evaluation.</param>
sealed record LearnedProposal(Component[] Proposal, Warp[] Warps, Component Whole, Rows Draws, double Efficiency)
{
    /// <summary>For a costly model: what the candidates follow. The mixture is then only where their annealing starts.</summary>
    public SurrogatePlan? Surrogate { get; init; }

    /// <summary>The log of the mass that it finds.</summary>
    public double LogEvidence { get; init; }

    /// <summary>About mass that it is known to leave out.</summary>
    public string? Warning { get; init; }
}

/// <summary>Turns what a survey found into one proposal, by rounds of importance sampling and refitting.</summary>
/// <param name="context">The posterior.</param>
/// <param name="size">The draws in a round; whole stripes.</param>
sealed class Refinement(WarmUpContext context, int size)
{
    /// <summary>Past this, no round has enough draws to choose components by, and only those of the modes are kept.</summary>
    public const int MaxDimensionForGrowth = 32;

    // With the defensive one, a mixture's components fill one vector of the widest kind.
    const int MaxComponents = Rows.Widest - 1;

    // More modes than these get more draws, and a few components each, up to five vectors of them.
    const int FewModes = 3, ComponentsPerMode = 3, SpareComponents = 4, MaxComponentsForManyModes = 5 * Rows.Widest - 1;

    // A round's draws grow with the covariances that they must fit. The limit bounds the time of the fit.
    const int DrawsPerDimension = 1024, MinDraws = 4096, MaxDraws = 32_768;

    // A round takes at most this part of a user's budget, so that the four which the warm-up holds back are a quarter of it.
    const int RoundsPerBudget = 16;

    // Equally weighted draws serve as starts, and for choosing warps. Neither gains from more.
    const int MaxResampledDraws = 4096;

    // A wide component with very heavy tails bounds the weights where the others fall short, for 2% of the candidates.
    const double DefensiveShare = 0.02, DefensiveScale = 1.2;
    const int DefensiveDegrees = 2;

    // A round draws partly from a wider and heavier copy of the proposal, to see the mass beyond its tails.
    const double OwnShare = 0.6, WidenedShare = 0.4;
    const int WidenedDegrees = 4;

    // The proposal is over half of what a round draws from, so it cannot be many times as efficient as the round was.
    const double MaxEfficiencyOverSample = 4;

    // The earlier draws are there to show a lost mode, so they decide only when they give a clearly lower efficiency.
    const double AllowanceOnEarlierDraws = 1.2;

    // A round makes progress if it raises the efficiency by 7%. The poorer the proposal, the more rounds may pass without.
    const double MinProgress = 1.07, GoodEfficiency = 0.6, FairEfficiency = 0.3;
    const int PatienceWhenGood = 1, PatienceWhenFair = 2, PatienceWhenPoor = 3, MaxRounds = 8;

    // Past this, no further round could save more than an eighth of the run.
    const double SufficientEfficiency = 0.88;

    // A warp follows a tail, which fewer effective draws than this do not show.
    const double MinEssForWarps = 200;

    // Choosing the components is most of the warm-up's own work, and needs fewer points than fitting them does.
    const int MinPointsForChoosing = 2048, ThinningForChoosing = 4;

    // Sweeps of EM. A new component needs a few to show its worth; one that starts from a fit needs fewer.
    const int SweepsFromScratch = 4, SweepsFromFit = 3;

    // Weights are truncated at this many times the mean weight times the root of their number (Ionides, 2008).
    const double WeightTruncation = 2;

    // Under 3 effective draws a dimension there is no covariance to fit, so the tempered particles come in, worth 10.
    const double MinEssPerDimension = 3, ParticlesEssPerDimension = 10;

    // A refit takes about this many passes over its points for each component, and once the proposal is usable they may
    // take a few seconds in all.
    const double PassesOfRefit = 20, MaxMultiplications = 5e9, UsableEfficiency = 0.1;

    // A proposal that a few refits leave this poor will never serve. With many modes, refitting it would also take long.
    const double HopelessEfficiency = 0.01;
    const int RoundsToHope = 3;

    // A mixture that only has to lead to some draws is small and quick.
    const int RoughComponents = 7, RoughDegrees = 6;

    readonly Layout layout = context.Layout;
    double logEvidence;

    /// <summary>The draws in a round, within a budget for the whole warm-up.</summary>
    public static int SizeFor(int dimension, long budget, int modes = 1)
    {
        var wanted = Math.Clamp(DrawsPerDimension * dimension * Math.Max(modes, FewModes) / FewModes, MinDraws, MaxDraws);
        return Rows.Pad((int)Math.Min(wanted, Math.Max(Rows.Widest, budget / RoundsPerBudget)));
    }

    /// <summary>A mixture over equally weighted draws; empty if they do not span the space.</summary>
    public static Component[] RoughFit(Rows draws, Layout layout) =>
        MixtureFit.Of(draws, layout).Grow(RoughComponents, RoughDegrees, SweepsFromScratch) ?? [];

    /// <param name="pool">A mixture over everything that may matter, with weights that mean little.</param>
    /// <param name="particles">A tempered population, if there is one.</param>
    /// <param name="modes">How many separate peaks hold a part of the mass.</param>
    public async ValueTask<LearnedProposal> Run(Component[] pool, Rows? particles, int modes)
    {
        // The first round only weighs the pool's components against each other.
        var sample = await context.Sample(new(pool), Math.Max(Rows.Pad(size / 2), Rows.Widest));
        var kept = Keep(null, sample, particles);
        var maxComponents = MaxComponentsFor(modes);
        var components = Fit(kept).Reweigh(pool, maxComponents);
        var whole = MatchingGaussian(components);
        var proposal = WithDefensive(components, whole);
        Warp[] warps = [];
        LearnedProposal? best = null;
        var multiplications = 0.0;
        for (int round = 0, stalled = 0; ; round++)
        {
            sample = await context.Sample(new(WithWidenedCopy(proposal), warps), size);
            var earlier = kept;
            kept = Keep(kept, sample, particles);
            var efficiencyOf = EfficiencyMeasure(sample, earlier);
            var efficiency = Math.Min(efficiencyOf(new(proposal, warps)), MaxEfficiencyOverSample * WeightsOf(sample).Ess / size);
            var draws = context.Resample(kept, WeightsOf(kept), Math.Min(size, MaxResampledDraws));
            whole = Fit(kept).Gaussian() ?? whole;
            stalled = efficiency > MinProgress * (best?.Efficiency ?? 0) ? 0 : stalled + 1;

            // The best so far may have had a lucky sample, so it must hold its place on this one too.
            best = best is null || efficiency > best.Efficiency || efficiency > efficiencyOf(new(best.Proposal, best.Warps))
                ? new(proposal, warps, whole, draws, efficiency)
                : best with { Whole = whole, Draws = draws };
            best = best with { LogEvidence = logEvidence };
            multiplications += PassesOfRefit * size * proposal.Length * Triangle.Packed(layout.Dimension);
            var isHopeless = best.Efficiency < HopelessEfficiency && (round >= RoundsToHope || modes > FewModes);
            var isSpent = round == MaxRounds || context.Left < size || isHopeless
                || (multiplications > MaxMultiplications && best.Efficiency > UsableEfficiency);
            if (IsGoodEnough(best.Efficiency, stalled) || isSpent)
                return best;
            var canGrow = layout.Dimension <= MaxDimensionForGrowth;
            var keepsComponents = maxComponents > MaxComponents || (modes > 1 && !canGrow);
            var next = keepsComponents
                ? Extend(kept, proposal, canGrow ? maxComponents : 1)
                : Refit(kept, canGrow ? MaxComponents : 1);
            if (next is null)
                return best;
            (proposal, warps) = next.Value;
        }
    }

    static int MaxComponentsFor(int modes) =>
        modes > FewModes ? Math.Min(ComponentsPerMode * modes + SpareComponents, MaxComponentsForManyModes) : MaxComponents;

    static bool IsGoodEnough(double efficiency, int stalledRounds) => efficiency switch
    {
        > SufficientEfficiency => true,
        > GoodEfficiency => stalledRounds >= PatienceWhenGood,
        > FairEfficiency => stalledRounds >= PatienceWhenFair,
        _ => stalledRounds >= PatienceWhenPoor,
    };

    (Component[] Proposal, Warp[] Warps)? Refit(Rows kept, int maxComponents)
    {
        var weights = TailWeighting.Of(kept, layout);
        var warps = WeightsOf(kept).Ess >= MinEssForWarps
            ? WarpFit.Choose(context.Resample(kept, weights, Math.Min(size, MaxResampledDraws)), layout)
            : [];
        var fit = Fit(kept, warps, weights);
        var rough = kept.Count <= MinPointsForChoosing ? fit : Fit(ThinForChoosing(kept, weights), warps);
        if (fit.Gaussian() is not { } whole)
            return null;
        if (rough.Grow(maxComponents, Component.UsualDegrees, SweepsFromScratch) is not { } grown)
            return null;
        var improved = fit.Improve(grown, SweepsFromFit).Components;
        return (TailTuning.Tune(WithDefensive(improved, whole), fit), warps);
    }

    Rows ThinForChoosing(Rows kept, Weights weights)
    {
        var count = Rows.Pad(Math.Max(MinPointsForChoosing, kept.Count / ThinningForChoosing));
        return WeightedDraws.Thin([kept], weights, layout, count, context.Uniform());
    }

    // A fit from scratch would not tell many modes apart again, so this one starts from the components that have them.
    (Component[] Proposal, Warp[] Warps)? Extend(Rows kept, Component[] proposal, int maxComponents)
    {
        var fit = Fit(kept, weights: TailWeighting.Of(kept, layout));
        if (fit.Gaussian() is not { } whole)
            return null;
        var grown = fit.Grow(maxComponents, Component.UsualDegrees, SweepsFromFit, from: proposal[..^1]);
        return grown is null ? null : (TailTuning.Tune(WithDefensive(grown, whole), fit), []);
    }

    // A proposal is measured on fresh draws that reach past its tails, and on the earlier ones, which would show a lost mode.
    Func<Proposal, double> EfficiencyMeasure(Rows fresh, Rows earlier)
    {
        var freshWeights = TailWeighting.Of(fresh, layout);
        var earlierWeights = TailWeighting.Of(earlier, layout);
        return proposal => Math.Min(
            EfficiencyOn(fresh, freshWeights, proposal),
            AllowanceOnEarlierDraws * EfficiencyOn(earlier, earlierWeights, proposal));
    }

    static Component[] WithDefensive(Component[] components, Component whole) =>
    [
        .. Component.Scaled(components, 1 - DefensiveShare),
        new(DefensiveShare, whole.Mean, whole.Factor.Times(DefensiveScale), DefensiveDegrees),
    ];

    // The mass lies in a shell whose thickness is about 1 / sqrt(dimension) of its radius, so the copy is wider by that much.
    Component[] WithWidenedCopy(Component[] proposal)
    {
        var scale = 1 + 1 / Math.Sqrt(layout.Dimension);
        var widened = proposal.Select(c => c.WithTails(Math.Min(c.Degrees, WidenedDegrees), scale));
        return [.. Component.Scaled(proposal, OwnShare), .. Component.Scaled(widened, WidenedShare)];
    }

    // A Gaussian with the mixture's mean and spread.
    Component MatchingGaussian(Component[] components)
    {
        var mean = new double[layout.Dimension];
        foreach (var component in components)
            for (var d = 0; d < mean.Length; d++)
                mean[d] += component.Weight * component.Mean[d];
        var covariance = new double[Triangle.Packed(layout.Dimension)];
        foreach (var (weight, centre, factor, _) in components)
        {
            var own = factor.Squared();
            for (int d = 0, at = 0; d < mean.Length; d++)
                for (var j = 0; j <= d; j++, at++)
                    covariance[at] += weight * (own[at] + (centre[d] - mean[d]) * (centre[j] - mean[j]));
        }
        return Component.Gaussian(mean, Triangle.Cholesky(mean.Length, covariance) ?? components[0].Factor);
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
    /// The weighted draws to fit: the new sample and the earlier ones, each counting as its effective size, thinned to two
    /// rounds' worth. While they are too few for a covariance, the tempered particles make up the lack.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    Rows Keep(Rows? earlier, Rows sample, Rows? particles)
    {
        var weights = WeightsOf(sample);
        List<Rows> parts = earlier is null ? [] : [earlier];
        if (weights.Sum > 0)
        {
            logEvidence = weights.LogMean;
            var logScale = Scalar.Log(weights.Ess) - weights.LogSum;
            var logCap = Scalar.Log(WeightTruncation * weights.Ess / Math.Sqrt(sample.Count));
            foreach (ref var logs in sample.Lanes(layout.LogWeight))
                logs = Real.Min(logs + logScale, logCap);
            parts.Add(sample);
        }
        if (particles is not null && earlier is null && weights.Ess < MinEssPerDimension * layout.Dimension)
        {
            var copies = particles.Slice(0, particles.Count);
            copies[layout.LogWeight].Fill(Scalar.Log(ParticlesEssPerDimension * layout.Dimension / particles.Count));
            parts.Add(copies);
        }
        if (parts.Count == 0)
            throw Starts.NoFinitePoint(context);
        return WeightedDraws.Thin(parts, layout, 2 * size, context.Uniform());
    }

    Weights WeightsOf(Rows sample) => new Weights(sample.Count).Set(sample[layout.LogWeight]);

    [MethodImpl(AggressiveOptimization)]
    MixtureFit Fit(Rows points, Warp[]? warps = null, Weights? weights = null)
    {
        weights ??= WeightsOf(points);
        if (warps is null or [])
            return new(points, layout.Position, layout.Dimension, weights, points[layout.LogDensity]);

        // The last row goes from the log Jacobian to the target's log density in the mixture's coordinates.
        var unwarped = new Rows(layout.Dimension + 1);
        Proposal.Unwarp(warps, points, layout.Position, unwarped);
        for (var v = 0; v < points.Vectors; v++)
            unwarped.At(layout.Dimension, v) = points.At(layout.LogDensity, v) - unwarped.At(layout.Dimension, v);
        return new(unwarped, 0, layout.Dimension, weights, unwarped[layout.Dimension]);
    }
}
