using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Probing;

/// <summary>
/// Checks that the peak which the warm-up found is not made of rounding error. A search climbs noise as readily as a mode, and
/// every other check then passes. A true density is straight over so short a line as this one follows; noise is not.
/// </summary>
static class Roughness
{
    public const int Evaluations = Lines * Steps;

    // One line could cross a true jump in the density, by a rare chance. Two do not.
    const int Lines = 2;

    // With its start, a line then has two second differences, which a curve keeps equal and noise does not.
    const int Steps = 3;

    // A step is this share of the way to the nearest other chain: coarser than single precision, and too short for any curve.
    const double StepShare = 1e-4;

    // A power of 2, so that the steps are equal to the last bit.
    const double MinStrideInLastDigits = 16;

    // In nats. Noise with a standard deviation of 0.1 gives second differences of about this size.
    const double MaxSecondDifference = 0.25;

    // Along a mere curve, however sharp, the second differences are the same to far less than this share.
    const double MinShareOfChange = 1e-3;

    /// <summary>Null if the density is smooth at the highest of the chains' starts.</summary>
    /// <param name="posterior">Without derived quantities. It must compute the density as the starts' was computed.</param>
    /// <param name="starts">A column for each chain.</param>
    /// <param name="layout">Their rows.</param>
    public static async ValueTask<string?> Warning(Posterior posterior, Rows starts, Layout layout)
    {
        var distinct = starts.Columns(layout.Height)
            .Where(start => double.IsFinite(start[layout.LogDensity]))
            .DistinctBy(PositionOf, SameBits.Instance)
            .OrderByDescending(start => start[layout.LogDensity])
            .ToList();
        if (distinct.Count < Lines)
            return null;

        var positions = distinct.ConvertAll(PositionOf);
        var points = AlongLines(positions, posterior.Layout);
        await posterior.Evaluate(points, 0);

        var logs = points[posterior.Layout.LogDensity].ToArray().Chunk(Steps);
        var jump = logs.Zip(distinct, (line, start) => LargestSecondDifference([start[layout.LogDensity], .. line])).Min();
        if (jump <= MaxSecondDifference)
            return null;
        var peak = posterior.Target.Shape.Describe(distinct[0][..layout.Values]);
        return Invariant($"The density at the peak is rounding noise, or random: its log jumps by {jump:0.#} between points ")
            + $"that all but coincide, as at {peak}. The answer and the evidence may be made of that noise. "
            + "Look for large terms that cancel, such as log gammas, and write them in a stable form or bound the parameters.";

        double[] PositionOf(double[] start) => start[layout.Position..layout.LogDensity];
    }

    /// <summary>Whether the density is noise round one point.</summary>
    /// <param name="point">In any coordinates.</param>
    /// <param name="widths">How far each coordinate can move before the density falls.</param>
    /// <param name="logDensity">At the point.</param>
    /// <param name="logDensities">Evaluates other points.</param>
    public static async ValueTask<bool> IsNoise(
        double[] point, double[] widths, double logDensity, Func<List<double[]>, ValueTask<double[]>> logDensities)
    {
        var steps = Enumerable.Range(1, Steps).Concat(Enumerable.Range(1, Steps).Select(step => -step));
        var logs = await logDensities([.. steps.Select(Moved)]);
        return logs.Chunk(Steps).All(line => LargestSecondDifference([logDensity, .. line]) > MaxSecondDifference);

        double[] Moved(int step) => [.. point.Zip(widths, (value, width) => value + step * Stride(value, width))];

        // Noise gives widths that are too small to move a value at all.
        static double Stride(double value, double width) =>
            width == 0 ? 0 : Math.Max(StepShare * width, MinStrideInLastDigits * (Math.BitIncrement(value) - value));
    }

    static Rows AlongLines(List<double[]> positions, Layout layout)
    {
        var points = new Rows(layout.Height, Evaluations);
        foreach (var (line, from) in positions.Take(Lines).Index())
        {
            var nearest = positions.Where(other => other != from).MinBy(other => Distance(from, other))!;
            for (var step = 0; step < Steps; step++)
                for (var d = 0; d < from.Length; d++)
                    points[layout.Position + d, line * Steps + step] = from[d] + (step + 1) * StepShare * (nearest[d] - from[d]);
        }
        return points;
    }

    static double Distance(double[] from, double[] to) => from.Zip(to, (a, b) => Math.Abs(a - b)).Sum();

    // A line that meets a wall shows nothing.
    static double LargestSecondDifference(double[] logs)
    {
        var first = logs[0] - 2 * logs[1] + logs[2];
        var second = logs[1] - 2 * logs[2] + logs[3];
        var largest = Math.Max(Math.Abs(first), Math.Abs(second));
        return double.IsFinite(largest) && Math.Abs(first - second) > MinShareOfChange * largest ? largest : 0;
    }
}
