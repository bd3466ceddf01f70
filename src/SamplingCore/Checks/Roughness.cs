namespace ActorMcmc.SamplingCore;

/// <summary>
/// Checks that the peak which the warm-up found is not made of rounding error. A search climbs noise as readily as a mode, and
/// every other check then passes. A true density is straight over so short a line as this one follows; noise is not.
/// </summary>
static class Roughness
{
    public const int Evaluations = Lines * Steps;

    // One line could cross a true jump in the density, by a rare chance. Two do not.
    const int Lines = 2, Steps = 3;

    // A step is this share of the way to the nearest other chain: coarser than single precision, and too short for any curve.
    const double StepShare = 1e-4;

    // In nats. Noise with a standard deviation of 0.1 gives second differences of about this size.
    const double MaxSecondDifference = 0.25;

    /// <summary>Null if the density is smooth at the highest of the chains' starts.</summary>
    public static async ValueTask<string?> Warning(Plan plan, Rows starts, Target target, Evaluate evaluate)
    {
        var layout = plan.Layout;
        var distinct = Enumerable.Range(0, starts.Count).Select(starts.Column)
            .Where(start => double.IsFinite(start[layout.LogDensity]))
            .DistinctBy(PositionOf, SameBits.Instance)
            .OrderByDescending(start => start[layout.LogDensity])
            .ToList();
        if (distinct.Count < Lines)
            return null;

        var probe = new Query { IsProbe = true };
        var posterior = new Posterior(target, plan.Transform, probe, evaluate) { Layout = layout.WithoutDerived };
        var positions = distinct.ConvertAll(PositionOf);
        var points = AlongLines(positions, posterior.Layout);
        await posterior.Evaluate(points, 0);

        var logs = points[posterior.Layout.LogDensity].ToArray().Chunk(Steps);
        var jump = logs.Zip(distinct, (line, start) => LargestSecondDifference([start[layout.LogDensity], .. line])).Min();
        if (jump <= MaxSecondDifference)
            return null;
        var peak = ModelShape.Describe(plan.Names[..plan.ValueCount], distinct[0]);
        return Invariant($"The density at the peak is rounding noise, or random: its log jumps by {jump:0.#} between points ")
            + $"that all but coincide, as at {peak}. The answer and the evidence may be made of that noise. "
            + "Look for large terms that cancel, such as log gammas, and write them in a stable form or bound the parameters.";

        double[] PositionOf(double[] start) => start[layout.Position..layout.LogDensity];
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
    static double LargestSecondDifference(double[] logs) => Array.TrueForAll(logs, double.IsFinite)
        ? Enumerable.Range(0, logs.Length - 2).Max(i => Math.Abs(logs[i] - 2 * logs[i + 1] + logs[i + 2]))
        : 0;
}
