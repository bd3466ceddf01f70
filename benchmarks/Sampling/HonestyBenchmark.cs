namespace ActorMcmc.Benchmarks;

/// <summary>
/// The ESS that default runs report, against the one that their spread over seeds shows. Each seed has its own warm-up.
/// </summary>
sealed class HonestyBenchmark : Benchmark
{
    // A 95% interval reaches this many standard errors each way.
    const double IntervalErrors = 1.96;

    // Enough to know a coverage to about 1%.
    const int Seeds = 160;

    public override string Name => "honesty";

    public override Task Run()
    {
        Header(
            "problem", "seeds", "reported ESS, harmonic mean",
            "real error / reported error", "its worst quantity", "95% coverage");
        foreach (var problem in Problem.In(Shared, Words))
        {
            var runs = Enumerable.Range(1, Smoke ? 3 : Seeds).AsParallel().Select(seed =>
            {
                using var worker = problem.NewWorker();
                var run = InlineWorkers.Sample(new() { Seed = (ulong)seed, UntilEss = Smoke ? 4000 : 1e6 }, worker);
                var averages = new Averages(run.Plan!, run.Sampled!.Batches, null);
                return Enumerable.Range(0, run.Plan!.Names.Length).Select(averages.Of).ToArray();
            }).ToList();

            // The references are less precise than these runs, so errors are measured from the mean over seeds.
            var scores = Enumerable.Range(0, runs[0].Length).Select(q =>
            {
                var centre = runs.Average(run => run[q].Mean);
                return runs.ConvertAll(run => Math.Pow((run[q].Mean - centre) / run[q].Error, 2) * runs.Count / (runs.Count - 1));
            }).ToList();
            var reportedEss = 1 / runs.Average(run => Largest(run.Select(each => Math.Pow(each.Error / each.Sd, 2))));
            var meanSquares = scores.ConvertAll(squares => squares.Average());
            var coverage = scores.SelectMany(squares => squares).Average(square => Math.Sqrt(square) <= IntervalErrors ? 1.0 : 0);
            Row(
                problem.Name,
                $"{runs.Count}",
                $"{reportedEss:N0}",
                $"{Math.Sqrt(meanSquares.Average()):F2}",
                $"{Math.Sqrt(Largest(meanSquares)):F2}",
                $"{coverage:P1}");
        }
        return Task.CompletedTask;
    }
}
