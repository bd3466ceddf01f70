using System.Reflection;
using Akka.Remote;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Akka.Remote caches actor references for each thread, and never frees those caches. Each holds its actor system, so a
/// thread that stays busy would keep every past member of a node, or every client of a program, in memory.
/// </summary>
static class ResolveCache
{
    public static void FreeWhenTerminated(ActorSystem system)
    {
        if (Find(system) is { } caches)
            system.WhenTerminated.ContinueWith(_ => caches.Dispose(), TaskScheduler.Default);
    }

    /// <summary>
    /// The threads' caches. Akka has no call for them, so this reads private fields. If an upgrade moves those, it returns null
    /// and a test fails.
    /// </summary>
    public static IDisposable? Find(ActorSystem system)
    {
        var provider = ((ExtendedActorSystem)system).Provider;
        var cache = Field(typeof(RemoteActorRefProvider), "_actorRefResolveThreadLocalCache", provider);
        return cache is null ? null : Field(cache.GetType(), "_current", cache) as IDisposable;
    }

    static object? Field(Type type, string name, object owner) =>
        type.GetField(name, BindingFlags.Instance | BindingFlags.NonPublic)?.GetValue(owner);
}
