using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// How far out the search has found good points. A surrogate can agree with every point that it draws and still end a tail too
/// soon, since it is trusted only a little beyond those points.
/// </summary>
static class Frontier
{
    // A Gaussian's draws lie about half the dimension below its top, and hardly ever as deep as the dimension and this.
    const double DepthPastDimension = 8;

    // A tail is open if its last quarter holds this share of the variance. A Gaussian's holds a tenth of that.
    const double OuterPart = 0.75, MinShareOfVariance = 0.02;

    // An open tail that has not grown by this factor in so many rounds ends at a bound or a cliff.
    const double MinGrowth = 1.04;
    const int RecentRounds = 4;

    /// <summary>The points that are high enough to be draws from the posterior.</summary>
    public static int[] GoodColumns(Rows points, Layout layout)
    {
        var logDensities = points[layout.LogDensity].ToArray();
        var floor = Ranks.Largest(logDensities, layout.Dimension + 2) - layout.Dimension - DepthPastDimension;
        return [.. Enumerable.Range(0, logDensities.Length).Where(i => logDensities[i] > floor)];
    }

    /// <summary>Whether some parameter's tail still matters where the good points end, and has lately got longer.</summary>
    /// <param name="state">The search so far.</param>
    /// <param name="weights">Of its points, for the posterior.</param>
    /// <param name="context">For the layout and the parameters.</param>
    public static bool IsAdvancing(SearchState state, Weights weights, WarmUpContext context)
    {
        var layout = context.Layout;
        var good = GoodColumns(state.Points, layout);
        var firstRecent = state.RoundEnds[Math.Max(0, state.RoundEnds.Length - 1 - RecentRounds)];
        foreach (var (value, parameter) in context.Posterior.Parameters.Index())
        {
            if (parameter.Kind is ParameterKind.Periodic or ParameterKind.Integer)
                continue;
            var values = state.Points[value].ToArray();
            var mean = good.Sum(i => weights[i] * values[i]) / good.Sum(i => weights[i]);
            var squares = good.Sum(i => weights[i] * Square(values[i] - mean));
            foreach (var side in (double[])[-1, 1])
            {
                var reach = good.Max(i => side * (values[i] - mean));
                var earlierReach = good.Max(i => i < firstRecent ? side * (values[i] - mean) : 0);
                var outer = good.Where(i => side * (values[i] - mean) > OuterPart * reach);
                var isOpen = outer.Sum(i => weights[i] * Square(values[i] - mean)) > MinShareOfVariance * squares;
                if (isOpen && reach > MinGrowth * earlierReach)
                    return true;
            }
        }
        return false;
    }

    static double Square(double x) => x * x;
}
