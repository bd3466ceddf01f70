using System.Reflection;
using System.Text.RegularExpressions;
using ActorMcmc.Models;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace ActorMcmc.Cluster.Tests;

[Collection(nameof(SharedCluster))]
public class ModelTests(SharedCluster shared)
{
    static readonly SamplerOptions Short =
        new() { Seed = 3, Sampler = "mtm", Proposal = "walk:sd=0.3", Chains = 4, Tries = 3, Warmup = 0, Iterations = 20 };

    static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    RunOptions OnCluster => new() { Cluster = shared.Cluster.Folder };

    [Theory, MemberData(nameof(SamplerCases.Names), MemberType = typeof(SamplerCases))]
    [Trait("Category", "Full")]
    public async Task Every_sampler_has_the_local_hash(string name)
    {
        var (model, options) = SamplerCases.Get(name, shared.Cluster.Scratch);
        await shared.HasTheLocalHash(model, options);
    }

    [Fact]
    [Trait("Category", "Full")]
    public Task A_long_run_of_shared_candidates_has_the_local_hash() => shared.HasTheLocalHash(
        Model.FromFile("wsn"), new() { Seed = 1, Sampler = "imtm", Recycling = "shared", Iterations = 100_000 });

    [Fact]
    [Trait("Category", "Full")]
    public async Task A_users_set_design_travels_with_the_model()
    {
        var design = Path.Combine(Repository.Root, "examples", "latin_hypercube.cs");
        var model = Model.Of(Models.ModelSource.Read("rssi", designFiles: [design]));
        var options = new SamplerOptions { Seed = 1, Sampler = "imtm2", Sets = "latin_hypercube.cs", Iterations = 100 };
        Assert.Equal("latin_hypercube.cs", (await shared.HasTheLocalHash(model, options)).Sets);
    }

    [Fact, Trait("Category", "Full")]
    public async Task A_reweighting_has_the_local_figures()
    {
        var first = Path.Combine(shared.Cluster.Scratch, "to-reweight");
        await Mcmc.SampleAsync(Model.FromFile("mixture"), new() { Seed = 1 }, OnCluster with { Output = first }, Cancellation);
        var tilted = Model.FromFile(shared.Write("tilted.cs", """
            public sealed class Tilted : IModel
            {
                public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 1);

                public Real LogDensity(ReadOnlySpan<Real> p) => LogPdf.Normal(p[0], 0.5, 1);
            }
            """));

        var there = await Mcmc.ReweightAsync(first, tilted, OnCluster, Cancellation);
        var here = await Mcmc.ReweightAsync(first, tilted, new() { Threads = 1 }, Cancellation);

        Assert.Equal(0.5, there["x[1]"].Mean, 4 * there["x[1]"].McseMean);
        Assert.Equal((here.DrawsSha256, here.LogBayesFactor), (there.DrawsSha256, there.LogBayesFactor));
    }

    [Fact]
    public Task A_slow_model_whose_chains_wait_for_the_evaluators_has_the_local_hash() => shared.HasTheLocalHash(
        Model.FromFile(shared.Write("slow.cs", """
            public sealed class Slow : IScalarModel
            {
                public IReadOnlyList<Parameter> Parameters => [new("a")];

                public double LogDensity(ReadOnlySpan<double> p)
                {
                    System.Threading.Thread.Sleep(4);
                    return -p[0] * p[0];
                }
            }
            """)),
        Short with { Iterations = 12 });

    [Fact]
    [Trait("Category", "Full")]
    public Task An_assembly_has_the_local_hash()
    {
        var source = CSharpSyntaxTree.ParseText("""
            using ActorMcmc;
            public sealed class Built : IScalarModel
            {
                public System.Collections.Generic.IReadOnlyList<Parameter> Parameters => [new("a")];

                public double LogDensity(System.ReadOnlySpan<double> p) => -p[0] * p[0];
            }
            """, cancellationToken: Cancellation);
        var references = new[] { typeof(object).Assembly, Assembly.Load("System.Runtime"), typeof(IModel).Assembly }
            .Select(assembly => MetadataReference.CreateFromFile(assembly.Location));
        var path = Path.Combine(Directory.CreateDirectory(Path.Combine(shared.Cluster.Scratch, "built")).FullName, "Built.dll");
        var compilation = CSharpCompilation.Create("Built", [source], references, new(OutputKind.DynamicallyLinkedLibrary));
        using (var file = File.Create(path))
            Assert.True(compilation.Emit(file, cancellationToken: Cancellation).Success);
        return shared.HasTheLocalHash(Model.FromFile(path), Short);
    }

    [Fact, Trait("Category", "Full")]
    public Task An_external_program_has_the_local_hash() =>
        shared.HasTheLocalHash(Model.FromFile(Example("python/line.toml"), Example("line.csv")), Short);

    [Fact, Trait("Category", "Full")]
    public async Task A_UM_Bridge_model_has_the_local_hash()
    {
        using var server = new Child(["/usr/bin/python3", "-u", Example("umbridge/server.py"), Example("line.csv"), "0"]);
        var address = new Regex(@"http://127\.0\.0\.1:\d+");
        Wait.Until("the server listens", () => address.IsMatch(server.Output + server.Errors), () => server.Errors);
        var example = File.ReadAllText(Example("umbridge/line.toml"));
        var url = address.Match(server.Output + server.Errors).Value;
        var text = Regex.Replace(example, @"(?m)^umbridge *=.*$", $"umbridge = \"{url}\"");
        Assert.Contains(url, text);
        await shared.HasTheLocalHash(Model.FromFile(shared.Write("served.toml", text)), Short);
    }

    [Fact, Trait("Category", "Full")]
    public async Task Fifty_megabytes_of_data_reach_a_node_once()
    {
        var data = Path.Combine(shared.Cluster.Scratch, "large.csv");
        var random = new Random(1);
        var rows = Enumerable.Range(0, 2_700_000).Select(_ => FormattableString.Invariant($"{random.NextDouble():F17}"));
        File.WriteAllLines(data, rows.Prepend("y"));
        var model = Model.FromFile(shared.Write("large.cs", """
            public sealed class Large(Data data) : IModel
            {
                readonly double mean = data.Vector("y").Average();

                public IReadOnlyList<Parameter> Parameters => [new("a")];

                public Real LogDensity(ReadOnlySpan<Real> p) => -Real.Square(p[0] - mean);
            }
            """), data);
        Assert.True(new FileInfo(data).Length > 50 << 20);
        await shared.HasTheLocalHash(model, Short);
        await shared.HasTheLocalHash(model, Short with { Seed = 4 });
        Assert.Single(shared.Cluster[1].Errors.Split('\n'), line => line.Contains("Received the model large.cs"));
    }

    // Each has a state, a set of weights or a plan that is larger than a frame.
    [Theory, Trait("Category", "Full")]
    [InlineData("mh", "walk:sd=1", null, 2, Limits.Chains, null)]
    [InlineData("imtm", "gaussian:mean=0,sd=2", "shared", 2, 2, Limits.Tries)]
    [InlineData("mtm", "walk:sd=0.1", null, Limits.DenseDimension, 256, 2)]
    public Task The_largest_settings_fit_the_frames(
        string sampler, string proposal, string? recycling, int dimension, int chains, int? tries)
    {
        var file = shared.Write("wide.cs", """
            public sealed class Wide(Data data) : IModel
            {
                public IReadOnlyList<Parameter> Parameters { get; } =
                    [.. Enumerable.Range(0, (int)data.Scalar("D")).Select(i => new Parameter($"x{i}"))];

                public Real LogDensity(ReadOnlySpan<Real> p) => -(p[0] * p[0] + p[^1] * p[^1]) / 2;
            }
            """);
        var brief = new SamplerOptions { Seed = 1, Sampler = sampler, Warmup = 0, Iterations = 4, Thin = 1 };
        var options = brief with { Proposal = proposal, Recycling = recycling, Chains = chains, Tries = tries };
        return shared.HasTheLocalHash(Model.FromFile(file, sets: [$"D={dimension}"]), options);
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task A_comparison_has_the_scores_that_it_has_on_this_machine()
    {
        var grid = new Dictionary<string, string[]>
        {
            ["sampler"] = ["imtm"],
            ["proposal"] = ["auto", "gaussian:mean=0,sd=3"],
            ["warmup_evaluations"] = ["3000"],
            ["evaluations"] = ["2048"],
            ["replicates"] = ["8"],
        };
        var here = await Errors("compared-here", cluster: null);
        Assert.All(here, error => Assert.True(error > 0));
        Assert.Equal(here, await Errors("compared-there", shared.Cluster.Folder));

        async Task<double[]> Errors(string name, string? cluster)
        {
            var folder = Path.Combine(shared.Cluster.Scratch, name);
            var comparison = Comparisons.Plan(new("mixture") { Seed = 1, Grids = [grid] }, quick: false, folder);
            var running = Comparisons.Run(comparison, folder, new(Cluster: cluster), Cancellation);
            return Array.ConvertAll((await running.WaitAsync(Wait.Limit, Cancellation)).Scores, score => score.Mse);
        }
    }

    [Theory]
    [InlineData("throw new InvalidOperationException(\"no such orbit\")", typeof(RunException), "no such orbit", true)]
    [InlineData("double.NegativeInfinity", typeof(InputException), "density is zero", false)]
    [InlineData("oops", typeof(InputException), "faulty.cs", false)]
    [Trait("Category", "Full")]
    public async Task A_faulty_model_gives_its_cause(string density, Type type, string cause, bool isKept)
    {
        var model = Model.FromFile(shared.Write("faulty.cs", $$"""
            public sealed class Faulty : IScalarModel
            {
                public IReadOnlyList<Parameter> Parameters => [new("a")];

                public double LogDensity(ReadOnlySpan<double> p) => {{density}};
            }
            """));
        var output = Path.Combine(shared.Cluster.Scratch, Path.GetRandomFileName());
        var onCluster = OnCluster with { Output = output };
        var error = await Assert.ThrowsAsync(type, () => Mcmc.SampleAsync(model, Short, onCluster, Cancellation));
        Assert.Contains(cause, error.Message);
        Assert.Equal(isKept ? "failed" : null, Directory.Exists(output) ? Results.Summarize(output).Status : null);
    }

    [Fact]
    public async Task A_function_is_refused()
    {
        var model = Model.FromScalarDensity([new("a")], p => -p[0] * p[0]);
        var error = await Assert.ThrowsAsync<InputException>(() => Mcmc.SampleAsync(model, Short, OnCluster, Cancellation));
        Assert.Contains("Model.FromFile", error.Message);
    }

    static string Example(string path) => Path.Combine(Repository.Root, "examples", path);
}
