namespace ActorMcmc.Benchmarks;

/// <summary>
/// Effective draws for a processor second on each problem of <c>peers</c>, in this build and in another:
/// <c>release OTHER/actormcmc [PROBLEMS]</c>. Publish both builds, and give this one as --tool.
/// </summary>
sealed class ReleaseBenchmark : Benchmark
{
    // Enough for a median that a few disturbed runs do not move. Each round has its own seed, which both builds use.
    const int Rounds = 9;

    // With Sobol sets, a run to the usual goal is often over in less time than its warm-up took.
    static readonly double[] Goals = [Problem.LongRunEss, 10 * Problem.LongRunEss];

    public override string Name => "release";

    public override Task Run()
    {
        if (Words.Count == 0 || !File.Exists(Words[0]))
            throw new ArgumentException("Give the path of the other build's actormcmc, and then any problems.");
        var otherTool = Path.GetFullPath(Words[0]);

        Header("problem", "to an ESS of", "this build", "other build", "median ratio", "range of the ratio", "same draws");
        var problems = Problem.In(Shared, [.. Words.Skip(1)]);
        foreach (var (problem, goal) in problems.SelectMany(_ => Goals, (problem, goal) => (problem, goal)))
        {
            var seeds = Enumerable.Range(1, Smoke ? 1 : Rounds);
            var rounds = seeds.Select(seed => MeasureBoth(otherTool, problem, goal, seed)).ToList();
            var ratios = rounds.ConvertAll(round => round.Ours.Speed / round.Other.Speed);
            Row(
                problem.Name,
                $"{goal:N0}",
                $"{Median(rounds.Select(round => round.Ours.Speed)):N0}",
                $"{Median(rounds.Select(round => round.Other.Speed)):N0}",
                $"{Median(ratios):F3}",
                $"{ratios.Min():F3} to {ratios.Max():F3}",
                rounds.TrueForAll(round => round.Ours.Hash == round.Other.Hash) ? "yes" : "no");
        }
        return Task.CompletedTask;
    }

    // The builds take turns to go first, so that a drift in the machine's speed favours neither.
    (Measurement Ours, Measurement Other) MeasureBoth(string otherTool, Problem problem, double goal, int seed)
    {
        if (int.IsOddInteger(seed))
            return (Measure(Tool, problem, goal, seed), Measure(otherTool, problem, goal, seed));
        var other = Measure(otherTool, problem, goal, seed);
        return (Measure(Tool, problem, goal, seed), other);
    }

    Measurement Measure(string tool, Problem problem, double goal, int seed)
    {
        var summary = problem.LongRun(this, seed, tool, goal);
        return new(Problem.MinEss(summary) / (double)summary["sampling_cpu_seconds"]!, (string)summary["draws_sha256"]!);
    }

    sealed record Measurement(double Speed, string Hash);
}
