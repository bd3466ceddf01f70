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

    [Fact]
    public async Task A_run_that_its_progress_handler_cancels_resumes_to_the_same_draws()
    {
        var (model, sampler) = (Normals("a", "b"), new SamplerOptions { Seed = 1, Sampler = "mh", Proposal = "walk:sd=1", Warmup = 0, Iterations = 100_000 });
        using var stop = new CancellationTokenSource();

        var stopped = await Mcmc.SampleAsync(model, sampler, new() { Output = At("run"), Progress = new Canceller(stop) }, stop.Token);
        var refusal = await Assert.ThrowsAsync<InputException>(() => Mcmc.ResumeAsync(At("run"), cancellation: Cancellation));
        var resumed = await Mcmc.ResumeAsync(At("run"), new() { Model = model }, Cancellation);

        Assert.Equal(("stopped", "complete"), (stopped.Status, resumed.Status));
        Assert.Contains("ResumeOptions.Model", refusal.Message);
        Assert.Equal(Sample("whole", model, sampler).DrawsSha256, resumed.DrawsSha256);
    }

    sealed class Canceller(CancellationTokenSource stop) : IProgress<SamplingProgress>
    {
        public void Report(SamplingProgress value) => stop.Cancel();
    }
}
