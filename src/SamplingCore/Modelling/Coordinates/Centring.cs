using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// The part of a <see cref="Transform"/> that takes the funnel out of a hierarchy. An effect x ~ normal(m, s), with an
/// observation y of precision p, is normal again, with the precision q = 1 / s² + p. Its coordinate is the z in
/// x = m + p (y - m) / q + z / sqrt(q). With p = 0 that is the non-centred form, and with a large p the centred one.
/// </summary>
/// <remarks>It serves one thread at a time.</remarks>
sealed class Centring
{
    // The widths of this many effects are multiplied before their log is taken. The product stays finite for any sound ones.
    const int WidthsPerLog = 4;

    // What the chain rule needs of each effect: its derivatives by its coordinate, by m and by log s.
    const int ByCoordinate = 0, ByMean = 1, ByLogSd = 2, SlopesPerTerm = 3;

    readonly NormalTerm[] terms;
    readonly int[] coordinates;
    readonly bool[] hasNewSd;
    readonly Rows slopes;

    /// <param name="terms">Each comes after those of its parents.</param>
    /// <param name="coordinateOf">Gives a parameter's coordinate.</param>
    public Centring(NormalTerm[] terms, Func<int, int> coordinateOf)
    {
        this.terms = terms;
        coordinates = new int[terms.Length];
        hasNewSd = new bool[terms.Length];
        slopes = new(SlopesPerTerm * terms.Length);
        for (var t = 0; t < terms.Length; t++)
        {
            coordinates[t] = coordinateOf(terms[t].Value);
            hasNewSd[t] = t == 0 || !terms[t].LogSd.IsSameAs(terms[t - 1].LogSd);
        }
    }

    /// <summary>Writes the effects of points that have all their other values, and adds the log Jacobian.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void ToValues(Rows points, int positionRow, Span<Real> logJacobian)
    {
        slopes.Resize(points.Count);
        for (var v = 0; v < points.Vectors; v++)
        {
            Real priorPrecision = 0, widths = 1;
            for (var t = 0; t < terms.Length; t++)
            {
                var term = terms[t];
                if (hasNewSd[t])
                    priorPrecision = PriorPrecision(term, points, v);
                var mean = term.Mean.At(points, v);
                var width = 1 / Real.Sqrt(priorPrecision + term.Precision);
                var variance = width * width;
                var pull = term.Precision * variance * (term.Observed - mean);
                var offset = width * points.At(positionRow + coordinates[t], v);
                var effect = mean + pull + offset;
                points.At(term.Value, v) = term.IsLog ? Exponential(effect, ref logJacobian[v]) : effect;

                var shareOfPrior = priorPrecision * variance;
                slopes.At(SlopesPerTerm * t + ByCoordinate, v) = width;
                slopes.At(SlopesPerTerm * t + ByMean, v) = shareOfPrior;
                slopes.At(SlopesPerTerm * t + ByLogSd, v) = shareOfPrior * (2 * pull + offset);
                widths *= width;
                if (t % WidthsPerLog != WidthsPerLog - 1 && t != terms.Length - 1)
                    continue;
                logJacobian[v] += Real.Log(widths);
                widths = 1;
            }
        }
    }

    /// <summary>
    /// Writes the derivatives by the effects' coordinates, and adds to those by their parents' values. The points must be the
    /// last that <see cref="ToValues"/> was given.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void ChainRule(Rows points, Rows byValue, int firstByValue, Rows byCoordinate, int firstByCoordinate)
    {
        for (var v = 0; v < points.Vectors; v++)
        {
            Real byLogSd = 0;
            for (var t = terms.Length - 1; t >= 0; t--)
            {
                var term = terms[t];
                var byEffect = byValue.At(firstByValue + term.Value, v);
                if (term.IsLog)
                    byEffect = byEffect * points.At(term.Value, v) + 1;
                var shareOfPrior = slopes.At(SlopesPerTerm * t + ByMean, v);
                var width = slopes.At(SlopesPerTerm * t + ByCoordinate, v);
                byCoordinate.At(firstByCoordinate + coordinates[t], v) = byEffect * width;
                term.Mean.PassOn(byEffect * shareOfPrior, points, v, byValue, firstByValue);

                // The second summand is the Jacobian's.
                byLogSd += byEffect * slopes.At(SlopesPerTerm * t + ByLogSd, v) + shareOfPrior;
                if (!hasNewSd[t])
                    continue;
                term.LogSd.PassOn(byLogSd, points, v, byValue, firstByValue);
                byLogSd = 0;
            }
        }
    }

    /// <summary>Writes the effects' coordinates for points that have all their values.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void ToCoordinates(Rows points, int positionRow)
    {
        for (var v = 0; v < points.Vectors; v++)
        {
            Real priorPrecision = 0;
            for (var t = 0; t < terms.Length; t++)
            {
                var term = terms[t];
                if (hasNewSd[t])
                    priorPrecision = PriorPrecision(term, points, v);
                var mean = term.Mean.At(points, v);
                var precision = priorPrecision + term.Precision;
                var pull = term.Precision / precision * (term.Observed - mean);
                points.At(positionRow + coordinates[t], v) = (Effect(term, points, v) - mean - pull) * Real.Sqrt(precision);
            }
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public static Real Effect(NormalTerm term, Rows points, int vector) =>
        term.IsLog ? Real.Log(points.At(term.Value, vector)) : points.At(term.Value, vector);

    [MethodImpl(NoInlining | AggressiveOptimization)]
    public static Real PriorPrecision(NormalTerm term, Rows points, int vector) => Real.Exp(-2 * term.LogSd.At(points, vector));

    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Real Exponential(Real log, ref Real logJacobian)
    {
        logJacobian += log;
        return Real.Exp(log);
    }
}
