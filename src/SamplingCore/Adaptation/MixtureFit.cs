namespace ActorMcmc.SamplingCore;

/// <summary>
/// Fits a mixture of Student-t components to weighted points by EM, adding components for as long as they pay.
/// The points come in whole stripes.
/// </summary>
sealed class MixtureFit
{
    readonly int dimension;
    readonly Rows points, offsets, work;
    readonly double ess;
    readonly double[] spreads;

    /// <param name="table">The points.</param>
    /// <param name="layout">Where their positions are.</param>
    /// <param name="weights">Their weights.</param>
    /// <param name="logTarget">The log density that they represent, which shows where a fit is worst.</param>
    [MethodImpl(AggressiveOptimization)]
    public MixtureFit(Rows table, Layout layout, Weights weights, ReadOnlySpan<double> logTarget)
    {
        (dimension, ess) = (layout.Dimension, weights.Ess);
        (points, offsets, work, spreads) = (new(dimension + 2, table.Count), new(dimension, table.Count), new(4, table.Count), new double[dimension]);
        for (var v = 0; v < points.Vectors; v++)
        {
            points.At(WeightRow, v) = weights.Lanes[v] / weights.Sum;
            for (var d = 0; d < dimension; d++)
                points.At(d, v) = Real.Select(weights.Lanes[v] > 1e-30, table.At(layout.Position + d, v), table[layout.Position + d, weights.Pick(0.5)]);
        }
        logTarget.CopyTo(points[dimension + 1]);
    }

    int WeightRow => dimension;

    /// <summary>The weighted mean and covariance as a Gaussian, or null if the points do not span the space.</summary>
    public Component? Gaussian() => Moments(points.Lanes(WeightRow), null, ess) is var (mean, factor) ? new(1, mean, factor, 0) : null;

    /// <summary>The mixture, or null if the points do not span the space.</summary>
    public Component[]? Grow(int most, int degrees, int sweeps)
    {
        if (Gaussian() is not { } whole)
            return null;
        var (best, score) = Improve([whole with { Degrees = degrees }], sweeps + 1);
        var variances = best[0].Factor.Squared();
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

    /// <summary>Runs EM, and returns the mixture with its mean log density at the points.</summary>
    public (Component[] Components, double Score) Improve(Component[] components, int sweeps)
    {
        for (var sweep = 0; ; sweep++)
        {
            var mixture = new Mixture(components);
            mixture.LogDensity(points, 0, work.Lanes(0));
            var next = sweep < sweeps ? Maximise(mixture) : [];
            if (next.Length == 0)
                return (components, Stripes.Dot(work.Lanes(0), points.Lanes(WeightRow)));
            components = next;
        }
    }

    // A component that holds too few points to have a shape is dropped.
    [MethodImpl(AggressiveOptimization)]
    Component[] Maximise(Mixture mixture)
    {
        var next = new List<Component>();
        var total = 0.0;
        Span<Real> logMixture = work.Lanes(0), shares = work.Lanes(1), pulls = work.Lanes(2), weights = points.Lanes(WeightRow);
        for (var k = 0; k < mixture.Components.Length; k++)
        {
            var old = mixture.Components[k];
            var terms = mixture.Terms.Lanes(k);
            for (var v = 0; v < shares.Length; v++)
                shares[v] = Real.ExpOrZero(terms[v] - logMixture[v]);
            var share = Stripes.Dot(shares, weights);
            mixture.Distances(k, points, 0, pulls);
            for (var v = 0; v < shares.Length; v++)
                pulls[v] = (shares[v] *= weights[v]) * (old.Degrees + dimension) / (old.Degrees + pulls[v]);
            var count = share * share / Stripes.Dot(shares, shares);
            if (!(count >= 2 && share * ess >= 1) || Moments(pulls, old.Factor, count) is not var (mean, factor))
                continue;
            next.Add(new(share, mean, factor, old.Degrees));
            total += share;
        }
        return [.. next.ConvertAll(component => component with { Weight = component.Weight / total })];
    }

    // Few points are helped out by the shape before, or without one by the diagonal.
    [MethodImpl(AggressiveOptimization)]
    (double[] Mean, Triangle Factor)? Moments(ReadOnlySpan<Real> weights, Triangle? before, double count)
    {
        var (mean, scatter) = (new double[dimension], new double[Triangle.Packed(dimension)]);
        var scaled = work.Lanes(3);
        scaled.Fill(1);
        var total = Stripes.Dot(weights, scaled);
        for (var v = 0; v < scaled.Length; v++)
            scaled[v] = Real.Sqrt(weights[v] / total);
        for (var d = 0; d < dimension; d++)
        {
            Span<Real> row = points.Lanes(d), offset = offsets.Lanes(d);
            mean[d] = Stripes.Dot(weights, row) / total;
            for (var v = 0; v < row.Length; v++)
                offset[v] = (row[v] - mean[d]) * scaled[v];
            for (var j = 0; j <= d; j++)
                scatter[Triangle.Packed(d) + j] = Stripes.Dot(offset, offsets.Lanes(j));
        }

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
    Component[] Seed(Component[] components)
    {
        var mixture = new Mixture(components);
        mixture.LogDensity(points, 0, work.Lanes(0));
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
