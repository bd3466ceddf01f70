using System.Diagnostics;
using ActorMcmc.Models;
using ActorMcmc.StanOracle;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// The time of a gradient for one chain beside CmdStan's, at posterior draws, and from a command to its first evaluation.
/// Ours is a full vector's time over its lanes. Both include the change of scale, and only ours the constants.
/// </summary>
sealed class StanSpeedBenchmark : DatabaseBenchmark<StanSpeedBenchmark.Result>
{
    // The two take turns, so that a busy moment slows both. The first round, in which ours is compiled, is discarded.
    const int Rounds = 7;
    const double SecondsPerTurn = 0.1;

    // Enough gradients between looks at the clock that those cost nothing.
    const int GradientsPerLook = 16;

    static readonly (string Name, double Level)[] Quantiles =
        [("least", 0), ("10%", 0.1), ("25%", 0.25), ("median", 0.5), ("75%", 0.75), ("90%", 0.9), ("most", 1)];

    public override string Name => "stan-speed";

    protected override string[] Columns =>
        ["coordinates", "ours, µs", "CmdStan's, µs", "ratio", "first evaluation, s", "a run shows progress, s"];

    protected override Result Measure(StanPosterior posterior)
    {
        // This command loads the model as a run does, evaluates a few points, and ends.
        var firstAnswers = ProcessResult.Run(Tool, ["check", .. posterior.Arguments, "--first-answers"]);

        // A run shows nothing in its first second, so this is later than its first evaluation.
        var folder = Path.Combine(Scratch, "run");
        var run = WatchedRun.Of(Tool, posterior.Arguments, folder, run => run.SecondsToProgress is not null);

        using var worker = posterior.NewWorker();
        using var cmdStan = StartCmdStan(posterior);
        var oracle = new Oracle(cmdStan.Answer);
        var draws = DrawsOf(posterior.Entry, oracle);
        var ours = GradientOfVector(worker.Target, [.. draws.Select(new InStanCoordinates(worker.Target, oracle).Point)]);
        var rounds = Enumerable.Range(0, 1 + (Smoke ? 1 : Rounds))
            .Select(_ => (Ours: SecondsPerCall(ours) / Real.Lanes, Stans: oracle.SecondsPerGradient(draws, SecondsPerTurn)))
            .ToList()[1..];
        return new(
            oracle.Dimension,
            Median(rounds.Select(round => round.Ours)),
            Median(rounds.Select(round => round.Stans)),
            firstAnswers.Seconds,
            run.SecondsToProgress!.Value);
    }

    protected override string[] Cells(Result result) =>
    [
        $"{result.Dimension:N0}",
        $"{result.Ours * 1e6:N3}",
        $"{result.Stans * 1e6:N3}",
        $"{result.Ratio:F3}",
        $"{result.FirstEvaluation:F2}",
        $"{result.Progress:F2}",
    ];

    protected override void Summarise(List<(string Engine, Result Result)> results)
    {
        var fast = results.FindAll(row => row.Engine == StanOptions.Lanes).ConvertAll(row => row.Result);
        if (fast.Count == 0)
            return;
        Header([$"of the {fast.Count} on {Real.Lanes} lanes", .. Quantiles.Select(quantile => quantile.Name)]);
        Spread("a gradient's time over CmdStan's", fast.Select(result => result.Ratio));
        Spread("seconds to the first evaluation", fast.Select(result => result.FirstEvaluation));
        Spread("seconds until a run shows progress", fast.Select(result => result.Progress));
    }

    static void Spread(string figure, IEnumerable<double> values)
    {
        var sorted = values.Order().ToArray();
        double At(double rank) => double.Lerp(sorted[(int)rank], sorted[(int)Math.Ceiling(rank)], rank % 1);
        Row([figure, .. Quantiles.Select(quantile => $"{At(quantile.Level * (sorted.Length - 1)):G3}")]);
    }

    // What a step of hmc asks for.
    static Action GradientOfVector(Target target, double[]?[] points)
    {
        var transform = new Transform(target.Shape.Parameters, unconstrained: true);
        var layout = new Layout(transform.ValueCount, transform.ValueCount, transform.Dimension);
        Evaluate evaluate = (query, inputs, _, outputs) => new(target.Evaluate(query, inputs, outputs));
        var posterior = new Posterior(target, transform, new(Gradient: true), evaluate) { Layout = layout };
        var table = new Rows(layout.Height, Real.Lanes);
        var gradient = new Rows(layout.Dimension, Real.Lanes);
        for (var lane = 0; lane < Real.Lanes; lane++)
        {
            foreach (var (d, coordinate) in transform.ToPosition(points[lane % points.Length]!).Index())
                table[layout.Position + d, lane] = coordinate;
        }

        Step();
        return table[layout.LogDensity].ToArray().All(double.IsFinite)
            ? Step
            : throw new InvalidOperationException("Our density is not finite at a posterior draw, so its time means nothing.");

        void Step()
        {
            _ = posterior.Evaluate(table, address: 0).Preserve();
            posterior.WriteGradient(table, gradient, firstRow: 0);
        }
    }

    static double SecondsPerCall(Action action)
    {
        var calls = 0;
        var clock = Stopwatch.StartNew();
        for (; clock.Elapsed.TotalSeconds < SecondsPerTurn; calls += GradientsPerLook)
        {
            for (var i = 0; i < GradientsPerLook; i++)
                action();
        }
        return clock.Elapsed.TotalSeconds / calls;
    }

    /// <summary>All times are in seconds.</summary>
    internal sealed record Result(int Dimension, double Ours, double Stans, double FirstEvaluation, double Progress)
    {
        public double Ratio => Ours / Stans;
    }
}
