using ActorMcmc.StanOracle;

namespace ActorMcmc.Benchmarks;

/// <summary>Whether the log density and its gradient are CmdStan's, at random points and at posterior draws.</summary>
sealed class StanAgreementBenchmark : DatabaseBenchmark<StanAgreementBenchmark.Result>
{
    const int RandomPoints = 8, Seed = 1;

    public override string Name => "stan-agreement";

    protected override string[] Columns =>
        ["coordinates", "points", "constant", "log density", "gradient", "of it at draws", "worst in", "agrees"];

    protected override Result Measure(StanPosterior posterior)
    {
        using var worker = posterior.NewWorker();
        using var cmdStan = StartCmdStan(posterior);
        var oracle = new Oracle(cmdStan.Answer);
        var draws = DrawsOf(posterior.Entry, oracle);
        var everywhere = Agreement.Of(worker.Target, oracle, [.. draws, .. oracle.RandomPoints(RandomPoints, Seed)]);
        return new(posterior.Entry.Name, oracle.Dimension, everywhere, Agreement.Of(worker.Target, oracle, draws));
    }

    protected override string[] Cells(Result result) =>
    [
        $"{result.Dimension:N0}",
        $"{result.Everywhere.Points}",
        $"{result.Everywhere.Constant:G3}",
        $"{result.Everywhere.LogDensity:0.0e0}",
        $"{result.Everywhere.Gradient:0.0e0}",
        $"{result.AtDraws.Gradient:0.0e0}",
        result.Everywhere.WorstVariable,
        result.Everywhere.Holds ? "yes" : "NO",
    ];

    protected override void Summarise(List<(string Engine, Result Result)> results)
    {
        var all = results.ConvertAll(row => row.Result);
        var differing = all.FindAll(result => !result.Everywhere.Holds).ConvertAll(result => result.Name);
        Console.WriteLine($"{all.Count - differing.Count} agree with CmdStan to {Agreement.Tolerance:0e0}.");
        if (differing.Count > 0)
            Console.WriteLine($"These do not: {string.Join(", ", differing)}.");
        if (all.Count == 0)
            return;
        var ofDensity = Largest(all.Select(result => result.Everywhere.LogDensity));
        var ofGradient = Largest(all.Select(result => result.Everywhere.Gradient));
        Console.WriteLine($"The largest errors are {ofDensity:0.0e0} in a log density and {ofGradient:0.0e0} in a derivative.");
    }

    internal sealed record Result(string Name, int Dimension, Agreement Everywhere, Agreement AtDraws);
}
