using System.Diagnostics;
using System.Runtime.CompilerServices;
using Akka.Cluster;
using Akka.Coordination;

namespace ActorMcmc.Coordinator;

/// <summary>
/// Decides which side of a partition goes on: the one whose coordinator, present or next, gets the coordinator's lease in
/// the store. So a lone survivor carries on, which no count of votes allows.
/// </summary>
sealed class SplitBrainLease(LeaseSettings settings, ExtendedActorSystem system) : Lease(settings)
{
    // A small share of the lease, so that one which lapses is taken promptly.
    static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(100);

    /// <summary>Akka makes this class from its name, so this is how it finds its node's store. A worker has none.</summary>
    public static ConditionalWeakTable<ActorSystem, Store> Stores { get; } = [];

    public override Task<bool> Acquire() => ComputeThreads.Run(Decide);

    public override Task<bool> Acquire(Action<Exception?> leaseLostCallback) => Acquire();

    /// <summary>The coordinator goes on renewing the lease, and gives it up itself.</summary>
    public override Task<bool> Release() => Task.FromResult(true);

    public override bool CheckLease() => false;

    bool Decide()
    {
        if (Cluster.Get(system).Coordinator() is not { } coordinator)
            return false;

        // A worker that leads its side cannot ask. If both sides go on, the coordinator without the lease steps down.
        return !Stores.TryGetValue(system, out var store) || Await(store, coordinator);
    }

    /// <summary>Takes the lease for a side's coordinator. That of a dead coordinator may have a moment left.</summary>
    public static bool Await(Store store, string coordinator)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < LeaseKeeper.Duration; Thread.Sleep(RetryInterval))
        {
            try
            {
                if (store.Leases.Acquire(LeaseTable.Coordinator, coordinator, LeaseKeeper.FirstDuration))
                    return true;
            }
            catch (RunException)
            {
                // A side that cannot reach the store cannot run anything.
            }
        }
        return false;
    }
}
