using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using static ActorMcmc.SamplingCore.Engine.MassBeyondPoints;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Looks along each parameter for mass that a new prior puts where the first run has no points.</summary>
static class UnseenMass
{
    /// <summary>Words for the first place whose mass passes a share of what the points hold; otherwise null.</summary>
    public static string? Find(Parameter[] parameters, Reweighting reweighting, WeightedSample weights, double allowed)
    {
        var places = parameters.Index()
            .Where(each => each.Item.Kind is not (ParameterKind.Integer or ParameterKind.Periodic))
            .SelectMany(each => Places(each.Item, PointsAlong(each.Index, reweighting, weights)));
        if (places.FirstOrDefault(place => place.Ratio > allowed) is not ({ } where, var ratio))
            return null;
        return $"the new prior has much mass {where}, where the first run has no points, "
            + Invariant($"and roughly {100 / (1 + 1 / ratio):0.#}% of the posterior may lie there");
    }

    static IEnumerable<(string Where, double Ratio)> Places(Parameter parameter, Point[] points)
    {
        if (points.Length < Outermost)
            yield break;
        var below = new MassBeyondPoints(parameter, parameter.Lower, points[..Outermost]);
        yield return (Invariant($"below {parameter.Name} = {points[0].Value:G3}"), below.Ratio());
        var above = new MassBeyondPoints(parameter, parameter.Upper, [.. Enumerable.Reverse(points[^Outermost..])]);
        yield return (Invariant($"above {parameter.Name} = {points[^1].Value:G3}"), above.Ratio());

        if (Prior.Of(parameter) is not { } prior)
            yield break;
        var bands = Enumerable.Range(0, (points.Length - 2) / BandSize + 1)
            .Select(band => points[(band * BandSize)..Math.Min(points.Length, (band + 1) * BandSize + 1)]);
        var (spike, ratio) = bands.Select(band => (band, Ratio: InSpike(prior, band))).MaxBy(each => each.Ratio);
        yield return (Invariant($"in a spike of {parameter.Name} between {spike[0].Value:G3} and {spike[^1].Value:G3}"), ratio);
    }

    // The prior's mass beyond what its highest density at the points would give, times the likelihood there.
    static double InSpike(Prior prior, Point[] band)
    {
        var width = band[^1].Value - band[0].Value;
        var densities = Array.ConvertAll(band, point => Math.Exp(prior.LogDensity(point.Value)[0]));
        var unseen = prior.Mass(band[0].Value, band[^1].Value) - width * densities.Max();

        // Far in a tail, a mass is a difference of two numbers near 1.
        const double RoundingOfMass = 1e-9;
        var likelihood = band.Zip(densities, (point, density) => point.Share / density).Sum() / width;
        return unseen > RoundingOfMass ? unseen * likelihood : 0;
    }

    // In order, and each value once: a chain that stays put repeats its point.
    static Point[] PointsAlong(int parameter, Reweighting reweighting, WeightedSample weights)
    {
        var values = reweighting.Kept.Quantities[parameter].ToArray();
        var found = new List<Point>();
        foreach (var i in RadixSort.Sort(values).Order.Where(point => weights.ShareOf(point) > 0))
        {
            if (found is [.., var last] && last.Value == values[i])
                found[^1] = last with { Share = last.Share + weights.ShareOf(i) };
            else
                found.Add(new(values[i], weights.ShareOf(i), reweighting.LogWeights![i] - reweighting.Kept.LogWeights[i]));
        }
        return [.. found];
    }
}
