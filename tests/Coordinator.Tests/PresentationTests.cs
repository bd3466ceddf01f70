using System.Globalization;
using System.Text.Json.Nodes;
using PureHDF;

namespace ActorMcmc.Coordinator.Tests;

public sealed class PresentationTests : WithFolder
{
    const string Why = "Line 3 needs the other engine.";

    static readonly string[] Shown = ["S[1,1]", "S[2,1]", "S[1,2]", "S[2,2]", "mu", "twice"];

    [Fact]
    public async Task Summaries_reports_and_exports_list_what_is_shown_in_its_order()
    {
        var summary = await Sample(Model.FromObject(new Translated()), Walk, new() { Output = In("run") });
        Results.Report(In("run"), In("report.html"));
        Results.Export(In("run"), ExportFormat.Csv, In("draws.csv"), Cancellation);
        Results.Export(In("run"), ExportFormat.Stan, In("stan.csv"), Cancellation);

        var json = JsonNode.Parse(summary.ToJson())!;
        Assert.Equal("lanes", (string?)json["engine"]);
        Assert.Equal(Shown, json["parameters"]!.AsObject().Select(entry => entry.Key));
        Assert.Contains(Why, summary.Notes);
        Assert.Contains("engine lanes", summary.ToString());
        Assert.Throws<KeyNotFoundException>(() => summary.Draws("S.free[1]"));
        Assert.DoesNotMatch(@"S\.free\[1\]:|>S\.free\[1\]<", File.ReadAllText(In("report.html")));
        Assert.Equal(
            """.chain,.iteration,"S[1,1]","S[2,1]","S[1,2]","S[2,2]",mu,twice""", File.ReadLines(In("draws.csv")).First());

        string[] stan = [.. File.ReadLines(In("stan_1.csv")).Where(line => !line.StartsWith('#'))];
        Assert.EndsWith("energy__,S.1.1,S.2.1,S.1.2,S.2.2,mu,twice", stan[0]);
        var first = Array.ConvertAll(stan[1].Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture));
        var mu = summary.Draws("mu")[0][0];
        Assert.Equal([100 + mu, 11, 21, 12, 22, mu, 2 * mu], [first[0], .. first[^6..]]);
    }

    [Fact]
    public async Task A_matrix_in_Stans_order_is_one_array_in_netCDF()
    {
        var summary = await Sample(Model.FromObject(new Translated()), Walk, new() { Output = In("run") });
        Results.Export(In("run"), ExportFormat.NetCdf, In("draws.nc"), Cancellation);

        using var file = H5File.OpenRead(In("draws.nc"));
        Assert.Equal([11, 12, 21, 22], file.Dataset("posterior/S").Read<double[]>()[^4..]);
        Assert.Equal(100 + summary.Draws("mu")[^1][^1], file.Dataset("sample_stats/lp").Read<double[]>()[^1]);
        Assert.False(file.LinkExists("posterior/S.free"));
    }

    [Fact]
    public async Task The_engine_is_known_and_hidden_parameters_are_left_out_during_the_warm_up()
    {
        using var stop = new CancellationTokenSource();
        var calls = 0;
        var model = new Translated { BeforeEvaluating = StopAfterSomeCalls };

        var summary = await Mcmc.SampleAsync(Model.FromObject(model), new() { Seed = 1 }, cancellation: stop.Token);

        Assert.Equal("lanes", summary.Engine);
        Assert.Equal(["mu"], summary.Provisional!.Parameters.Select(estimate => estimate.Name));

        void StopAfterSomeCalls()
        {
            if (++calls == 2000)
                stop.Cancel();
        }
    }

    sealed class Translated : IScalarModel, IGenerator, IPresented
    {
        public IReadOnlyList<Parameter> Parameters => [new("S.free[1]"), new("mu")];

        public IReadOnlyList<string> Derived => ["twice"];

        public IReadOnlyList<string> Generated => ["lp__", .. Shown[..4]];

        public Presentation Presentation => new("lanes", Shown) { WhyThisEngine = Why };

        public Action? BeforeEvaluating { get; init; }

        public double LogDensity(ReadOnlySpan<double> p)
        {
            BeforeEvaluating?.Invoke();
            return -(p[0] * p[0] + p[1] * p[1]) / 2;
        }

        public void Derive(ReadOnlySpan<double> p, Span<double> derived) => derived[0] = 2 * p[1];

        public void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated) =>
            ((double[])[100 + p[1], 11, 21, 12, 22]).CopyTo(generated);
    }
}
