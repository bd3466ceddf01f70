namespace ActorMcmc.SamplingCore;

/// <summary>
/// Estimates the share of a new posterior that lies past the first run's last point, at one end of one parameter. Weights cannot
/// show it: a log-uniform prior has most of its mass in decades that a uniform one never visited. The estimate carries the
/// marginal likelihood on from the outermost points, and integrates the new prior against it.
/// </summary>
sealed class MassBeyondPoints
{
    /// <summary>The points in each of the two outermost bands, which give a density to about a quarter.</summary>
    public const int BandSize = 16;

    // The cells of the integral grow by this factor, from the last point outwards and from a bound inwards.
    const double CellGrowth = 2;

    // Enough doublings to pass any tail, and enough halvings to reach the least double.
    const int MaxCellsOutwards = 60, MaxCellsFromBound = 1000;

    // A prior that is written in the density shows in the weights, if a power of the distance explains this much of them.
    const double MinExplainedShare = 0.9;

    // A steeper prior is improper, and only its bound could make it otherwise.
    const double SteepestPower = -1;

    readonly Prior? prior;
    readonly double bound;
    readonly Point[] outer, inner;

    /// <param name="parameter">As the new model declares it.</param>
    /// <param name="bound">Its bound at this end, which may be infinite.</param>
    /// <param name="outermost">Two bands of points with different values, from the last one inwards.</param>
    public MassBeyondPoints(Parameter parameter, double bound, Point[] outermost)
    {
        prior = Prior.Of(parameter);
        this.bound = bound;
        outer = outermost[..BandSize];
        inner = outermost[BandSize..];
    }

    public double LastValue => outer[0].Value;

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
        if (!double.IsFinite(bound))
            return 0;
        var logDistances = Array.ConvertAll(outer, point => Math.Log(Math.Abs(point.Value - Pole)));
        var rest = Array.ConvertAll(outer, point => point.LogChange - LogPrior(point.Value));
        var correlation = MathNet.Numerics.Statistics.Correlation.Pearson(logDistances, rest);
        var slope = MathNet.Numerics.Fit.Line(logDistances, rest).B;
        return correlation * correlation > MinExplainedShare ? Math.Clamp(slope, SteepestPower, 0) : 0;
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
    public sealed record Point(double Value, double Share, double LogChange);
}
