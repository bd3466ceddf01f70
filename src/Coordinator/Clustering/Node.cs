using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// A process that serves a cluster. It joins the nodes that it finds, founds the cluster if there are none, and rejoins when
/// downed.
/// </summary>
sealed class Node : IDisposable
{
    // The oldest members are asked too when this node joins again, in case every seed is gone.
    const int MaxRemembered = 8;
    static readonly TimeSpan RememberInterval = TimeSpan.FromSeconds(1);

    // Short beside any time for which it is worth keeping an idle node.
    static readonly TimeSpan IdleInterval = TimeSpan.FromSeconds(1);

    // Nodes that start together find each other within a few of these.
    static readonly TimeSpan ProbeInterval = TimeSpan.FromMilliseconds(300);

    // Shorter than the lease, so that a database which is away does not hold up the thread that renews it.
    static readonly TimeSpan StoreTimeout = TimeSpan.FromSeconds(1);

    // The cluster's own store has had a coordinator this recently, even in a failover.
    static readonly TimeSpan RecentLease = TimeSpan.FromMinutes(1);

    readonly ClusterFolder cluster;
    string[] remembered = [];
    bool hasJoined;
    long lastWork = Stopwatch.GetTimestamp();

    /// <param name="cluster">Its folder.</param>
    /// <param name="address">host:port.</param>
    /// <param name="threads">Its evaluations at once; none for a node that only coordinates.</param>
    /// <param name="mayCoordinate">False for a worker, which needs no store.</param>
    /// <param name="cancellation">Ends the wait for another machine to close the SQLite store.</param>
    /// <exception cref="InputException">The certificate, the address or the store cannot be used.</exception>
    /// <exception cref="RunException">The database cannot be reached.</exception>
    public Node(ClusterFolder cluster, string address, int? threads, bool mayCoordinate, CancellationToken cancellation = default)
    {
        var own = NodeAddress.Parse(address);
        this.cluster = cluster;
        Address = NodeAddress.Of(own);
        Threads = LocalHost.CheckThreads(threads, min: mayCoordinate ? 0 : 1);
        Tls = new(Certificates.Load(cluster.Location));
        NodePort.CheckFree(own);
        if (!mayCoordinate)
            return;
        Store = cluster.OpenStoreAsNode(Address, cancellation);
        Store.Patience = StoreTimeout;
        RetryingStore = cluster.OpenStoreAsNode(Address, cancellation);
        RetryingStore.Patience = TimeSpan.MaxValue;
    }

    public string Address { get; }

    public int Threads { get; }

    public MutualTls Tls { get; }

    public ModelCache Models { get; } = new();

    public RecentByHash<byte[]> Bundles { get; } = new();

    /// <summary>The node disposes of them.</summary>
    public required ModelProcesses Processes { get; init; }

    public Store? Store { get; }

    public Store? RetryingStore { get; }

    /// <summary>The node leaves once it has seen no job going for this long, be the cluster idle or away.</summary>
    public TimeSpan? MaxIdle { get; init; }

    /// <summary>Records that the cluster has a job going.</summary>
    public void NoteWork() => Volatile.Write(ref lastWork, Stopwatch.GetTimestamp());

    /// <summary>Blocks until it is cancelled or idle, and has left.</summary>
    /// <exception cref="InputException">The cluster has another build, authority or store.</exception>
    public void Serve(CancellationToken cancellation)
    {
        Log.Information("Listening on {Address:l} as build {Build:l}", Address, Build.Id);
        if (Threads > 0)
            Processes.Prepare();
        using var leaving = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var idleWatch = new Timer(_ => LeaveIfIdle(leaving), null, IdleInterval, IdleInterval);
        try
        {
            while (true)
            {
                ServeAsMember(leaving.Token);

                // A whole actor system has become garbage in the oldest generation, which is seldom collected.
                GC.Collect();
            }
        }
        catch (OperationCanceledException) when (leaving.IsCancellationRequested)
        {
            Log.Information("Left the cluster");
        }
    }

    public void Dispose()
    {
        Processes.Dispose();
        Store?.Dispose();
        RetryingStore?.Dispose();
    }

    void LeaveIfIdle(CancellationTokenSource leaving)
    {
        var idle = Stopwatch.GetElapsedTime(Volatile.Read(ref lastWork));
        if (MaxIdle is null || idle < MaxIdle || leaving.IsCancellationRequested)
            return;
        Log.Information("There has been no work for {Seconds:0} s, so this node leaves", idle.TotalSeconds);
        _ = leaving.CancelAsync();
    }

    void ServeAsMember(CancellationToken cancellation)
    {
        using var member = new ClusterMember(this);
        member.Join(FindMember(member, cancellation));
        while (!member.Ended.Wait(RememberInterval, cancellation))
        {
            var oldestFirst = member.Cluster.State.Members.Order(Akka.Cluster.Member.AgeOrdering).ToList();
            if (oldestFirst.Count > 1)
                remembered = [.. oldestFirst.Take(MaxRemembered).Select(other => NodeAddress.Of(other.Address))];
        }
        Log.Warning("This node is out of the cluster, as {Reason:l}. It will join again", member.Ended.Result);
    }

    string FindMember(ClusterMember member, CancellationToken cancellation)
    {
        for (string? said = null; ; cancellation.WaitHandle.WaitOne(ProbeInterval))
        {
            cancellation.ThrowIfCancellationRequested();

            // A worker needs no database, and asks it only after the seeds have failed it.
            var contacts = Store is null && said is null ? cluster.ContactsInFolder() : cluster.Contacts();
            var others = contacts.Concat(remembered).Where(other => other != Address);
            var probes = NodeProbe.Call(member.System, Tls, others, IsWorthJoining, cancellation);
            if (probes is [{ Greeting: { } greeting } found] && IsWorthJoining(greeting))
                return Admit(found);
            if (!hasJoined && probes.FirstOrDefault(probe => probe.IsRefusal) is { } refusal)
                throw new InputException($"This node cannot join: {refusal.Node} {refusal.Problem}.");

            var cause = NodeProbe.Explain(probes);
            try
            {
                // The lease lets only one of the nodes that find nobody start the cluster.
                if (Store?.Leases.Acquire(LeaseTable.Coordinator, Address, LeaseKeeper.FirstDuration) is true)
                {
                    hasJoined = true;
                    return Address;
                }
            }
            catch (RunException error)
            {
                cause = error.Message;
            }
            if (cause != said)
                Log.Information("Waiting for the cluster: {Cause:l}", said = cause);
        }
    }

    // Workers that have lost their coordinator would otherwise join each other for ever, and never find its successor.
    bool IsWorthJoining(Greeting other) => other.IsMember && (Store is not null || other.Coordinator is not null);

    string Admit(NodeProbe member)
    {
        Build.Check(member.Node, member.Greeting!.Build);
        var mustShareFile = cluster.UsesSqlite && Store is not null && member.Greeting.Coordinator is not null;
        if (!hasJoined && mustShareFile && Store!.Leases.Owner(LeaseTable.Coordinator, RecentLease) is null)
        {
            const string Advice = "On another machine use --role worker, or give the cluster a PostgreSQL --store.";
            throw new InputException($"{Store.Name} is not the file in which the cluster keeps its runs. {Advice}");
        }
        hasJoined = true;
        return member.Node;
    }
}
