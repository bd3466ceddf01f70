using ActorMcmc.Models;

namespace ActorMcmc.Coordinator.Tests;

/// <summary>
/// A node may be fetching a model from a coordinator that has just died, while a new one asks for the same model.
/// </summary>
public class ModelCacheTests
{
    [Fact]
    public async Task A_fetch_that_hangs_and_fails_harms_only_its_own_caller()
    {
        var cache = new ModelCache();
        var bundle = HashedBytes.Of(ModelSource.Read("mixture").ToBytes());
        var begun = new TaskCompletionSource();
        var givenUp = new TaskCompletionSource<byte[]>();
        var stale = ComputeThreads.Run(() => cache.Get(bundle.Hash, () =>
        {
            begun.SetResult();
            return givenUp.Task.GetAwaiter().GetResult();
        }));
        await begun.Task;
        var fresh = ComputeThreads.Run(() => cache.Get(bundle.Hash, () => bundle.Bytes));

        var own = await ComputeThreads.Run(() => cache.Get(bundle)).WaitAsync(Wait.Limit, TestContext.Current.CancellationToken);
        givenUp.SetException(new PayloadLostException(new("127.0.0.1:1", bundle.Hash, bundle.Bytes.Length, null)));
        await Assert.ThrowsAsync<PayloadLostException>(() => stale);
        Assert.Same(own, await fresh);
    }
}
