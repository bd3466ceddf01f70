namespace ActorMcmc.Stan.Tests;

/// <summary>Stan programs through the tool and the library. Nothing here compiles C++.</summary>
[Trait("Category", "Full")]
public sealed class ReadingProgramsTests : StanSandbox
{
    const string RunMean = "run mean.stan --data mean.json --seed 1";

    public ReadingProgramsTests()
    {
        Write("mean.stan", Mean);
        Write("mean.json", MeanData);
    }

    [Theory]
    [InlineData("parameters { real mu; }\nmodel { mu ~ normal(0, 1) }", "Syntax error in 'bad.stan', line 2")]
    [InlineData("parameters { real mu; }\nmodel {\n  nu ~ normal(0, 1);\n}", "Semantic error in 'bad.stan', line 3")]
    [InlineData("functions {\n#include absent.stan\n}", "absent.stan")]
    [InlineData("generated quantities { real x = normal_rng(0, 1); }", "no parameters")]
    public async Task A_bad_program_is_refused_in_Stans_words(string program, string message)
    {
        NeedCmdStan();
        Write("bad.stan", program);

        Assert.Contains(message, await Errors(2, "run bad.stan"));
    }

    [Theory]
    [InlineData("""{"y": [1, 2, 3]}""", @"\bN\b")]
    [InlineData("""{"N": 3}""", @"\by\b")]
    [InlineData("""{"N": 3, "y": [1, 2]}""", @"\by\b")]
    [InlineData("""{"N": 2, "y": [[1, 2], [3, 4]]}""", @"\by\b")]
    [InlineData("""{"N": 2.5, "y": [1, 2]}""", @"\bN\b.*2\.5")]
    [InlineData("""{"N": 3, "y": [1, -2, 3]}""", @"y\[2\].*-2")]
    public void Bad_data_is_refused_by_name_and_index_before_anything_is_compiled(string data, string pattern)
    {
        NeedCmdStan();
        var (program, dataFile) = (Write("mean.stan", Mean), Write("bad.json", data));
        foreach (var engine in StanOptions.Engines)
        {
            var options = new StanOptions(engine, line => Assert.DoesNotContain("Compiling", line));
            Assert.Matches(pattern, Refusal(() => ModelSource.Read(program, dataFile, stan: options)));
        }
    }

    [Fact]
    public void An_odd_name_and_includes_give_the_same_bundle_from_any_folder()
    {
        NeedCmdStan();
        var log = new List<string>();
        ModelSource ReadIn(string folder)
        {
            Write($"{folder}/parts/half.stan", "real half(real x) { return x / 2; }");
            var program = "functions {\n#include parts/half.stan\n}\n" + Mean.Replace("normal(mu, 1)", "normal(half(mu), 3 / 2)");
            var path = Write($"{folder}/-1 modèle, v2.stan", program);
            return ModelSource.Read(path, Write($"{folder}/mean.json", MeanData), stan: new(Engine: null, log.Add));
        }

        Assert.Equal(ReadIn("here").Hash, ReadIn("some/other place").Hash);
        Assert.Contains(log, line => line.StartsWith("Warning in '-1 modèle, v2.stan', line 9", StringComparison.Ordinal));
        Assert.Contains("-1 modèle, v2.stan runs on the lanes engine.", log);
    }

    [Fact]
    public async Task The_lanes_engine_names_the_line_that_it_cannot_run()
    {
        NeedCmdStan();
        Write("ode.stan", """
            functions { vector decay(real t, vector y, real k) { return -k * y; } }
            parameters { real<lower=0> k; }
            model { 0.5 ~ normal(ode_rk45(decay, [1]', 0, {1.0}, k)[1, 1], 0.1); }
            """);

        Assert.Matches("needs the cmdstan engine.*line 3.*ode_rk45", await Errors(2, "run ode.stan --stan-engine lanes"));
    }

    [Fact]
    public async Task A_stored_run_needs_no_Stan()
    {
        NeedCmdStan();
        var whole = await SummaryOf($"{RunMean} --iterations 400 --out whole");
        await SummaryOf($"{RunMean} --iterations 200 --out halves");
        File.Delete(Path.Combine(Folder, "mean.stan"));

        var resumed = await SummaryOf("resume halves --iterations 400", WithoutCmdStan);
        await Run(0, "export halves --to weighted.csv --weighted", WithoutCmdStan);

        Assert.Equal(HashOf(whole), HashOf(resumed));
        Assert.Equal("lanes", resumed.GetProperty("engine").GetString());
        Assert.Contains("its own engine", await Errors(2, "run halves --stan-engine cmdstan"));
    }

    [Fact]
    public async Task Check_compare_and_reweight_take_a_program()
    {
        NeedCmdStan();
        Write("more.csv", "y\n1\n2\n3\n3\n");
        await SummaryOf($"{RunMean} --out first");

        var check = await Run(0, "check mean.stan --data more.csv --set N=4 --stan-engine lanes");
        var compared = await Run(0, "compare mean.stan --data mean.json --sampler imtm,mh --quick --stan-engine lanes");
        var reweighted = await SummaryOf("reweight first --model mean.stan --data more.csv --set N=4 --out second");

        Assert.Contains("y: 4 values, from 1 to 3", check.Output);
        Assert.Contains("imtm", compared.Output);
        var mu = reweighted.GetProperty("parameters").GetProperty("mu");
        Assert.Equal(2.25, mu.GetProperty("mean").GetDouble(), 4 * mu.GetProperty("mcse_mean").GetDouble());
        Assert.Contains("--set M: the model reads no scalar", await Errors(2, "check mean.stan --data mean.json --set M=1"));
    }

    [Fact]
    public async Task The_example_runs_as_new_says()
    {
        NeedCmdStan();
        var command = (await Run(0, "new stan")).Output.Split("actormcmc ")[^1].Trim();

        var summary = await SummaryOf($"{command} --seed 1");

        Assert.Equal("lanes", summary.GetProperty("engine").GetString());
        Assert.Empty(summary.GetProperty("warnings").EnumerateArray());
        Assert.True(summary.GetProperty("parameters").TryGetProperty("log_lik[20]", out _));
    }
}
