using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Checks that doubles can hold the posterior. Where they cannot, the chains converge well, but to something else.
/// </summary>
static class Resolution
{
    // Models overflow long before the least double, so the zone round a bound of 0 is far wider than that.
    const double NearZero = 1e-100;

    // A draw this many doubles from a bound has about one digit of its distance left. One draw in a thousand may be so near.
    const double NearSpacings = 16, MaxNearShare = 1e-3;

    // Rounding should move a parameter by under 1% of its standard deviation, and a density by under 1% of itself.
    const double MinSpacingsInSd = 100, MaxLogDensitySpacing = 0.01;

    public static IEnumerable<string> Warnings(Plan plan, Draws sketch, QuantityEstimate[] estimates, double logEvidence)
    {
        string? crowded = null, coarse = null;
        var transform = plan.Transform;
        foreach (var (d, parameter) in plan.Parameters.Index())
        {
            if (Support.IncludesBounds(parameter))
                continue;
            crowded ??= Crowded(parameter, parameter.Lower, sketch, d);
            crowded ??= Support.IncludesUpper(parameter) ? null : Crowded(parameter, parameter.Upper, sketch, d);
            coarse ??= Coarse(parameter, transform.AxisOfValue(d), estimates[d]);
        }
        if (crowded is not null)
            yield return crowded;
        if (coarse is not null)
            yield return coarse;
        if (Spacing(logEvidence) > MaxLogDensitySpacing)
        {
            yield return Invariant($"The log density is about {logEvidence:g2}, where rounding hides its differences, ")
                + "so the answer may be wrong. Leave out its large constant.";
        }
    }

    // Points that round onto a bound are rejected, which cuts off whatever mass lies nearer still, even an infinite one.
    static string? Crowded(Parameter parameter, double bound, Draws sketch, int quantity)
    {
        if (!double.IsFinite(bound))
            return null;
        var draws = sketch.Of(quantity);
        var near = Math.Max(NearZero, NearSpacings * Spacing(bound));
        var count = 0;
        foreach (var draw in draws)
            count += Math.Abs(draw - bound) < near ? 1 : 0;
        if (count <= MaxNearShare * draws.Length)
            return null;
        var percent = 100.0 * count / draws.Length;
        return Invariant($"{percent:0.#}% of the draws of {parameter.Name} are within {near:g1} of its bound, {bound}, ")
            + "where a double runs out of digits. Any mass nearer still is missed, so the answer may be wrong, "
            + "or the posterior improper. Use a prior that is finite at the bound, or sample the log or logit.";
    }

    // A bounded parameter is computed as a distance from its nearer bound, so it has no finer steps than that has.
    static string? Coarse(Parameter parameter, Axis axis, QuantityEstimate estimate)
    {
        var (lower, upper) = (axis.Lower, axis.Upper);
        var origin = estimate.Mean - lower < upper - estimate.Mean ? lower : upper;
        var own = Spacing(estimate.Mean);
        var inherited = double.IsFinite(origin) ? Spacing(origin) : 0;
        var step = Math.Max(own, inherited);

        // A standard deviation of 0 or NaN has its own warning among the convergence checks.
        if (!(estimate.Sd > 0 && estimate.Sd < MinSpacingsInSd * step))
            return null;
        var advice = inherited > own ? "Narrow its bounds, or remove them." : "Sample its difference from a typical value.";
        return Invariant($"{parameter.Name} moves in steps of {step:g1}, which is too coarse for its standard deviation, ")
            + "so the answer may be wrong. " + advice;
    }

    static double Spacing(double value) => Math.Abs(value) - Math.BitDecrement(Math.Abs(value));
}
