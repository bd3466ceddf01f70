using System.Runtime.CompilerServices;
using ActorMcmc.Models;

namespace ActorMcmc.Benchmarks;

/// <summary>The particle filter on the local level model against a plain scalar one, and its growth in time and memory.</summary>
sealed class FilterBenchmark : Benchmark
{
    // Near the Nile's posterior means.
    const double ObservationSd = 120, LevelSd = 45;

    // A small filter is repeated to about this many particle steps, so that the clock can time it.
    const int MinParticleSteps = 2_000_000;

    static readonly (int Particles, int Steps)[] Sizes =
        [(100, 100), (1000, 100), (10_000, 100), (1000, 1000), (1000, 10_000), (10_000, 10_000)];

    public override string Name => "filter";

    public override Task Run()
    {
        Header(
            "particles", "steps", "plain, ns a particle and step", "ours", "ratio",
            "ours with paths", "nodes held / (particles x steps)");
        foreach (var (particles, steps) in Smoke ? [(1000, 10)] : Sizes)
        {
            var flow = Series(steps);
            var repeats = Math.Max(1, MinParticleSteps / particles / steps);
            var data = new BundledFile("flow.csv", System.Text.Encoding.UTF8.GetBytes("flow\n" + string.Join('\n', flow)));
            var filter = new ParticleFilter(new NileModel(new(data, new Dictionary<string, double>())));
            var outputs = new Rows(FilterOutput.Path + steps, 1);
            var plain = 0.0;
            var seconds = SideBySide(
                particles * steps > 1e7 ? 1 : 7,
                () => Repeat(repeat => plain = Plain(flow, particles, new(repeat))),
                () => Repeat(repeat => Ours(repeat, paths: false)),
                () => Repeat(repeat => Ours(repeat, paths: true)));
            if (!(Math.Abs(plain - outputs[FilterOutput.LogEvidence, 0]) < 0.1 * steps))
                throw new InvalidOperationException("The two filters' likelihoods differ.");
            var each = Array.ConvertAll(seconds, time => 1e9 * time / repeats / particles / steps);
            var held = (double)filter.NodesHeld / particles / steps;
            string[] times = [$"{each[0]:F1}", $"{each[1]:F1}", $"{each[0] / each[1]:F1}", $"{each[2]:F1}"];
            Row([$"{particles:N0}", $"{steps:N0}", .. times, $"{held:G2}"]);

            void Repeat(Action<int> action) => Enumerable.Range(0, repeats).ToList().ForEach(action);

            void Ours(int repeat, bool paths) =>
                filter.Run([ObservationSd, LevelSd], new(1, particles, [], Paths: paths), repeat, outputs, 0, outputs, 0);
        }
        return Task.CompletedTask;
    }

    static double[] Series(int steps)
    {
        var random = new Random(1);
        var level = 1000.0;
        return [.. Enumerable.Range(0, steps).Select(_ => (level += LevelSd * Normal(random)) + ObservationSd * Normal(random))];
    }

    static double Normal(Random random) => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

    // The same algorithm: systematic resampling when the ESS falls under half. It keeps no paths, and wastes no normal.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    static double Plain(double[] flow, int count, Random random)
    {
        var levels = new double[count];
        var spare = new double[count];
        var logs = new double[count];
        var weights = new double[count];
        var noise = new double[count];
        var logMean = 0.0;
        for (var step = 0; step < flow.Length; step++)
        {
            MathNet.Numerics.Distributions.Normal.Samples(random, noise, 0, 1);
            var constant = -Math.Log(ObservationSd * Math.Sqrt(2 * Math.PI));
            var top = double.NegativeInfinity;
            for (var i = 0; i < count; i++)
            {
                levels[i] = step == 0 ? 1000 + 300 * noise[i] : levels[i] + LevelSd * noise[i];
                var miss = (flow[step] - levels[i]) / ObservationSd;
                top = Math.Max(top, logs[i] += constant - 0.5 * miss * miss);
            }
            double sum = 0, squares = 0;
            for (var i = 0; i < count; i++)
            {
                sum += weights[i] = Math.Exp(logs[i] - top);
                squares += weights[i] * weights[i];
            }
            logMean = top + Math.Log(sum / count);
            if (sum * sum / squares >= 0.5 * count)
                continue;
            var offset = random.NextDouble();
            var reached = weights[0];
            var from = 0;
            for (var i = 0; i < count; i++)
            {
                while (reached < (i + offset) * sum / count && from < count - 1)
                    reached += weights[++from];
                spare[i] = levels[from];
                logs[i] = logMean;
            }
            (levels, spare) = (spare, levels);
        }
        return logMean;
    }
}
