using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>The share of the posterior that one value of an integer has, with its standard error.</summary>
readonly record struct ValueProbability(double Value, double Probability, double Error);

/// <summary>What the draws of an integer parameter say.</summary>
static class IntegerDraws
{
    /// <summary>The variance of the real numbers that round to one integer. No sd needs to be known more finely.</summary>
    public const double RoundingVariance = 1.0 / 12;

    // A value that has all but this share of the draws is nearly certain, unless the others are far enough off to set the sd.
    const double MaxOtherShare = 0.01, MaxCertainSd = 0.3;

    // Past this many values, the quantiles say more than a list.
    const int MaxValues = 1000;

    /// <summary>
    /// Whether every chain keeps to the same value of an integer, or of a quantity that may be derived from one. The rare
    /// exceptions then decide its ESS and R-hat, which say nothing of the run.
    /// </summary>
    public static bool IsNearlyCertain(Plan plan, Draws sketch, int quantity, double sd)
    {
        var mayBeDiscrete = quantity < plan.ValueCount
            ? plan.KindOf(quantity) == ParameterKind.Integer && sd < MaxCertainSd
            : !plan.UsesFilter && Array.Exists(plan.Parameters, parameter => parameter.Kind == ParameterKind.Integer);
        if (!mayBeDiscrete || sketch.Count == 0)
            return false;
        var draws = sketch.Of(quantity);
        var usual = RadixSort.Sort(draws).Sorted[draws.Length / 2];
        var others = draws.Chunk(sketch.Count).Select(chain => chain.Count(draw => draw != usual)).ToList();
        return others.Sum() <= MaxOtherShare * draws.Length && others.Max() <= sketch.Count / 2;
    }

    /// <summary>Each value that was drawn, in order; none if there are too many.</summary>
    public static ValueProbability[] Probabilities(Plan plan, double[] draws)
    {
        var counts = draws.CountBy(draw => draw).OrderBy(count => count.Key).ToList();
        return counts.Count > MaxValues ? [] : [.. counts.Select(count => Of(count.Key, (double)count.Value / draws.Length))];

        ValueProbability Of(double value, double probability)
        {
            var hits = Array.ConvertAll(draws, draw => draw == value ? 1.0 : 0);
            var ess = DrawDiagnostics.EssOfMean(hits, plan.Chains, plan.GroupSize > 1);
            return new(value, probability, Math.Sqrt(probability * (1 - probability) / ess));
        }
    }
}
