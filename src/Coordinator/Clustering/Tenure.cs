using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>A coordinator's time in office: a thread that renews its lease and, while that holds, keeps the store's runs going.</summary>
sealed class Tenure : IDisposable
{
    /// <summary>Shorter than it takes to down a dead coordinator.</summary>
    public static readonly TimeSpan Term = TimeSpan.FromSeconds(3);

    /// <summary>For a node whose coordinator has yet to start.</summary>
    public static readonly TimeSpan FirstTerm = TimeSpan.FromSeconds(8);

    static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(500), WhileWaiting = TimeSpan.FromMilliseconds(100);

    readonly Incarnation node;
    readonly Docket docket;
    readonly Func<NodeReport[]> nodes;
    readonly Stopwatch waiting = Stopwatch.StartNew();
    readonly Task keeping;
    volatile bool over;
    bool held;

    public Tenure(Incarnation node, Docket docket, Func<NodeReport[]> nodes)
    {
        (this.node, this.docket, this.nodes) = (node, docket, nodes);
        keeping = ComputeThreads.Run(Keep);
    }

    /// <summary>Commits the runs for the next coordinator and frees the lease, as far as the store allows in a few seconds.</summary>
    public void Dispose()
    {
        over = true;
        docket.Wake();
        keeping.Wait(TimeSpan.FromSeconds(4));
    }

    bool Keep()
    {
        while (!over)
        {
            Attempt(Renew);
            docket.Sleep(held ? Interval : WhileWaiting);
        }
        docket.Dispose();
        Attempt(() => node.Store.Leases.Release(LeaseTable.Coordinator, node.Address));
        return held;
    }

    void Renew()
    {
        // Cut off from most nodes, it lets the lease lapse so that they can take it. If they are dead, the resolver gives it back.
        if (node.Cluster.IsInMinority())
            return;
        if (node.Store.Leases.Acquire(LeaseTable.Coordinator, node.Address, Term, nodes()))
        {
            if (!held)
                Log.Information("This node coordinates the cluster");
            held = true;
            docket.Reconcile();
        }
        else if (held || waiting.Elapsed > FirstTerm + Term)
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
            docket.Trouble = null;
        }
        catch (Exception error)
        {
            if (docket.Trouble is null)
                Log.Warning("{Cause:l} The coordinator keeps trying", error.Message);
            docket.Trouble = Fault.Of(error);
        }
    }
}
