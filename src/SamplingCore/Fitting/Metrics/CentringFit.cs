using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Learns a <see cref="Centring"/> from draws and their gradients. An observation y of precision p pulls an effect x with the
/// force p (y - x), so the regression of the force on x, once the term's own part is taken out, gives both.
/// </summary>
/// <param name="points">The draws. Their first rows are the parameters' values.</param>
/// <param name="byValue">The log density's derivatives by those values. The fit changes them.</param>
/// <param name="firstRow">The row at which the derivatives start.</param>
/// <param name="parameters">The model's.</param>
sealed class CentringFit(Rows points, Rows byValue, int firstRow, Parameter[] parameters)
{
    // An effect whose prior gives less of its precision than this has no funnel, and its own coordinate costs less time.
    const double MinShareOfPrior = 0.1;

    // A weak, steady force would put the observation far away, where wide priors would follow it. It stays within this many of
    // its own standard deviations of the draws.
    const double MaxDistanceOfObservation = 4;

    // A centred effect meets its bounds as walls, so they must lie this many times the range of its draws beyond that range.
    const double RangesToBound = 1;

    const int EffectRow = 0, ForceRow = 1, PriorPrecisionRow = 2;

    readonly Rows table = new(PriorPrecisionRow + 1, points.Count);

    /// <summary>The terms that are worth centring, each with its observation.</summary>
    /// <param name="terms">Each comes after those of its parents.</param>
    public NormalTerm[] Of(NormalTerm[] terms)
    {
        // A parent feels the data through its children, so those come first. Along a random walk this is a backward filter.
        var kept = new List<NormalTerm>();
        foreach (var term in Enumerable.Reverse(terms))
        {
            Tabulate(term);
            var fitted = Regressed(term);
            if (!(ShareOfPrior(fitted) >= MinShareOfPrior) || IsNearBound(term))
                continue;
            PassForceToMean(fitted);
            kept.Add(fitted);
        }
        kept.Reverse();
        return [.. kept];
    }

    [MethodImpl(AggressiveOptimization)]
    void Tabulate(NormalTerm term)
    {
        for (var v = 0; v < points.Vectors; v++)
        {
            var effect = table.At(EffectRow, v) = Centring.Effect(term, points, v);
            var precision = table.At(PriorPrecisionRow, v) = Centring.PriorPrecision(term, points, v);
            var offset = effect - term.Mean.At(points, v);
            var weakening = 1 + precision * offset * offset / (term.TailPower ?? double.PositiveInfinity);
            table.At(ForceRow, v) = WholeForce(term, v) + precision * offset / weakening;
        }
    }

    [MethodImpl(AggressiveInlining)]
    Real WholeForce(NormalTerm term, int vector)
    {
        var force = byValue.At(firstRow + term.Value, vector);
        return term.IsLog ? force * points.At(term.Value, vector) + 1 : force;
    }

    [MethodImpl(AggressiveOptimization)]
    NormalTerm Regressed(NormalTerm term)
    {
        Span<double> effects = table[EffectRow], forces = table[ForceRow];
        double meanEffect = 0, meanForce = 0, squares = 0, products = 0;
        for (var i = 0; i < effects.Length; i++)
        {
            meanEffect += effects[i] / effects.Length;
            meanForce += forces[i] / effects.Length;
        }
        for (var i = 0; i < effects.Length; i++)
        {
            squares += (effects[i] - meanEffect) * (effects[i] - meanEffect);
            products += (effects[i] - meanEffect) * (forces[i] - meanForce);
        }

        var precision = -products / squares;
        if (!double.IsNormal(precision) || precision < 0)
            return term;
        var farthest = MaxDistanceOfObservation / Math.Sqrt(precision);
        var observed = meanEffect + Math.Clamp(meanForce / precision, -farthest, farthest);
        return term with { Precision = precision, Observed = observed };
    }

    [MethodImpl(AggressiveOptimization)]
    double ShareOfPrior(NormalTerm term)
    {
        var share = 0.0;
        foreach (var precision in table[PriorPrecisionRow])
            share += precision / (precision + term.Precision) / points.Count;
        return share;
    }

    [MethodImpl(AggressiveOptimization)]
    bool IsNearBound(NormalTerm term)
    {
        double lowest = double.PositiveInfinity, highest = double.NegativeInfinity;
        foreach (var effect in table[EffectRow])
            (lowest, highest) = (Math.Min(lowest, effect), Math.Max(highest, effect));
        var margin = RangesToBound * (highest - lowest);
        var (_, lower, upper) = parameters[term.Value];
        if (term.IsLog)
            (lower, upper) = (Scalar.Log(Math.Max(lower, 0)), Scalar.Log(upper));
        return lowest - margin < lower || highest + margin > upper;
    }

    [MethodImpl(AggressiveOptimization)]
    void PassForceToMean(NormalTerm term)
    {
        for (var v = 0; v < points.Vectors; v++)
        {
            var precision = table.At(PriorPrecisionRow, v);
            term.Mean.PassOn(WholeForce(term, v) * precision / (precision + term.Precision), points, v, byValue, firstRow);
        }
    }
}
