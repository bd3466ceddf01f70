using System.Globalization;
using System.Text.Json;

namespace ActorMcmc.Stan.Tests;

/// <summary>The engine that runs any program, on <see cref="CompiledProgram"/>.</summary>
[Trait("Category", "Full")]
public sealed class CmdStanEngineTests : StanSandbox
{
    const string Program = $"{CompiledProgram.Name} --data data.json";

    const string ShortRun = $"run {Program} --seed 1 --sampler hmc --chains 4";

    public CmdStanEngineTests()
    {
        Write(CompiledProgram.Name, CompiledProgram.Source);
        Write("data.json", CompiledProgram.Data);
    }

    [Fact]
    public void Two_runs_that_start_at_once_compile_at_most_once_and_get_the_same_bundle()
    {
        var (sources, log) = CompiledProgram.Build();

        Assert.Equal(sources[0].Hash, sources[1].Hash);
        Assert.InRange(log.Count(line => line.StartsWith("Compiling", StringComparison.Ordinal)), 0, 1);
        Assert.Equal(2, log.Count(line => line.Contains("runs on the cmdstan engine. The faster lanes engine cannot")));
        Assert.Equal(2, log.Count(line => line.StartsWith("remaining: 0.3678", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task The_program_finds_its_libraries_beside_itself()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux has ldd.");
        foreach (var file in CompiledProgram.Build().Sources[0].Files)
            file.WriteTo(Folder);

        var linked = (await Processes.Run(Folder, ["ldd", "./program"])).Output.Split('\n');

        Assert.Contains(Folder, Assert.Single(linked, line => line.Contains("libtbb.")));
        Assert.Contains(Folder, Assert.Single(linked, line => line.Contains("libstdc++.")));
    }

    [Fact]
    public void Variables_with_fixed_bounds_are_sampled_on_their_own_scale_and_the_gradient_is_right()
    {
        var check = new ModelCheck(CompiledProgram.Build().Sources[0], _ => { }, Cancellation);

        Parameter[] first =
        [
            new("rate", Lower: 0),
            .. "1,1 2,1 1,2 2,2".Split(' ').Select(indices => new Parameter($"grid[{indices}]", -1, 3)),
            new("top", Upper: 1),
        ];
        Assert.Equal(first, check.Model.Shape.Parameters[..first.Length]);
        Assert.Contains(new Parameter("effects.free[2]"), check.Model.Shape.Parameters);
        Assert.True(check.GradientAgrees);
        Assert.Empty(check.Problems);
    }

    [Fact]
    public async Task A_default_run_gives_the_posterior_and_the_evidence_under_Stans_names()
    {
        CompiledProgram.Build();
        var summary = await SummaryOf($"run {Program} --seed 1 --out run");
        var quantities = summary.GetProperty("parameters");

        const string Names = "rate grid[1,1] grid[2,1] grid[1,2] grid[2,2] top shares[1] shares[2] shares[3] "
            + "effects[1] effects[2] effects[3] direction[1] direction[2] pair.1 pair.2[real] pair.2[imag] "
            + "half whole next same_noise";
        Assert.Equal(Names.Split(' '), quantities.EnumerateObject().Select(quantity => quantity.Name));
        Assert.Equal("cmdstan", summary.GetProperty("engine").GetString());
        Assert.Equal("cheap", summary.GetProperty("model_cost").GetString());
        (string, double)[] means =
            [("rate", 3), ("grid[2,1]", 1.25), ("grid[1,2]", 0.5), ("shares[3]", 0.5), ("pair.2[imag]", 2), ("next", 0)];
        foreach (var (name, mean) in means)
            Assert.Equal(mean, Figure(name, "mean"), 4 * Figure(name, "mcse_mean"));
        Assert.Equal(Math.Sqrt(2), Figure("next", "sd"), 0.1);
        Assert.Equal(Figure("same_noise", "q05"), Figure("same_noise", "q95"));
        var evidence = summary.GetProperty("log_evidence");
        Assert.Equal(0, evidence.GetProperty("value").GetDouble(), 4 * evidence.GetProperty("se").GetDouble());

        double Figure(string name, string figure) => quantities.GetProperty(name).GetProperty(figure).GetDouble();
    }

    [Fact]
    public async Task A_stored_run_goes_on_without_Stan_and_exports_the_programs_own_density()
    {
        CompiledProgram.Build();
        var whole = await SummaryOf($"{ShortRun} --iterations 40 --out whole");
        await SummaryOf($"{ShortRun} --iterations 20 --out halves");

        var resumed = await SummaryOf("resume halves --iterations 40", WithoutCmdStan);
        await Run(0, "export halves --format stan --to draws.csv", WithoutCmdStan);

        Assert.Equal(HashOf(whole), HashOf(resumed));
        var file = Directory.GetFiles(Folder, "draws*.csv", SearchOption.AllDirectories)[0];
        var rows = File.ReadLines(file).Where(line => line[0] != '#').Select(line => line.Split(',')).ToList();
        var draw = rows[0].Zip(rows[1].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))).ToDictionary();
        Assert.Equal(LogDensity(draw), draw["lp__"], 1e-10);
    }

    [Fact]
    public async Task A_rejection_removes_its_region_and_brings_no_warning_of_NaN()
    {
        CompiledProgram.Build();
        var summary = await SummaryOf($"run {Program} --seed 1 --iterations 100 --set fault=2");

        Assert.InRange(summary.GetProperty("parameters").GetProperty("rate").GetProperty("q95").GetDouble(), 2, 3);
        Assert.DoesNotContain("NaN", summary.GetProperty("warnings").ToString());
    }

    [Theory]
    [InlineData("run", 1, 2, "the rate will not do .in 'everything.stan', line 37")]
    [InlineData("check", 1, 2, "the rate will not do .in 'everything.stan', line 37")]
    [InlineData("run", 3, 1, "index 3 out of range.*'everything.stan', line 38")]
    public async Task Failing_everywhere_stops_with_Stans_message(string command, int fault, int status, string pattern)
    {
        CompiledProgram.Build();

        Assert.Matches(pattern, await Errors(status, Invariant($"{command} {Program} --set fault={fault}")));
    }

    [Theory]
    [InlineData("""{"fault": 0}""", "'given'")]
    [InlineData("""{"fault": 0, "given": {"1": -1, "2": [1, 2]}}""", "given.1 is -1")]
    [InlineData("""{"fault": 0, "given": {"1": 1, "2": [1]}}""", "given.2")]
    public void Data_that_only_the_compiled_program_can_judge_is_refused_by_name(string data, string message)
    {
        CompiledProgram.Build();
        var program = Path.Combine(Folder, CompiledProgram.Name);

        Assert.Contains(message, Refusal(() => Model.FromStan(program, Write("a.json", data))));
    }

    // The program's model block and its own Jacobian, at a draw as Stan's CSV names it.
    static double LogDensity(Dictionary<string, double> draw)
    {
        static double Normal(double x, double mean, double sd) =>
            -Math.Pow((x - mean) / sd, 2) / 2 - Math.Log(sd * Math.Sqrt(Math.Tau));
        static double LogNormal(double x) => Normal(Math.Log(x), 0, 0.5) - Math.Log(x);
        double[] terms =
        [
            2 * Math.Log(draw["rate"]) - draw["rate"] - Math.Log(2),
            Normal(draw["grid.1.1"], 0.25, 0.2) + Normal(draw["grid.1.2"], 0.5, 0.2),
            Normal(draw["grid.2.1"], 1.25, 0.2) + Normal(draw["grid.2.2"], 1.5, 0.2),
            LogNormal(1 - draw["top"]),
            Math.Log(7560 * draw["shares.1"] * Math.Pow(draw["shares.2"], 2) * Math.Pow(draw["shares.3"], 4)),
            Normal(draw["effects.1"], 0, 1) + Normal(draw["effects.2"], 0, 1),
            -Math.Log(Math.Tau),
            LogNormal(draw["pair_1"]) + Normal(draw["pair_2_real"], 1, 1) + Normal(draw["pair_2_imag"], 2, 1),
            Normal(draw["whole"], 0, 1) + Math.Log(2),
        ];
        return terms.Sum();
    }
}
