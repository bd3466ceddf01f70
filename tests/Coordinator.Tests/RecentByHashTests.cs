namespace ActorMcmc.Coordinator.Tests;

/// <summary>
/// A node may be fetching a model from a coordinator that has just died, while a new one asks for the same model.
/// </summary>
public class RecentByHashTests
{
    [Fact]
    public async Task A_fetch_that_hangs_and_fails_harms_only_its_own_caller()
    {
        var cache = new RecentByHash<byte[]>();
        byte[] bundle = [1, 2];
        var begun = new TaskCompletionSource();
        var givenUp = new TaskCompletionSource<byte[]>();
        var stale = ComputeThreads.Run(() => cache.Get("hash", () =>
        {
            begun.SetResult();
            return givenUp.Task.GetAwaiter().GetResult();
        }));
        await begun.Task;
        var fresh = ComputeThreads.Run(() => cache.Get("hash", () => bundle));

        givenUp.SetException(new PayloadLostException(new("127.0.0.1:1", "hash", bundle.Length, null)));
        await Assert.ThrowsAsync<PayloadLostException>(() => stale);
        Assert.Same(bundle, await fresh);
        Assert.Same(bundle, cache.Get("hash", () => []));
    }
}
