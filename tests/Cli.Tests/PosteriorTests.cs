namespace ActorMcmc.Cli.Tests;

/// <summary>One command, with no tuning flags, gives the right posterior.</summary>
public sealed class PosteriorTests : Sandbox
{
    // By quadrature on the built-in data.
    const double WsnLogEvidence = -192.888254;
    static readonly KnownQuantity[] Wsn =
    [
        new("z[1]", 2.513270, 0.057070),
        new("z[2]", 2.494730, 0.023696),
        new("sigma[1]", 1.204555, 0.208052),
        new("sigma[2]", 2.106987, 0.364685),
        new("sigma[3]", 0.880865, 0.152414),
        new("sigma[4]", 0.605009, 0.105980),
        new("sigma[5]", 3.210371, 0.554527),
        new("sigma[6]", 0.173696, 0.030884),
    ];

    [Theory]
    [InlineData("")]
    [InlineData("--sampler imtm --recycling shared")]
    public void The_sensor_network_and_its_evidence_match_quadrature(string flags)
    {
        Run($"run wsn {flags} --seed 1 --out run");

        var summary = Peek("run");
        new KnownPosterior(Wsn, WsnLogEvidence).AssertFoundBy(summary);
        Assert.InRange(summary.LogEvidenceError, 1e-5, 0.05);
    }

    [Theory]
    [InlineData("kidiq")]
    [InlineData("eight_schools")]
    [Trait("Category", "Full")]
    public void A_model_file_matches_its_reference_posterior(string name)
    {
        var problem = Repository.Shared($"problems/{name}");

        Run($"run \"{Example(name)}.cs\" --data \"{problem}/data.json\" --seed 1 --out run");

        KnownPosterior.Read(problem).AssertFoundBy(Peek("run"));
    }

    // The references come from other samplers' draws and state no errors, so the bar is the 0.1 sd that users are promised.
    // irt_2pl takes longer, and is checked by the benchmark against Stan.
    [Theory]
    [InlineData("radon")]
    [InlineData("volatility")]
    [InlineData("diamonds")]
    [InlineData("eight_schools_centered")]
    [Trait("Category", "Full")]
    public void A_hierarchical_model_gets_orbits_and_matches_its_reference_posterior(string name)
    {
        var problem = Repository.Shared($"problems/{name}");

        var run = Run($"run \"{Example(name)}.cs\" --data \"{problem}/data.json\" --seed 1 --out run");

        Assert.Contains("Chose orbits", run.Output);
        var summary = Peek("run");
        var known = KnownPosterior.Read(problem).Quantities;
        Assert.All(known, each => Assert.InRange((summary[each.Name].Mean - each.Mean) / each.Sd, -0.1, 0.1));
        Assert.All(known, each => Assert.InRange(summary[each.Name].Sd / each.Sd, 0.9, 1.1));
    }

    [Fact]
    public void The_comparison_with_a_known_posterior_fails_a_small_bias_and_a_NaN()
    {
        var summary = Sample("run", Normals("a"), new() { Seed = 1, UntilEss = 40_000 });

        Check(new("a", 0, 1));
        Assert.All<KnownQuantity>(
            [new("a", 0.05, 1), new("a", 0, 1.05), new("a", double.NaN, 1), new("a", 0, double.NaN), new("a", 0, 1, double.NaN)],
            wrong => Assert.Throws<Xunit.Sdk.TrueException>(() => Check(wrong)));

        void Check(KnownQuantity known) => new KnownPosterior([known]).AssertFoundBy(summary);
    }
}
