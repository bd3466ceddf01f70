namespace ActorMcmc.Coordinator.Tests;

/// <summary>Gives each test an empty folder.</summary>
public abstract class WithFolder : IDisposable
{
    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    protected static Model Normal { get; } = Model.FromDensity([new("a")], p => -p[0] * p[0] / 2);

    protected static SamplerOptions Walk { get; } =
        new() { Seed = 1, Sampler = "mh", Proposal = "walk:sd=1", Chains = 3, Iterations = 100, Thin = 1 };

    protected string Folder { get; } = Directory.CreateTempSubdirectory("actormcmc-test-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static Task<Summary> Sample(Model model, SamplerOptions sampler, RunOptions? options = null) =>
        Mcmc.SampleAsync(model, sampler, options, Cancellation);

    protected static Task<Summary> Resume(string folder, ResumeOptions? options = null) =>
        Mcmc.ResumeAsync(folder, options, Cancellation);

    /// <summary>The message of the <see cref="InputException"/> that the call must throw.</summary>
    protected static async Task<string> Refusal(Func<Task> call) => (await Assert.ThrowsAsync<InputException>(call)).Message;

    protected string In(string name) => Path.Combine(Folder, name);
}
