using ActorMcmc.Reporting;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli.Tests;

/// <summary>A new budget for a stored run.</summary>
public sealed class BudgetTests : Sandbox
{
    const string Learning = "run troubled.cs --seed 1 --until-ess 1e9";
    const string NewBudget = "--warmup-evaluations 3000 --max-evaluations 10000";

    [Theory]
    [Trait("Category", "Full")]
    [InlineData("")]
    [InlineData("--warmup-evaluations 1e6")]
    public void A_cheap_run_stopped_in_its_warm_up_ends_as_if_it_had_always_had_the_new_budget(string oldBudget)
    {
        StopInWarmUp(oldBudget);

        var resumed = Run($"resume run {NewBudget} --json");

        Assert.Equal(Run($"{Learning} {NewBudget} --json").Hash, resumed.Hash);
        Assert.InRange((int)resumed.Json["evaluations"], 3000, 11_000);
        Assert.Equal("actormcmc run troubled.cs --warmup-evaluations 3000 --seed 1 --until-ess 1000000000", StoredCommand());
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_costly_run_takes_a_new_budget_and_no_command_then_claims_to_repeat_it()
    {
        StopInWarmUp("--model-cost costly");

        Assert.Equal("complete", (string)Run($"resume run {NewBudget} --json").Json["status"]);

        Assert.Equal(3000, Peek("run").Checkpoint.Options.WarmupEvaluations);
        Assert.Null(StoredCommand());
    }

    [Fact]
    public void A_budget_that_is_refused_leaves_the_run_as_it_was()
    {
        StopInWarmUp("");

        Assert.Contains("warm-up evaluations must be from", Refusal("resume run --warmup-evaluations 1"));

        using var run = RunReader.Open(At("run"));
        Assert.Null(run.Stored.Spec.Options.WarmupEvaluations);
    }

    [Fact]
    public async Task A_run_past_its_warm_up_refuses_another_budget_for_it()
    {
        var hash = Run($"{Learning} {NewBudget} --json --out run").Hash;

        Assert.Contains("past its warm-up", Refusal("resume run --warmup-evaluations 5000"));
        var options = new ResumeOptions { WarmupEvaluations = 5000 };
        await Assert.ThrowsAsync<InputException>(() => Mcmc.ResumeAsync(At("run"), options, Cancellation));
        Assert.Equal(hash, Run($"resume run {NewBudget} --json").Hash);
    }

    [Fact]
    [Trait("Category", "Full")]
    public void On_a_cluster_the_budget_changes_too_and_a_models_file_states_its_cost()
    {
        var port = LivePage.FreePort();
        Run($"cluster init lab --seeds 127.0.0.1:{port}");
        var node = Start($"node --cluster lab --port {port} --threads 1", "TROUBLE=crawls");
        var client = Start($"{Learning} --cluster lab --out run");
        client.Until(() => client.Error.Contains("best log density"));
        Assert.Contains("still going", Refusal($"resume run {NewBudget}"));
        Run("cluster stop run");
        Assert.NotEmpty(Peek("run").Provisional.Parameters);

        Assert.Equal(Run($"{Learning} {NewBudget} --json").Hash, Run($"resume run {NewBudget} --json").Hash);
        Assert.Contains("past its warm-up", Refusal("resume run --warmup-evaluations 5000"));

        Run("new python");
        File.WriteAllText(At("line.toml"), "model_cost = 'cheap'\n" + File.ReadAllText(At("line.toml")));
        var program = Run("run line.toml --data line.csv --sampler imh --proposal gaussian:sd=1 --iterations 1 --cluster lab");
        Assert.Contains("cheap model", program.Output);
        node.Stop();
    }

    void StopInWarmUp(string flags)
    {
        var run = Start($"{Learning} {flags} --threads 1 --out run", "TROUBLE=crawls");
        run.Until(() => Peek("run")?.Evaluations > 0).Signal(Child.Terminate).Ends(Exit.Interrupted);
        Assert.Null(Peek("run").Plan);
    }

    string StoredCommand()
    {
        using var run = RunReader.Open(At("run"));
        return run.Command;
    }
}
