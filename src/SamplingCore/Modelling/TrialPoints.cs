using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>Points at which to try a model outside any run. They are the same every time.</summary>
static class TrialPoints
{
    // Points begin within 2 of the middle, in unconstrained coordinates. Over a check's 1,024 points the range widens to 570.
    const double FirstReach = 2, ReachGrowth = 1.2;
    const int PointsPerReach = 32, ReachCount = 32;

    /// <summary>The model's own start, and then points ever further from the middle of the bounds.</summary>
    public static double[] At(int index, Parameter[] parameters, double[]? start)
    {
        if (index == 0 && start is not null)
            return start;
        var transform = new Transform(parameters, unconstrained: true);
        var table = new Rows(2 * parameters.Length + 1, 1);
        var streams = new Streams(1);
        var reach = FirstReach * Math.Pow(ReachGrowth, index / PointsPerReach % ReachCount);
        for (var d = 0; d < transform.Dimension; d++)
            table[parameters.Length + d, 0] = reach * (2 * streams.Uniforms(Purpose.Start, Streams.From(index), d).Item1[0] - 1);
        transform.ToParameters(table, parameters.Length, table.Lanes(2 * parameters.Length));
        return table.Column(0)[..parameters.Length];
    }
}
