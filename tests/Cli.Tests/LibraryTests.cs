namespace ActorMcmc.Cli.Tests;

/// <summary>The library as a program uses it.</summary>
public sealed class LibraryTests : Sandbox
{
    [Fact]
    public async Task A_lambda_is_sampled_with_no_settings()
    {
        var model = Model.FromScalarDensity([new("rate", Lower: 0)], p => 2 * Math.Log(p[0]) - p[0]);

        var summary = await Mcmc.SampleAsync(model, new() { Seed = 1 }, cancellation: Cancellation);

        Assert.Equal(3, summary["rate"].Mean, 4 * summary["rate"].McseMean);
        Assert.Equal(Math.Log(2), summary.LogEvidence, 4 * summary.LogEvidenceError);
        Assert.Equal(summary.Chains, summary.Draws("rate").Length);
        Assert.Contains("Did you mean 'rate'?", Assert.Throws<KeyNotFoundException>(() => summary["rtae"]).Message);
    }
}
