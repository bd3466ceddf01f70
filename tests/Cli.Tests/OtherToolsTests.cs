using System.Text.Json.Nodes;

namespace ActorMcmc.Cli.Tests;

/// <summary>R's posterior, xarray and pandas read the exports, and find what the summary says.</summary>
[Trait("Category", "Full")]
public sealed class OtherToolsTests : Sandbox
{
    [Theory]
    [InlineData("imtm", "shared")]
    [InlineData("gms", "independent")]
    public void Their_means_agree_with_the_summary(string sampler, string recycling)
    {
        var options = new SamplerOptions { Seed = 1, Sampler = sampler, Recycling = recycling };
        Sample("run", Model.FromFile("wsn"), options with { Chains = 4, Tries = 8, Iterations = 1000, Thin = 1 });
        Run("export run --format csv --to draws.csv");
        Run("export run --format stan --to fit.csv");
        Run("export run --format netcdf --to draws.nc");
        Run("export run --weighted --to weighted.csv");

        var summary = Peek("run");
        var r = R();
        var python = Python();

        foreach (var found in new[] { r["csv"], r["stan"], python["csv"], python["netcdf"] })
        {
            Assert.Equal((4, 4 * 1000), ((int)found["chains"], (int)found["draws"]));
            foreach (var estimate in summary.Parameters)
            {
                var name = found == r["stan"] ? estimate.Name.Replace('[', '.').TrimEnd(']') : estimate.Name;
                var mean = (double)found["means"][name];

                // The summary's estimator uses every candidate and theirs only the states, so theirs has the larger error.
                Assert.Equal(estimate.Mean, mean, 4 * estimate.Sd / Math.Sqrt(estimate.EssBulk));
                Assert.Equal(summary.Draws(estimate.Name).Sum(chain => chain.Sum()) / (4 * 1000), mean, 1e-9);
            }
        }
        foreach (var estimate in summary.Parameters)
            Assert.Equal(estimate.Mean, (double)python["weighted"][estimate.Name], 4 * estimate.McseMean);
        Assert.Equal(summary.Parameters[0].Rhat, (double)r["rhat"], 1e-6);
        Assert.Equal(1000, (int)python["last_iteration"]);
    }

    [Fact]
    public void Odd_names_and_matrices_keep_their_columns()
    {
        string[] names = [.. HostileNameTests.Names[..4], "m[1,1]", "m[2,1]", "m[1,2]", "m[2,2]", "chain", ".chain", "a/b"];
        Sample("run", Normals(names), new() { Seed = 1, Chains = 2, Iterations = 1000 });
        Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation);
        Results.Export(At("run"), ExportFormat.NetCdf, At("draws.nc"), Cancellation);
        var r = R();
        var python = Python();

        string[] csv = [.. names.Select(name => name switch { "=1+1" => "'=1+1", ".chain" => ".chain_", _ => name })];
        Assert.Equal(csv, ByMean(r["csv"]));
        Assert.Equal(csv, ByMean(python["csv"]));
        Assert.Equal([.. names[..^3], "chain_", ".chain", "a_b"], ByMean(python["netcdf"]));

        static string[] ByMean(JsonNode found) =>
            [.. found["means"].AsObject().OrderBy(mean => (double)mean.Value).Select(mean => mean.Key)];
    }

    JsonNode R() => StartProgram("Rscript", [Input("read.R")], "LC_ALL=C.UTF-8").Ends().Json;

    JsonNode Python() => StartProgram("/usr/bin/python3", [Input("read.py")]).Ends().Json;
}
