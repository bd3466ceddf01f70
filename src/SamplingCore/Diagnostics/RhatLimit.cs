using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>The R-hat past which chains are taken to disagree.</summary>
static class RhatLimit
{
    /// <summary>The limit that Vehtari and others (2021) recommend.</summary>
    public const double Usual = 1.01;

    // The older, looser rule. No number of quantities excuses more.
    const double Loosest = 1.05;

    // The chance that some quantity of a sound run passes the limit.
    const double FalseAlarmRate = 0.01;

    // R-hat is the larger of two: that of the draws, and that of their distances from the median.
    const int RhatsPerQuantity = 2;

    // A sketch that has been halved this often holds independent draws, and no longer run will store more.
    const int StrideOfFullSketch = 8;

    /// <summary>
    /// It is the usual one, which Stan and ArviZ apply to the exports too. But orbits may have so many quantities, and room for
    /// so few draws, that the largest R-hat of perfect ones would pass it by chance. Edition 0 allows for that from the start.
    /// </summary>
    public static double Of(Plan plan, Draws sketch)
    {
        if (plan.Orbit is null || sketch.Count == 0)
            return Usual;
        var draws = (double)sketch.Count * plan.Chains;

        // Two consecutive orbits are worth about one independent draw, and thinned ones more.
        if (plan.Edition == 0)
            return ByChance(plan, draws, ess: Math.Min(Planner.DefaultEss, draws / (1 + 1.0 / sketch.Stride)));

        // The sketch may be only half full, and the run's next look would then find this many draws.
        var atNextLook = Math.Sqrt(2) * draws;
        return sketch.Stride < StrideOfFullSketch * (plan.Thin ?? 1L) ? Usual : ByChance(plan, atNextLook, ess: atNextLook);
    }

    // For m sound half chains of n draws, R-hat squared is about 1 - 1/n + (m / ESS) chi-squared(m - 1) / (m - 1).
    static double ByChance(Plan plan, double draws, double ess)
    {
        var halves = 2 * plan.Chains;
        var chance = FalseAlarmRate / (RhatsPerQuantity * plan.Names.Length);
        var squared = 1 - halves / draws + halves / ess * HighVarianceRatio(halves - 1, chance);
        return Math.Clamp(Math.Round(Math.Sqrt(squared), 3), Usual, Loosest);
    }

    // The value that chi-squared over its degrees passes with this chance, by Wilson and Hilferty's cube.
    static double HighVarianceRatio(int degrees, double chance)
    {
        var variance = 2.0 / (9 * degrees);
        Span<Real> lowNormal = [0];
        NormalQuantile.Of([chance], lowNormal);
        var root = 1 - variance - lowNormal[0][0] * Math.Sqrt(variance);
        return root * root * root;
    }
}
