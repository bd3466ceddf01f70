namespace ActorMcmc.Coordinator.Tests;

/// <summary>Gives each test an empty folder.</summary>
public abstract class WithFolder : IDisposable
{
    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    protected static Model Normal { get; } = Model.FromDensity([new("a")], p => -p[0] * p[0] / 2);

    protected static SamplerOptions Walk { get; } = new() { Seed = 1, Sampler = "mh", Proposal = "walk:sd=1", Chains = 3, Iterations = 100, Thin = 1 };

    protected string Folder { get; } = Directory.CreateTempSubdirectory("actormcmc-test-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string In(string name) => Path.Combine(Folder, name);
}
