using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>A thread that renews the coordinator's lease and, while that holds, keeps the store's runs going.</summary>
sealed class LeaseKeeper : IDisposable
{
    /// <summary>A failover waits this long at least, and a coordinator that is paused for longer may lose its place.</summary>
    public static readonly TimeSpan Duration = TimeSpan.FromSeconds(3);

    /// <summary>For a node whose coordinator has yet to start.</summary>
    public static readonly TimeSpan FirstDuration = TimeSpan.FromSeconds(8);

    // Several renewals may fail before the lease lapses. Waiting for the lease holds up every run, so that is asked more often.
    static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500), WhileWaiting = TimeSpan.FromMilliseconds(100);

    // A little longer than a run is given for its last commit.
    static readonly TimeSpan HandOverTimeout = TimeSpan.FromSeconds(4);

    readonly ClusterMember node;
    readonly RunReconciler reconciler;
    readonly Func<NodeReport[]> nodes;
    readonly Stopwatch waiting = Stopwatch.StartNew();
    readonly Task keeping;
    volatile bool over;
    bool held;

    public LeaseKeeper(ClusterMember node, RunReconciler reconciler, Func<NodeReport[]> nodes)
    {
        this.node = node;
        this.reconciler = reconciler;
        this.nodes = nodes;
        keeping = ComputeThreads.Run(Keep);
    }

    /// <summary>
    /// Commits the runs for the next coordinator and frees the lease, as far as the store allows in a few seconds.
    /// </summary>
    public void Dispose()
    {
        over = true;
        reconciler.Wake();
        keeping.Wait(HandOverTimeout);
    }

    void Keep()
    {
        while (!over)
        {
            Attempt(Renew);
            reconciler.Sleep(held ? Interval : WhileWaiting);
        }
        reconciler.Dispose();
        Attempt(() => node.Store.Leases.Release(LeaseTable.Coordinator, node.Address));
    }

    void Renew()
    {
        // Cut off from most nodes, it lets the lease lapse so that they can take it. If they are dead, the resolver gives it
        // back.
        if (node.Cluster.IsInMinority())
            return;
        if (node.Store.Leases.Acquire(LeaseTable.Coordinator, node.Address, Duration, nodes()))
        {
            if (!held)
                Log.Information("This node coordinates the cluster");
            held = true;
            reconciler.Reconcile();
        }
        else if (held || waiting.Elapsed > FirstDuration + Duration)
        {
            over = true;
            node.End("another coordinator holds the lease");
        }
    }

    void Attempt(Action action)
    {
        try
        {
            action();
            reconciler.Problem = null;
        }
        catch (Exception error)
        {
            if (reconciler.Problem is null)
                Log.Warning("{Cause:l} The coordinator keeps trying", error.Message);
            reconciler.Problem = Fault.Of(error);
        }
    }
}
