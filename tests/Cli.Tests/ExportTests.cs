using System.Globalization;
using ActorMcmc.Reporting;
using PureHDF;

namespace ActorMcmc.Cli.Tests;

/// <summary>What the exports hold. <see cref="OtherToolsTests"/> has the field's own readers read them.</summary>
public sealed class ExportTests : Sandbox
{
    const string Diagnostics = "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__";

    static readonly SamplerOptions Short = new()
    {
        Seed = 1,
        Sampler = "imtm",
        Proposal = "gaussian:mean=2,sd=3",
        Chains = 3,
        Iterations = 40,
    };

    [Theory]
    [InlineData(null, 40)]
    [InlineData(3, 40)]
    [InlineData(1, 6000)]
    public void Every_format_holds_the_same_draws_in_its_own_order(int? thin, int iterations)
    {
        var model = Normals("m[1,1]", "m[1,2]", "m[2,1]", "m[2,2]", "lone[3]");
        Sample("run", model, Short with { Thin = thin, Iterations = iterations });
        Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation);
        Results.Export(At("run"), ExportFormat.Stan, At("fit.csv"), Cancellation);
        Results.Export(At("run"), ExportFormat.NetCdf, At("draws.nc"), Cancellation);

        var rows = Rows("draws.csv", """.chain,.iteration,"m[1,1]","m[1,2]","m[2,1]","m[2,2]",lone[3]""");
        var stride = thin ?? 1;
        var places = from chain in Enumerable.Range(1, 3)
                     from draw in Enumerable.Range(1, iterations / stride)
                     select (chain, draw * stride);
        Assert.Equal(places, rows.Select(row => ((int)row[0], (int)row[1])));

        const string stanHeader = Diagnostics + ",m.1.1,m.2.1,m.1.2,m.2.2,lone_3";
        var stan = Enumerable.Range(1, 3).SelectMany(chain => Rows($"fit_{chain}.csv", stanHeader, firstKnown: 7));
        var columnMajor = rows.Select(row => (row[2], row[4], row[3], row[5], row[6]));
        Assert.Equal(columnMajor, stan.Select(row => (row[7], row[8], row[9], row[10], row[11])));

        using var file = H5File.OpenRead(At("draws.nc"));
        Assert.Equal(rows.SelectMany(row => row[2..6]), file.Dataset("/posterior/m").Read<double[]>());
        Assert.Equal(rows.Select(row => (long)row[1]), file.Dataset("/sample_stats/iteration").Read<long[]>());
    }

    [Theory]
    [InlineData(null, 40, 120)]
    [InlineData(3, 40, 39)]
    [InlineData(1, 6000, 9000)]
    public void A_draw_has_its_own_log_density_without_the_Jacobian_or_else_NaN(int? thin, int iterations, int known)
    {
        var model = Model.FromDensity([new("x", Lower: 0)], p => 5 - p[0]);
        Sample("run", model, new() { Seed = 1, Chains = 3, Tries = 2, Thin = thin, Iterations = iterations });
        var remarks = Results.Export(At("run"), ExportFormat.Stan, At("fit.csv"), Cancellation);
        Results.Export(At("run"), ExportFormat.NetCdf, At("draws.nc"), Cancellation);

        var rows = Enumerable.Range(1, 3).SelectMany(chain => Rows($"fit_{chain}.csv", Diagnostics + ",x", firstKnown: 7));
        var withDensity = rows.Where(row => !double.IsNaN(row[0])).ToList();
        Assert.Equal(known, withDensity.Count);
        Assert.All(withDensity, row => Assert.Equal(5 - row[^1], row[0], 1e-9));
        Assert.Equal(known < rows.Count(), remarks.Any(remark => remark.Contains("The others have NaN")));
        using var file = H5File.OpenRead(At("draws.nc"));
        Assert.Equal(rows.Select(row => row[0]), file.Dataset("/sample_stats/lp").Read<double[]>());
    }

    [Theory]
    [InlineData("a.b a_b", "a_b_2 a_b")]
    [InlineData("a a[1] a[2]", "a a_2.1 a_2.2")]
    [InlineData("x.y[1] t:1 m[2,3] σ²", "x_y.1 t_1 m_2_3 σ²")]
    [InlineData("lp__ lp_ energy__", "lp__2 lp_ energy_")]
    public void A_name_that_Stan_would_misread_is_changed_and_no_other(string names, string columns) =>
        Assert.Equal(columns.Split(' '), StanNames.Columns(names.Split(' ')).Select(column => column.Name));

    [Theory]
    [InlineData("imtm", "independent")]
    [InlineData("imtm", "shared")]
    [InlineData("imtm", "block")]
    [InlineData("is", "independent")]
    public void Weighted_samples_are_every_candidate_once_and_give_the_run_its_evidence(string sampler, string recycling)
    {
        var options = Short with { Sampler = sampler, Recycling = recycling, Iterations = 48, Thin = 1 };
        var summary = Sample("run", Model.FromFile("mixture"), options);

        var rows = Weighted(summary);

        Assert.Equal(rows.Count, rows.DistinctBy(row => row[3]).Count());
        Assert.Equal(summary.LogEvidence, Math.Log(rows.Average(row => Math.Exp(row[2]))), 1e-9);
    }

    [Fact]
    public void The_weighted_samples_of_GMS_give_its_mean()
    {
        var summary = Sample("run", Model.FromFile("mixture"), Short with { Sampler = "gms", Thin = 1 });

        var rows = Weighted(summary);

        Assert.Equal(3 * 40, rows.Sum(row => Math.Exp(row[2])), 1e-9);
        Assert.Equal(summary.Parameters[0].Mean, rows.Sum(row => Math.Exp(row[2]) * row[3]) / (3 * 40), 1e-9);
    }

    [Fact]
    public void A_run_thinned_by_more_than_its_iterations_says_why_it_has_no_draws()
    {
        Sample("run", Normals("a"), Short with { Thin = 1000 });

        var message = Refusal("export run --to draws.csv");

        Assert.Contains("has stored no draws yet: it has made 40 iterations, and --thin keeps one in 1,000.", message);
        Assert.False(File.Exists(At("draws.csv")));
    }

    [Fact]
    [Trait("Category", "Full")]
    public void An_export_can_be_piped_or_appended()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no /dev/stdout.");
        Sample("run", Normals("a"), Short);
        Results.Export(At("run"), ExportFormat.Csv, At("draws.csv"), Cancellation);

        Shell("""
            actormcmc export run --to /dev/stdout | cmp - draws.csv
            cp draws.csv twice.csv
            actormcmc export run --to /dev/stdout >> twice.csv
            cat draws.csv draws.csv | cmp - twice.csv
            mkfifo pipe; cmp pipe draws.csv & actormcmc export run --to pipe; test -p pipe; wait $!
            """);
    }

    [Theory]
    [InlineData("a", "a")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("+x", "'+x")]
    [InlineData("-x", "'-x")]
    [InlineData("@SUM(A1)", "'@SUM(A1)")]
    [InlineData(" =1", "' =1")]
    [InlineData("a;=1", "\"a;'=1\"")]
    [InlineData("a-b", "a-b")]
    public void A_cell_is_quoted_where_need_be_and_is_never_a_formula(string text, string cell)
    {
        var stream = new MemoryStream();

        new CsvOutput(stream).Text(text).Number(-1.5).Number(double.NegativeInfinity).Number(double.NaN).EndRow();

        Assert.Equal($"{cell},-1.5,-Inf,NaN\n", System.Text.Encoding.UTF8.GetString(stream.ToArray()));
    }

    List<double[]> Weighted(Summary summary)
    {
        Results.Export(At("run"), ExportFormat.WeightedCsv, At("weighted.csv"), Cancellation);
        return Rows("weighted.csv", $".chain,.iteration,.log_weight,{summary.Parameters[0].Name}");
    }

    List<double[]> Rows(string file, string header, int firstKnown = 0)
    {
        var lines = File.ReadLines(At(file)).Where(line => line[0] != '#').ToList();
        Assert.Equal(header, lines[0]);
        return [.. lines.Skip(1).Select(line => line.Split(',').Select(Number).ToArray())];

        // Assert.Equal takes one NaN to equal another, so none may reach it.
        double Number(string cell, int column)
        {
            var number = double.Parse(cell, CultureInfo.InvariantCulture);
            Assert.False(column >= firstKnown && double.IsNaN(number));
            return number;
        }
    }
}
