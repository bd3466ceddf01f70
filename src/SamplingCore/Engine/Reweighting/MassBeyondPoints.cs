using ActorMcmc.SamplingCore.Modelling;
using MathNet.Numerics.Statistics;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Estimates the share of a new posterior that lies past the first run's last point, at one end of one parameter. Weights cannot
/// show it: a log-uniform prior has most of its mass in decades that a uniform one never visited. The estimate carries the
/// marginal likelihood on from the outermost points, and integrates the new prior against it.
/// </summary>
sealed class MassBeyondPoints
{
    /// <summary>The points in a band, which give a density to about a quarter.</summary>
    public const int BandSize = 16;

    /// <summary>The last band is set against the rest of these, so that a tail's fall stands out from that noise.</summary>
    public const int Outermost = 8 * BandSize;

    // The cells of the integral grow by this factor, from the last point outwards and from a bound inwards.
    const double CellGrowth = 2;

    // Enough doublings to pass any tail, and enough halvings to reach the least double.
    const int MaxCellsOutwards = 60, MaxCellsFromBound = 1000;

    // A prior that is written in the density shows in the weights as a power of the distance. That is believed if the points'
    // distances span this ratio, and the power is this many standard errors from 0.
    const double MinSpanOfDistances = 3, MinStandardErrors = 3;

    // A log-uniform prior needs a bound just short of 0. Without that sign, the power must explain nearly all of the weights,
    // since far candidates are far in every parameter, and so look correlated.
    const double MinCorrelationAtPole = 0.99;

    // The log-uniform prior's. A steeper one is improper, and a power within two errors of this is taken for it.
    const double SteepestPower = -1, ErrorsToSteepest = 2;

    readonly Prior? prior;
    readonly double bound;
    readonly Point[] outer, inner;

    /// <param name="parameter">As the new model declares it.</param>
    /// <param name="bound">Its bound at this end, which may be infinite.</param>
    /// <param name="outermost">Points with different values, from the last one inwards.</param>
    public MassBeyondPoints(Parameter parameter, double bound, Point[] outermost)
    {
        prior = Prior.Of(parameter);
        this.bound = bound;
        outer = outermost[..BandSize];
        inner = outermost[BandSize..];
    }

    double LastValue => outer[0].Value;

    // Where a prior such as 1 / x has its pole: at 0 if the bound is just short of that, and otherwise at the bound.
    double Pole => Math.Abs(bound) < Math.Abs(LastValue - bound) && bound * LastValue >= 0 ? 0 : bound;

    /// <summary>The mass past the last point, over the mass that the points hold.</summary>
    public double Ratio()
    {
        var level = Likelihood(outer, inner[0].Value);
        var centre = Centre(outer);
        var fall = Math.Log(Likelihood(inner, inner[^1].Value) / level) / Math.Abs(Centre(inner) - centre);
        var power = PowerOfDistance();
        var ratio = 0.0;
        foreach (var (near, far) in Cells())
        {
            var middle = (near + far) / 2;
            var trend = Math.Exp(-Math.Max(0, fall) * Math.Abs(middle - centre));
            var growth = power == 0 ? 1 : Math.Pow((middle - Pole) / (centre - Pole), power);
            var mass = prior?.Mass(Math.Min(near, far), Math.Max(near, far)) ?? Math.Abs(far - near);
            ratio += mass * growth * trend * level;
        }
        return ratio;
    }

    static double Centre(Point[] band) => band.Average(point => point.Value);

    double LogPrior(double x) => prior?.LogDensity(x)[0] ?? 0;

    // The posterior's density over the prior's, on average over a band.
    double Likelihood(Point[] band, double end) =>
        band.Sum(point => point.Share / Math.Exp(LogPrior(point.Value))) / Math.Abs(end - band[0].Value);

    // How the part of the weights that no declared prior explains grows towards a bound; 0 if it does not, or not plainly.
    double PowerOfDistance()
    {
        Point[] points = [.. outer, .. inner];
        var distances = Array.ConvertAll(points, point => Math.Abs(point.Value - Pole));
        if (!double.IsFinite(bound) || distances[^1] < MinSpanOfDistances * distances[0])
            return 0;
        var logDistances = Array.ConvertAll(distances, Math.Log);
        var rest = Array.ConvertAll(points, point => point.LogChange - LogPrior(point.Value));

        // New data tilts the weights too, but smoothly in the distance itself.
        var correlation = Correlation.Pearson(logDistances, rest);
        var needed = Pole == bound ? MinCorrelationAtPole : 0;
        if (!(-correlation > needed) || correlation > Correlation.Pearson(distances, rest))
            return 0;
        var power = MathNet.Numerics.Fit.Line(logDistances, rest).B;
        var error = -power * Math.Sqrt(Math.Max(0, 1 / (correlation * correlation) - 1) / (points.Length - 2));
        if (power > -MinStandardErrors * error)
            return 0;
        return power - ErrorsToSteepest * error < SteepestPower ? SteepestPower : power;
    }

    IEnumerable<(double Near, double Far)> Cells()
    {
        var near = LastValue;
        var step = LastValue - inner[0].Value;
        for (var i = 0; i < MaxCellsOutwards && Math.Abs(step) < Math.Abs(bound - near) / CellGrowth; i++, step *= CellGrowth)
            yield return (near, near += step);
        for (var i = 0; i < MaxCellsFromBound && double.IsFinite(bound); i++)
        {
            var far = bound + (near - bound) / CellGrowth;
            if (far == near || far == bound)
                break;
            yield return (near, near = far);
        }
    }

    /// <param name="Value">The parameter's.</param>
    /// <param name="Share">Its share of the new weight, with that of its copies.</param>
    /// <param name="LogChange">The log of the new density over the old.</param>
    public readonly record struct Point(double Value, double Share, double LogChange);
}
