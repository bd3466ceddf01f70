using System.Text.RegularExpressions;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli.Tests;

public sealed class ModelCostTests : Sandbox
{
    [Theory]
    [Trait("Category", "Full")]
    [InlineData("", "cheap")]
    [InlineData(" --model-cost costly", "costly")]
    public void The_flag_is_in_the_summary_and_the_stored_command_and_outlasts_a_resume(string flag, string cost)
    {
        Assert.Contains($", {cost} model, seed 3", Run($"{Troubled}{flag} --iterations 10 --out run").Output);

        Assert.Equal(cost, (string)Run("resume run --iterations 20 --json").Json["model_cost"]);
        Results.Report(At("run"), At("run.html"));
        Assert.Contains($"--tries 8{flag} --seed 3", File.ReadAllText(At("run.html")));
    }

    [Fact]
    public void An_unknown_cost_is_refused() =>
        Assert.Contains("There is no model cost 'cheep'. Did you mean 'cheap'?", Refusal($"{Troubled} --model-cost cheep"));

    [Fact]
    [Trait("Category", "Full")]
    public void A_slow_model_gets_one_hint_beside_the_JSON()
    {
        var run = Start("run troubled.cs --threads 1 --json --out run", "TROUBLE=crawls");
        run.Until(() => run.Error.Contains("--model-cost costly"));
        var evaluations = Peek("run").Evaluations;

        run.Until(() => Peek("run").Evaluations > evaluations).Signal(Child.Terminate).Ends(Exit.Interrupted);

        Assert.Single(Regex.Matches(run.Error, "--model-cost"));
        Assert.Equal("cheap", (string)run.Json["model_cost"]);
    }

    [Fact]
    public void A_quick_model_gets_no_hint() => Assert.DoesNotContain("--model-cost", Run("run troubled.cs --seed 1").Error);

    [Fact]
    public void The_command_that_repeats_a_released_run_of_a_program_says_that_it_was_cheap()
    {
        const string Stored = "actormcmc run line.toml --seed 1";
        const string Shown = "actormcmc run line.toml --model-cost cheap --seed 1";

        Assert.Equal(Shown, CommandText.WithModelCost(Stored, "line.toml", "cheap"));
        Assert.Equal(Shown, CommandText.WithModelCost(Shown, "line.toml", "cheap"));
        Assert.Equal(Stored, CommandText.WithModelCost(Stored, "line.toml", "costly"));
    }
}
