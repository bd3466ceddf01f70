using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>A <see cref="BfgsAscent"/> on the log density alone, which ends as soon as it gains little.</summary>
sealed class DensityAscent(double[] start, double logDensity, Layout layout) : IAscent
{
    // It has arrived when so many steps together have gained less than this.
    const int RecentSteps = 4;
    const double MaxGainOnArrival = 0.1;

    readonly BfgsAscent ascent = new(start, logDensity);
    readonly List<double> heights = [];
    bool hasGradient;

    public double[] Position => ascent.Position;

    public double LogDensity => ascent.LogDensity;

    public bool HasArrived =>
        ascent.Stopped || (Steps > RecentSteps && LogDensity - heights[^(RecentSteps + 1)] < MaxGainOnArrival);

    public int Steps => heights.Count;

    public static int CostOfStep(int dimension) => 2 * dimension + BfgsAscent.LinePoints;

    public Component? Shape() => ascent.Shape();

    public double[][] Next()
    {
        var points = new Rows(layout.Dimension, hasGradient ? BfgsAscent.LinePoints : 2 * layout.Dimension);
        if (hasGradient)
            ascent.PlaceLine(points, firstRow: 0, column: 0);
        else
            ascent.PlaceDifferences(points, firstRow: 0, column: 0);
        return [.. points.Columns(layout.Dimension)];
    }

    public void Take(AnsweredPoints answers)
    {
        if (hasGradient)
        {
            ascent.TakeLine(answers.Points[layout.LogDensity]);
            heights.Add(LogDensity);
        }
        else
        {
            ascent.TakeDifferences(answers.Points[layout.LogDensity]);
        }
        hasGradient = !hasGradient;
    }
}
