namespace ActorMcmc.SamplingCore;

/// <summary>
/// Fits a mixture of Student-t components to weighted points by EM, adding components for as long as they pay.
/// The points come in whole stripes.
/// </summary>
sealed class MixtureFit
{
    readonly int dimension;
    readonly Rows points, work;
    readonly Scatter moments;
    readonly double ess;
    readonly double[] spreads;
    Rows terms = new(0);

    /// <param name="table">The points.</param>
    /// <param name="firstRow">Where their coordinates start.</param>
    /// <param name="dimension">How many coordinates they have.</param>
    /// <param name="weights">Their weights.</param>
    /// <param name="logTarget">The log density that they represent, which shows where a fit is worst.</param>
    [MethodImpl(AggressiveOptimization)]
    public MixtureFit(Rows table, int firstRow, int dimension, Weights weights, ReadOnlySpan<double> logTarget)
    {
        (this.dimension, ess) = (dimension, weights.Ess);
        var typical = weights.Pick(0.5);
        (points, moments, work, spreads) = (new(dimension + 3, table.Count), new(dimension), new(3, table.Count), new double[dimension]);
        for (var v = 0; v < points.Vectors; v++)
        {
            points.At(WeightRow, v) = weights.Lanes[v] / weights.Sum;
            for (var d = 0; d < dimension; d++)
                points.At(d, v) = Real.Select(weights.Lanes[v] > 1e-30, table.At(firstRow + d, v), table[firstRow + d, typical]);
        }
        logTarget.CopyTo(points[dimension + 1]);
    }

    int WeightRow => dimension;

    /// <summary>The weighted mean and covariance as a Gaussian, or null if the points do not span the space.</summary>
    public Component? Gaussian() => Moments(points.Lanes(WeightRow), null, ess) is var (mean, factor) ? new(1, mean, factor, 0) : null;

    /// <summary>The mixture, grown from given components or from one; null if the points do not span the space.</summary>
    public Component[]? Grow(int most, int degrees, int sweeps, Component[]? from = null)
    {
        if (Gaussian() is not { } whole)
            return null;
        var (best, score) = Improve(Array.ConvertAll(from ?? [whole], c => c with { Degrees = degrees }), sweeps + 1);
        var variances = (from is null ? best[0] : whole).Factor.Squared();
        for (var d = 0; d < dimension; d++)
            spreads[d] = Math.Sqrt(variances[Triangle.Packed(d) + d]);

        // A component must gain more log density than its parameters could by fitting noise.
        var price = 0.004 + 0.5 * (1 + dimension * (dimension + 3) / 2.0) / ess;
        for (int attempt = 0, failures = 0; best.Length < most && failures < (sweeps > 2 ? 3 : 2) && attempt < 2 * most && price < 0.3; attempt++)
        {
            var (grown, grownScore) = Improve(attempt % 2 == 0 ? Split(best, failures / 2) : Seed(best), sweeps);
            (best, score, failures) = grownScore > score + price ? (grown, grownScore, 0) : (best, score, failures + 1);
        }
        return best;
    }

    /// <summary>Fits the components' weights alone, and keeps the heaviest.</summary>
    public Component[] Reweigh(Component[] components, int most)
    {
        for (var sweep = 0; sweep < 6; sweep++)
        {
            var mixture = Weigh(components);
            var ranked = components.Select((c, k) => c with { Weight = Share(mixture, k) }).OrderByDescending(c => c.Weight)
                .TakeWhile((c, rank) => rank == 0 || (c.Weight > 1e-4 && (sweep < 4 || rank < most))).ToArray();
            var total = ranked.Aggregate(0.0, (sum, c) => sum + c.Weight);
            components = Array.ConvertAll(ranked, c => c with { Weight = total > 0 ? c.Weight / total : 1 });
        }
        return components;
    }

    /// <summary>
    /// The log of the points' mean importance weight under a mixture, which is in proportion to the variance of sampling from it.
    /// Each point's part in it is left in the first row of the work space, relative to the mean part.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public double LogVariance(Component[] components)
    {
        Weigh(components);
        Span<Real> parts = work.Lanes(0), logTarget = points.Lanes(dimension + 1), weights = points.Lanes(WeightRow);
        for (var v = 0; v < parts.Length; v++)
            parts[v] = Real.Select(weights[v] > 1e-30, logTarget[v] - parts[v], 0);
        var typical = Stripes.Dot(parts, weights);
        for (var v = 0; v < parts.Length; v++)
            parts[v] = Real.ExpOrZero(Real.Min(parts[v] - typical, 200));
        var mean = Stripes.Dot(parts, weights);
        foreach (ref var part in parts)
            part /= mean;
        return typical + Scalar.Log(mean);
    }

    /// <summary>
    /// EM fits the bulk, but the variance of importance sampling comes from where the mixture falls short. This is one sweep
    /// with the points weighted by their part in that variance. The last component is a guard, and stays as it is.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public Component[] Stretch(Component[] components)
    {
        LogVariance(components);
        Span<Real> weights = points.Lanes(WeightRow), saved = points.Lanes(dimension + 2);
        weights.CopyTo(saved);
        for (var v = 0; v < weights.Length; v++)
            weights[v] *= Real.Min(work.At(0, v), 20);
        var stretched = Maximise(Weigh(components[..^1]));
        saved.CopyTo(weights);
        return stretched.Length == 0 ? components : [.. stretched.Select(c => c with { Weight = c.Weight * (1 - components[^1].Weight) }), components[^1]];
    }

    /// <summary>Runs EM, and returns the mixture with its mean log density at the points.</summary>
    public (Component[] Components, double Score) Improve(Component[] components, int sweeps)
    {
        for (var sweep = 0; ; sweep++)
        {
            var mixture = Weigh(components);
            var next = sweep < sweeps ? Maximise(mixture) : [];
            if (next.Length == 0)
                return (components, Stripes.Dot(work.Lanes(0), points.Lanes(WeightRow)));
            components = next;
        }
    }

    // Leaves the mixture's log density in the first row of the work space.
    Mixture Weigh(Component[] components)
    {
        if (terms.Height < components.Length)
            terms = new(Rows.Pad(components.Length));
        var mixture = new Mixture(components, terms);
        mixture.LogDensity(points, 0, work.Lanes(0));
        return mixture;
    }

    // A component's share of the weight. Each point's own share is left in the second row of the work space.
    [MethodImpl(AggressiveOptimization)]
    double Share(Mixture mixture, int component)
    {
        Span<Real> own = mixture.Terms.Lanes(component), logMixture = work.Lanes(0), shares = work.Lanes(1);
        for (var v = 0; v < shares.Length; v++)
            shares[v] = Real.ExpOrZero(own[v] - logMixture[v]);
        return Stripes.Dot(shares, points.Lanes(WeightRow));
    }

    // A component that holds too few points to have a shape is dropped.
    [MethodImpl(AggressiveOptimization)]
    Component[] Maximise(Mixture mixture)
    {
        var next = new List<Component>();
        var total = 0.0;
        Span<Real> shares = work.Lanes(1), pulls = work.Lanes(2), weights = points.Lanes(WeightRow);
        for (var k = 0; k < mixture.Components.Length; k++)
        {
            var old = mixture.Components[k];
            var share = Share(mixture, k);
            mixture.Pulls(k, pulls);
            for (var v = 0; v < shares.Length; v++)
                pulls[v] *= shares[v] *= weights[v];
            var count = share * share / Stripes.Dot(shares, shares);
            if (!(count >= 2 && share * ess >= 1) || Moments(pulls, old.Factor, count) is not var (mean, factor))
                continue;
            next.Add(new(share, mean, factor, old.Degrees));
            total += share;
        }
        return [.. next.ConvertAll(component => component with { Weight = component.Weight / total })];
    }

    // Few points are helped out by the shape before, or without one by the diagonal.
    (double[] Mean, Triangle Factor)? Moments(ReadOnlySpan<Real> weights, Triangle? before, double count)
    {
        var (mean, scatter) = moments.Of(points, 0, weights);
        var prior = before?.Squared();
        var borrowed = prior is not null ? Math.Max(0.01, (dimension + 2) / (dimension + 2 + count)) : count < 3 * dimension ? dimension / (dimension + count) : 1e-13;
        for (var d = 0; d < dimension; d++)
            for (int j = 0, i = Triangle.Packed(d); j <= d; j++, i++)
                scatter[i] += borrowed * ((prior?[i] ?? (j == d ? scatter[i] : 0)) - scatter[i]);
        return Triangle.Cholesky(dimension, scatter) is { } factor ? (mean, factor) : null;
    }

    // Splits a large component along its longest axis, with each coordinate measured against its overall spread.
    Component[] Split(Component[] components, int rank)
    {
        var parent = components.OrderByDescending(c => Scalar.Log(c.Weight) + c.Factor.LogDeterminant() / dimension).ElementAt(Math.Min(rank, components.Length - 1));
        var (covariance, axis) = (parent.Factor.Squared(), new double[dimension]);
        for (var d = 0; d < dimension; d++)
            axis[d] = 1 + 0.37 * d % 1;
        var variance = 0.0;
        for (var round = 0; round < 12; round++)
        {
            var next = new double[dimension];
            for (var d = 0; d < dimension; d++)
                for (var j = 0; j < dimension; j++)
                    next[d] += covariance[Triangle.Packed(Math.Max(d, j)) + Math.Min(d, j)] / (spreads[d] * spreads[j]) * axis[j];
            variance = 0;
            foreach (var value in next)
                variance += value * value;
            variance = Math.Sqrt(variance);
            axis = Array.ConvertAll(next, value => value / variance);
        }

        var (low, high) = (new double[dimension], new double[dimension]);
        for (var d = 0; d < dimension; d++)
        {
            axis[d] *= 0.8 * Math.Sqrt(variance) * spreads[d];
            (low[d], high[d]) = (parent.Mean[d] - axis[d], parent.Mean[d] + axis[d]);
            for (var j = 0; j <= d; j++)
                covariance[Triangle.Packed(d) + j] -= axis[d] * axis[j];
        }
        var half = parent with { Weight = parent.Weight / 2, Factor = Triangle.Cholesky(dimension, covariance) ?? parent.Factor };
        return [.. Array.FindAll(components, c => !ReferenceEquals(c, parent)), half with { Mean = low }, half with { Mean = high }];
    }

    // Adds a component at the point that the mixture serves worst, shaped like the one nearest to it.
    [MethodImpl(AggressiveOptimization)]
    Component[] Seed(Component[] components)
    {
        var mixture = Weigh(components);
        for (var v = 0; v < points.Vectors; v++)
            work.At(0, v) = Real.Select(points.At(WeightRow, v) > 1e-30, Real.LogOfNormal(points.At(WeightRow, v)) + points.At(dimension + 1, v) - work.At(0, v), double.NegativeInfinity);
        var (worst, nearest) = (0, 0);
        for (var i = 0; i < points.Count; i++)
            worst = work[0, i] > work[0, worst] ? i : worst;
        for (var k = 0; k < components.Length; k++)
            nearest = mixture.Terms[k, worst] > mixture.Terms[nearest, worst] ? k : nearest;
        var parent = components[nearest];
        return
        [
            .. Array.ConvertAll(components, c => c with { Weight = 0.9 * c.Weight }),
            parent with { Weight = 0.1, Mean = points.Column(worst)[..dimension] },
        ];
    }
}
