using System.Text.Json.Nodes;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Single steps and filters against the figures of an independent implementation.</summary>
[Trait("Category", "Full")]
public class ReferenceTests
{
    static JsonNode Reference => JsonNode.Parse(File.ReadAllText(Repository.Shared("reference/reference.json")))!;

    [Fact]
    public void Independent_samplers_move_as_often_and_as_far()
    {
        foreach (var row in Reference["experiment1_independent"]!["stationary"]!["rows"]!.AsArray())
        {
            var sampler = (string)row!["method"]! switch { "I-MTM" => "imtm", "I-MTM2" => "imtm2", _ => "iensemble" };
            var steps = OneStep(row, new() { Sampler = sampler, Proposal = FormattableString.Invariant($"gaussian:sd={Math.Sqrt((double)row["sigma2"]!)}") });
            Matches(row, "move_rate", steps.Select(s => s.After[0] != s.Before[0] ? 1.0 : 0));
            Matches(row, "lag1", steps.Select(s => (s.After[0] + 1.0 / 3) * (s.Before[0] + 1.0 / 3) / (85.0 / 18)));
        }
    }

    [Fact]
    public void Random_walk_samplers_move_as_often_and_as_far()
    {
        foreach (var row in Reference["experiment1_random_walk"]!["rows"]!.AsArray())
        {
            var words = ((string)row!["method"]!).ToLowerInvariant().Replace("enmcmc", "ensemble").Replace("xi=1", "unit").Split(' ');
            var steps = OneStep(row, new() { Sampler = words[0], Variant = words.Length > 1 ? words[^1] : null, Proposal = "walk:sd=1.4142135623730951" });
            Matches(row, "move_rate", steps.Select(s => s.After[0] != s.Before[0] ? 1.0 : 0));
            Matches(row, "esjd", steps.Select(s => s.After.Zip(s.Before, (a, b) => (a - b) * (a - b)).Average()));
        }
    }

    [Fact]
    public void The_filter_has_the_same_noise()
    {
        var (lgss, model) = (Reference["lgss"]!, new Linear(Linear.Series));
        var truth = model.Kalman().LogEvidence;
        Assert.Equal((double)lgss["kalman_at_a_0.8_q_1"]!["log_likelihood"]!, truth + Math.Log(5.8), 1e-5);
        foreach (var row in lgss["particle_filter"]!["rows"]!.AsArray())
        {
            var errors = model.LogEvidences(new(1, (int)row!["N"]!, [0.8, 1], (double)row["eta"]!, Multinomial: true), (int)row["runs"]! / 2).Select(log => log - truth).ToList();
            var mean = errors.Average();
            Matches(row, "Zhat_over_Z", errors.Select(Math.Exp));
            Matches(row, "log_error", errors);
            Matches(row, "variance_of_log", errors.Select(e => (e - mean) * (e - mean)));
        }
    }

    [Fact]
    public void PMH_and_PMMH_move_as_often()
    {
        var options = new SamplerOptions { Particles = 100, Resampling = "multinomial:threshold=1", Chains = 1, Iterations = 1000, Warmup = 50 };
        var model = new Linear(Linear.Series);
        var pmh = Enumerable.Range(0, 15).Select(seed => Replicate.Run(options with { Seed = (ulong)seed, Sampler = "pmh" }, model.Fixed(), default)).ToList();
        Matches(Reference["lgss"]!["pmh"]!["rows"]![0]!, "move_rate", pmh.Select(run => run.MoveRate));
        Matches(Reference["lgss"]!["pmh"]!["rows"]![0]!, "mse", pmh.Select(run => run.Means.Zip(model.Kalman().Means, (a, b) => (a - b) * (a - b)).Average()));
        options = options with { Sampler = "pmmh", Proposal = "walk:sd=0.15;0.25", Start = "point:at=0.8;1" };
        Matches(Reference["lgss"]!["pmmh"]!["rows"]![0]!, "move_rate", Enumerable.Range(0, 15).Select(seed => Replicate.Run(options with { Seed = (ulong)seed }, WorkerOf(model), default).MoveRate));
    }

    static void Matches(JsonNode row, string figure, IEnumerable<double> values) =>
        Agrees((double)row[figure]!["value"]!, MeanOf(values), $"{figure} of {row.ToJsonString()[..50]}", (double)row[figure]!["se"]!);

    // One step from exact draws of the paper's first mixture.
    static List<(double[] Before, double[] After)> OneStep(JsonNode row, SamplerOptions options)
    {
        var (dimension, tries, random) = ((int)row["D"]!, (int)row["N"]!, new Random(6));
        var worker = WorkerOf(new Known([.. Parameter.Vector("x", dimension)], p =>
        {
            Real low = 0, middle = 0, high = 0;
            foreach (var x in p)
                (low, middle, high) = (low - Real.Square(x + 3), middle - x * x, high - Real.Square(x - 2));
            return Real.LogSumExp(low, middle, high);
        }, [], []));

        var (steps, chains) = (new List<(double[], double[])>(), Math.Min(5000, 50_000 / tries));
        while (steps.Count < Math.Min(50_000, (int)row["draws"]! / 2))
        {
            var exact = new Rows(dimension, chains);
            for (var c = 0; c < chains; c++)
                exact.SetColumn(c, [.. MathNet.Numerics.Distributions.Normal.Samples(random, random.GetItems<double>([-3, 0, 2], 1)[0], Math.Sqrt(0.5)).Take(dimension)]);
            var after = new Invariance().Add(Planner.Draft(options with { Seed = (ulong)steps.Count, Tries = tries, Chains = chains }, worker), worker, exact, 1);
            steps.AddRange(Enumerable.Range(0, chains).Select(c => (exact.Column(c), after.Column(c)[..dimension])));
        }
        return steps;
    }
}
