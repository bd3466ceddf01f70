using System.Text.Json.Nodes;

namespace ActorMcmc.Cluster.Tests;

/// <summary>
/// A comparison that lasts as long as faults are being made, and then ends quickly: its model sleeps while a file exists. Its
/// settings share a learned proposal, so one that is lost or learned differently changes the figures.
/// </summary>
sealed class SlowedComparison
{
    public const string Name = "compared";

    const string Source = """
        public sealed class Dozing : IScalarModel
        {
            long calls;

            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                if (++calls % 500 == 0 && System.IO.File.Exists("dozing"))
                    System.Threading.Thread.Sleep(100);
                return -(p[0] * p[0] + (p[1] - p[0] / 2) * (p[1] - p[0] / 2)) / 2;
            }
        }
        """;

    static readonly string[] Arguments =
    [
        "compare", "dozing.cs", "--sampler", "imtm", "--recycling", "independent,shared", "--chains", "4", "--tries", "8",
        "--warmup-evaluations", "3000", "--evaluations", "2048", "--replicates", "150", "--seed", "1", "--json",
    ];

    readonly LocalCluster cluster;

    public SlowedComparison(LocalCluster cluster)
    {
        this.cluster = cluster;
        File.WriteAllText(Path.Combine(cluster.Scratch, "dozing.cs"), Source);
        File.WriteAllText(SlowFlagFile, "");
    }

    public RunRow Row => cluster.Row(Name);

    string SlowFlagFile => Path.Combine(cluster.Scratch, "dozing");

    /// <summary>All that a comparison prints but its times.</summary>
    public static string Figures(Child command)
    {
        var results = JsonNode.Parse(command.Expect(0).Output);
        foreach (var setting in results["settings"].AsArray())
        {
            Assert.True((double)setting["mse"] > 0);
            setting.AsObject().Remove("ess_per_second");
        }
        return results.ToJsonString();
    }

    public Child Start(params string[] flags) => cluster.Command([.. Arguments, "--out", Name, .. flags]);

    public string Status() => cluster.Command("summary", Name, "--json").Json().GetProperty("status").GetString();

    public void AwaitProgress() => cluster.AwaitProgress(Name);

    /// <summary>Lets the comparison end, and gives the figures of the same one in one process.</summary>
    public string Finish()
    {
        File.Delete(SlowFlagFile);
        return Figures(cluster.Command([.. Arguments, "--out", "compared-alone"]));
    }
}
