using System.Reflection;
using Akka.Remote;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Akka.Remote caches actor references for each thread, and never frees those caches. Each holds its actor system, so a
/// thread that stays busy would keep every past member of a node, or every client of a program, in memory.
/// </summary>
static class ResolveCache
{
    /// <summary>Akka has no call for this, so it reaches for private fields. A test shows whether an upgrade has renamed them.</summary>
    public static void FreeWhenTerminated(ActorSystem system)
    {
        var cache = Field(typeof(RemoteActorRefProvider), "_actorRefResolveThreadLocalCache", ((ExtendedActorSystem)system).Provider);
        if (cache is not null && Field(cache.GetType(), "_current", cache) is IDisposable perThread)
            system.WhenTerminated.ContinueWith(_ => perThread.Dispose(), TaskScheduler.Default);
    }

    static object? Field(Type type, string name, object owner) => type.GetField(name, BindingFlags.Instance | BindingFlags.NonPublic)?.GetValue(owner);
}
