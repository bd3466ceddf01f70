using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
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
            var proposal = FormattableString.Invariant($"gaussian:sd={Math.Sqrt((double)row["sigma2"]!)}");
            var steps = OneStep(row, new() { Sampler = sampler, Proposal = proposal });
            Matches(row, "move_rate", steps.Select(s => s.After[0] != s.Before[0] ? 1.0 : 0));
            Matches(row, "lag1", steps.Select(s => (s.After[0] + 1.0 / 3) * (s.Before[0] + 1.0 / 3) / (85.0 / 18)));
        }
    }

    [Fact]
    public void Random_walk_samplers_move_as_often_and_as_far()
    {
        foreach (var row in Reference["experiment1_random_walk"]!["rows"]!.AsArray())
        {
            var method = ((string)row!["method"]!).ToLowerInvariant();
            var words = method.Replace("enmcmc", "ensemble").Replace("xi=1", "unit").Split(' ');
            var variant = words.Length > 1 ? words[^1] : null;
            var steps = OneStep(row, new() { Sampler = words[0], Variant = variant, Proposal = "walk:sd=1.4142135623730951" });
            Matches(row, "move_rate", steps.Select(s => s.After[0] != s.Before[0] ? 1.0 : 0));
            Matches(row, "esjd", steps.Select(s => MeanSquaredDistance(s.After, s.Before)));
        }
    }

    [Fact]
    public void The_filter_has_the_same_noise()
    {
        var lgss = Reference["lgss"]!;
        var model = new Linear(Linear.Series);
        var truth = model.Kalman().LogEvidence;
        Assert.Equal((double)lgss["kalman_at_a_0.8_q_1"]!["log_likelihood"]!, truth + Math.Log(5.8), 1e-5);
        foreach (var row in lgss["particle_filter"]!["rows"]!.AsArray())
        {
            var settings = new FilterSettings(1, (int)row!["N"]!, [0.8, 1], (double)row["eta"]!, Multinomial: true);
            var errors = model.LogEvidences(settings, (int)row["runs"]! / 2).Select(log => log - truth).ToList();
            var mean = errors.Average();
            Matches(row, "Zhat_over_Z", errors.Select(Math.Exp));
            Matches(row, "log_error", errors);
            Matches(row, "variance_of_log", errors.Select(e => (e - mean) * (e - mean)));
        }
    }

    [Fact]
    public void PMH_and_PMMH_move_as_often()
    {
        var lgss = Reference["lgss"]!;
        var model = new Linear(Linear.Series);
        var options = new SamplerOptions
        {
            Particles = 100,
            Resampling = "multinomial:threshold=1",
            Chains = 1,
            Iterations = 1000,
            Warmup = 50,
        };
        var pmh = Replicates(options with { Sampler = "pmh" }, model.Fixed);
        Matches(lgss["pmh"]!["rows"]![0]!, "move_rate", pmh.Select(run => run.MoveRate));
        Matches(lgss["pmh"]!["rows"]![0]!, "mse", pmh.Select(run => MeanSquaredDistance(run.Means, model.Kalman().Means)));

        options = options with { Sampler = "pmmh", Proposal = "walk:sd=0.15;0.25", Start = "point:at=0.8;1" };
        var pmmh = Replicates(options, () => WorkerOf(model));
        Matches(lgss["pmmh"]!["rows"]![0]!, "move_rate", pmmh.Select(run => run.MoveRate));
    }

    static List<Replicate> Replicates(SamplerOptions options, Func<Worker> worker) =>
        [.. Enumerable.Range(0, 15).Select(seed => Replicate.Run(options with { Seed = (ulong)seed }, worker(), default))];

    static double MeanSquaredDistance(double[] a, double[] b) => a.Zip(b, (x, y) => (x - y) * (x - y)).Average();

    static void Matches(JsonNode row, string figure, IEnumerable<double> values)
    {
        var expected = row[figure]!;
        Agrees((double)expected["value"]!, MeanOf(values), $"{figure} of {row.ToJsonString()[..50]}", (double)expected["se"]!);
    }

    // One step from exact draws of the paper's first mixture.
    static List<(double[] Before, double[] After)> OneStep(JsonNode row, SamplerOptions options)
    {
        var dimension = (int)row["D"]!;
        var tries = (int)row["N"]!;
        var random = new Random(6);
        var worker = WorkerOf(new Known([.. Parameter.Vector("x", dimension)], p =>
        {
            Real low = 0, middle = 0, high = 0;
            foreach (var x in p)
            {
                low -= Real.Square(x + 3);
                middle -= x * x;
                high -= Real.Square(x - 2);
            }
            return Real.LogSumExp(low, middle, high);
        }, [], []));

        var steps = new List<(double[], double[])>();
        var chains = Math.Min(5000, 50_000 / tries);
        while (steps.Count < Math.Min(50_000, (int)row["draws"]! / 2))
        {
            var exact = new Rows(dimension, chains);
            for (var c = 0; c < chains; c++)
            {
                var centre = random.GetItems<double>([-3, 0, 2], 1)[0];
                exact.SetColumn(c, [.. Normal.Samples(random, centre, Math.Sqrt(0.5)).Take(dimension)]);
            }
            var plan = Planner.Draft(options with { Seed = (ulong)steps.Count, Tries = tries, Chains = chains }, worker);
            var after = new Invariance().Add(plan, worker, exact, 1);
            steps.AddRange(Enumerable.Range(0, chains).Select(c => (exact.Column(c), after.Column(c)[..dimension])));
        }
        return steps;
    }
}
