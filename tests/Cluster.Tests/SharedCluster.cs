namespace ActorMcmc.Cluster.Tests;

/// <summary>
/// A coordinator and a worker for tests that harm no node. All work is done on the worker, so it crosses the network.
/// </summary>
public sealed class SharedCluster : IDisposable
{
    public SharedCluster()
    {
        Cluster.Start(0, threads: 0);
        Cluster.Start(1, 3, "--role", "worker");
        Cluster.AwaitAll();
    }

    internal LocalCluster Cluster { get; } = new(2);

    public void Dispose() => Cluster.Dispose();

    internal string Write(string name, string text)
    {
        var path = Path.Combine(Cluster.Scratch, name);
        File.WriteAllText(path, text);
        return path;
    }

    internal async Task<Summary> HasTheLocalHash(Model model, SamplerOptions options)
    {
        var cancellation = TestContext.Current.CancellationToken;
        var sampling = Mcmc.SampleAsync(model, options, new() { Cluster = Cluster.Folder }, cancellation);
        var there = await sampling.WaitAsync(Wait.Limit, cancellation);
        var here = await Mcmc.SampleAsync(model, options, new() { Threads = 1 }, cancellation);
        Assert.NotNull(here.DrawsSha256);
        Assert.Equal("complete", there.Status);
        Assert.Equal(here.DrawsSha256, there.DrawsSha256);
        Assert.Equal(here.Evaluations, there.Evaluations);
        Assert.Equal(here.LogEvidence, there.LogEvidence);
        return there;
    }
}

[CollectionDefinition(nameof(SharedCluster))]
public sealed class WithSharedCluster : ICollectionFixture<SharedCluster>;
