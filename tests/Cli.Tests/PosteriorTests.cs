using System.Text.Json.Nodes;

namespace ActorMcmc.Cli.Tests;

/// <summary>One command, with no tuning flags, gives the right posterior.</summary>
public sealed class PosteriorTests : Sandbox
{
    // By quadrature on the built-in data.
    const double WsnLogEvidence = -192.888;
    static readonly (string Name, double Mean, double Sd)[] Wsn =
    [
        ("z[1]", 2.513270, 0.057070), ("z[2]", 2.494730, 0.023696), ("sigma[1]", 1.204555, 0.208052), ("sigma[2]", 2.106987, 0.364685),
        ("sigma[3]", 0.880865, 0.152414), ("sigma[4]", 0.605009, 0.105980), ("sigma[5]", 3.210371, 0.554527), ("sigma[6]", 0.173696, 0.030884),
    ];

    [Theory]
    [InlineData("")]
    [InlineData("--sampler imtm --recycling shared")]
    public void The_sensor_network_and_its_evidence_match_quadrature(string flags)
    {
        var summary = Run($"run wsn {flags} --seed 1 --json").Json;

        AssertNear(Wsn, summary);
        Assert.InRange((double)summary["log_evidence"]["se"], 1e-5, 0.05);
        Assert.Equal(WsnLogEvidence, (double)summary["log_evidence"]["value"], 4 * (double)summary["log_evidence"]["se"]);
    }

    [Theory]
    [InlineData("kidiq")]
    [InlineData("eight_schools")]
    [Trait("Category", "Full")]
    public void A_model_file_matches_its_reference_posterior(string name)
    {
        var problem = Repository.Shared($"problems/{name}");
        var expected = JsonNode.Parse(File.ReadAllText($"{problem}/expected.json"))["parameters"].AsObject();

        var summary = Run($"run \"{Example(name)}.cs\" --data \"{problem}/data.json\" --seed 1 --json").Json;

        AssertNear([.. expected.Select(p => (p.Key, (double)p.Value["mean"], (double)p.Value["sd"]))], summary);
    }

    static void AssertNear((string Name, double Mean, double Sd)[] expected, JsonNode summary)
    {
        Assert.NotEmpty(expected);
        Assert.Equal("complete", (string)summary["status"]);
        Assert.Empty(summary["warnings"].AsArray());
        foreach (var (name, mean, sd) in expected)
        {
            Assert.Equal(mean, (double)summary["parameters"][name]["mean"], 0.1 * sd);
            Assert.Equal(sd, (double)summary["parameters"][name]["sd"], 0.1 * sd);
        }
    }
}
