namespace ActorMcmc.Cli.Tests;

/// <summary>A fault in a model, its data or the settings is named, and costs nothing that was stored.</summary>
public sealed class BadModelTests : Sandbox
{
    [Fact]
    public void A_compile_error_shows_the_file_line_and_message_and_leaves_no_run()
    {
        File.WriteAllText(At("typo.cs"), "// A slip.\npublic sealed class Typo\n{\n    double x = sigam;\n}\n");

        Assert.Contains("typo.cs(4,16): error CS0103: The name 'sigam' does not exist", Refusal("run typo.cs --out run"));
        Assert.False(Path.Exists(At("run")));
    }

    [Fact]
    public void A_missing_column_lists_those_that_exist()
    {
        File.WriteAllText(At("data.csv"), "x,height,weight\n1,2,3\n");

        Assert.Matches("'y'.*x.*height.*weight", Refusal($"run \"{Example("line.cs")}\" --data data.csv"));
    }

    [Theory]
    [InlineData("--sampler mh --recycling shared", "imtm")]
    [InlineData("--sampler imtm --proposal walk:sd=1", "gaussian")]
    public void Settings_that_do_not_go_together_are_refused_with_what_would_work(string flags, string advice)
    {
        Assert.Contains(advice, Refusal($"run mixture {flags} --out run"));
        Assert.False(Path.Exists(At("run")));
    }

    // Half of the chains' first tries fall where there is no density.
    [Theory]
    [InlineData(Troubled)]
    [InlineData("run troubled.cs --sampler mh --proposal walk:sd=1 --start uniform:lower=-1,upper=1 --seed 3")]
    public void Minus_infinity_is_a_rejection_and_a_bad_start_stops_no_chain(string job)
    {
        var summary = Run($"{job} --json", "TROUBLE=half").Json;

        Assert.Empty(summary["warnings"].AsArray());
        var x = summary["parameters"]["x"];
        Assert.Equal(Math.Sqrt(2 / Math.PI), (double)x["mean"], 4 * (double)x["mcse_mean"]);
    }

    [Fact]
    public void NaN_is_a_rejection_that_is_counted_and_shown()
    {
        var run = Run($"{Troubled} --json", "TROUBLE=nan");

        Assert.Matches(@"NaN at [\d,]+ of [\d,]+ points.*\(x = -\d", (string)Assert.Single(run.Json["warnings"].AsArray()));
        Assert.Equal(Run($"{Troubled} --json", "TROUBLE=half").Hash, run.Hash);
    }

    [Theory]
    [InlineData("throws", "the solver diverged")]
    [InlineData("infinite", "+infinity")]
    [Trait("Category", "Full")]
    public void A_model_that_fails_stops_the_run_at_a_checkpoint_that_resumes(string trouble, string message)
    {
        var run = Start($"{Troubled} --iterations 50000 --json --out run", $"TROUBLE={trouble}").Ends(Exit.Failed);

        Assert.Contains(message, run.Error);
        Assert.Matches(@"x = (8\.[5-9]|9\.|1\d\.)\d*, y = ", run.Error);
        Assert.Contains("actormcmc resume run", run.Error);
        Assert.DoesNotContain("ActorMcmc.", run.Error);
        Assert.Equal("failed", (string)run.Json["status"]);
        Assert.Contains(message, Peek("run").Error);
        Assert.Equal(Run($"{Troubled} --iterations 50000 --json").Hash, Run("resume run --json").Hash);
    }

    [Theory]
    [InlineData(Troubled)]
    [InlineData("run troubled.cs")]
    public void No_finite_point_at_all_is_a_clear_error(string job)
    {
        Assert.Contains("density is zero at all", Refusal($"{job} --out run", "TROUBLE=nowhere"));
        Assert.False(Path.Exists(At("run")));
    }

    [Theory]
    [InlineData("exits")]
    [InlineData("exits-twice")]
    [Trait("Category", "Full")]
    public void A_model_that_ends_the_process_is_no_success(string trouble) =>
        Assert.Contains("ended the process, with status 0", Start(Troubled, $"TROUBLE={trouble}").Ends(Exit.Failed).Error);

    [Fact]
    public void What_a_model_prints_stays_out_of_the_result()
    {
        var run = Start($"{Troubled} --iterations 10 --json", "TROUBLE=talks").Ends();

        Assert.Contains("a word from the model", run.Error);
        Assert.Equal("complete", (string)run.Json["status"]);
    }

    [Fact]
    public void A_stored_run_is_neither_overwritten_nor_shortened()
    {
        Sample("run", Model.FromFile("mixture"), new() { Iterations = 20 });
        var before = Contents();

        Assert.Contains("never overwritten", Refusal("run wsn --out run"));
        Assert.Contains("already has 20 iterations", Refusal("resume run --iterations 10"));
        Assert.Equal(before, Contents());
    }
}
