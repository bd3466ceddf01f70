namespace ActorMcmc.Models.Tests;

/// <summary><c>check</c> and <c>new</c>.</summary>
public sealed class CommandTests : Scratch
{
    const string GradientIs = "public void Gradient(ReadOnlySpan<double> p, Span<double> g) => g[0] = ";

    const string DerivesNaN = """
        public IReadOnlyList<string> Derived => ["d"];
        public void Derive(ReadOnlySpan<double> p, Span<double> d) => d[0] = Math.Log(-1);
        """;

    [Theory]
    [MemberData(nameof(ShippedModelTests.BuiltInNames), MemberType = typeof(ShippedModelTests))]
    [Trait("Category", "Full")]
    public void Every_built_in_model_passes_the_check(string name)
    {
        var check = Check(name);
        Assert.Empty(check.Problems);
        Assert.True(check.Finite > 0 && check.SecondsPerPoint > 0 && check.Repeats);
        Assert.Equal(check.Model.Shape.HasGradient ? true : null, check.GradientAgrees);
    }

    [Fact]
    public void The_check_holds_set_parameters_fixed() => AssertSays(
        CheckReport.Of(Check("nile", "sigma_obs=120")),
        "100 steps", "sigma_obs = 120, 0 < sigma_level < 150", "flow: 100 values, from 456 to 1370", "at (sigma_level = ");

    [Theory]
    [InlineData("Random.Shared.NextDouble()", "", "a second time")]
    [InlineData("p[0] + last - (last = p[0])", "double last;", "a second time")]
    [InlineData("own", "readonly double own = Random.Shared.NextDouble();", "in another instance")]
    [InlineData("double.NaN", "", "No point has a positive density")]
    [InlineData("0", DerivesNaN, "'d' is NaN")]
    [InlineData("-p[0] * p[0]", GradientIs + "-2.01 * p[0];", "gradient in 'x'")]
    [InlineData("-p[0] * p[0]", GradientIs + "double.NaN;", "gradient in 'x' is NaN")]
    public void The_check_finds_a_fault(string density, string members, string problem) =>
        Assert.Contains(problem, Assert.Single(Check(Scalar(density, members)).Problems));

    [Fact]
    public void The_check_counts_rejections_and_shows_a_NaN()
    {
        var check = Check(Scalar("p[0] > 1 ? double.NaN : p[0] < -1 ? double.NegativeInfinity : 0", ""));
        Assert.Empty(check.Problems);
        Assert.Matches(@"64 tried: [1-9]\d finite, [1-9]\d* -inf, [1-9]\d* NaN\nNaN +at \(x = 1\.", CheckReport.Of(check));
    }

    [Theory]
    [InlineData("Math.Round(-p[0] * p[0], 4)", true)]
    [InlineData("-p[0] * p[0]", false)]
    public void The_check_notices_rounded_values(string density, bool rounded) =>
        Assert.Equal(rounded, CheckReport.Of(Check(Scalar(density, ""))).Contains("look rounded"));

    [Fact]
    public void The_check_begins_at_the_models_own_start_and_advises_on_a_slow_model()
    {
        var check = Check(Scalar("Wait(p[0])", """
            public IReadOnlyList<double> Start => [1e6];
            static double Wait(double x) { System.Threading.Thread.Sleep(2); return x == 1e6 ? 0 : double.NegativeInfinity; }
            """));
        AssertSays(CheckReport.Of(check), " 1 finite", "(x = 1000000)", "Save most with --model-cost costly");
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task New_writes_a_model_that_check_accepts_and_a_problem_is_status_2()
    {
        var written = await Processes.Run(Folder, Processes.Tool("new", "line"));
        Assert.Contains("actormcmc run line.cs --data line.csv", written.Output);
        var good = await Processes.Run(Folder, Processes.Tool("check", "line.cs", "--data", "line.csv"));
        Assert.Equal(0, good.Status);
        AssertSays(good.Output, "a, b, sigma > 0", "y: 20 values, from 3.03 to 20.91", "s a point", "yes: the same point");
        var bad = await Processes.Run(Folder, Processes.Tool("check", Scalar("Random.Shared.NextDouble()", "")));
        Assert.Equal(2, bad.Status);
        Assert.Contains("a second time", bad.Errors);
    }

    [Fact]
    public void New_writes_every_model_and_never_replaces_a_file()
    {
        foreach (var name in Templates.Names)
        {
            var folder = Path.Combine(Folder, name);
            var (files, commands) = Templates.Write(name, folder);
            Assert.Equal(files.Order(), Directory.GetFiles(folder).Select(Path.GetFileName).Order());
            Assert.Contains(commands[^1].Split(' ')[2], files);
        }
        Write("line.csv", "mine");
        Assert.Contains("line.csv exists already", Refusal(() => Templates.Write("python", Folder)));
        Assert.Equal(["mine"], Directory.GetFiles(Folder).Select(File.ReadAllText));
        Assert.Contains("Did you mean 'python'?", Refusal(() => Templates.Write("pyhton", Folder)));
    }

    ModelCheck Check(string model, params string[] sets) =>
        new(ModelSource.Read(model, null, ModelSource.ParseSets(sets)), Log.Enqueue, TestContext.Current.CancellationToken);

    string Scalar(string density, string members) => Write("model.cs", $$"""
        class M : IScalarModel{{(members.Contains("Gradient") ? ", IScalarGradient" : "")}}
        {
            public IReadOnlyList<Parameter> Parameters => [new("x")];
            public double LogDensity(ReadOnlySpan<double> p) => {{density}};
            {{members}}
        }
        """);
}
