using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>A connection to whichever node coordinates a cluster. One thread at a time may ask.</summary>
sealed class ClusterClient : IDisposable
{
    // Long enough for nodes that were started a moment ago; and, once one answers, for a failover.
    static readonly TimeSpan NodeTimeout = TimeSpan.FromSeconds(8), CoordinatorTimeout = TimeSpan.FromSeconds(40);

    // Far above a round trip. Past it, the coordinator is looked for again.
    static readonly TimeSpan AskTimeout = TimeSpan.FromSeconds(2);

    // Both are too short for a user to notice.
    static readonly TimeSpan ProbeInterval = TimeSpan.FromMilliseconds(200), ExitTimeout = TimeSpan.FromMilliseconds(200);

    readonly ClusterFolder cluster;
    readonly MutualTls tls;
    string? known;

    // Null while it is being looked for.
    ActorSelection? coordinator;

    /// <exception cref="InputException">The cluster's certificate cannot be used.</exception>
    public ClusterClient(ClusterFolder cluster)
    {
        this.cluster = cluster;
        tls = new(Certificates.Load(cluster.Location));
        System = Network.ForClient(tls);
        Payloads = new(System);
    }

    public ActorSystem System { get; }

    public PayloadTransfer Payloads { get; }

    public ClusterStatus Status(CancellationToken cancellation) => Ask<ClusterStatus>(() => new GetStatus(), cancellation);

    /// <summary>Repeats a request until a coordinator answers.</summary>
    /// <param name="request">Makes it anew for each try.</param>
    /// <param name="cancellation">Ends the wait.</param>
    /// <param name="timeout">For each try, if the answer may take longer than a round trip.</param>
    /// <exception cref="RunException">The cluster cannot be reached.</exception>
    /// <exception cref="InputException">The cluster has another build or authority.</exception>
    public T Ask<T>(Func<Request> request, CancellationToken cancellation, TimeSpan? timeout = null)
    {
        while (true)
        {
            if (coordinator is null)
            {
                known = Find(cancellation);
                coordinator = System.ActorSelection(NodeAddress.PathOf(known, NodeActor.Name));
            }
            try
            {
                return coordinator.Ask<T>(request(), timeout ?? AskTimeout, cancellation).GetAwaiter().GetResult();
            }
            catch (AskTimeoutException)
            {
                coordinator = null;
            }
        }
    }

    /// <summary>
    /// One try, for work that outlasts a cluster's absence: it warns when the cluster cannot be reached, and returns null.
    /// </summary>
    public T? AskOrWarn<T>(Request request, CancellationToken cancellation) where T : class
    {
        try
        {
            return Ask<T>(() => request, cancellation);
        }
        catch (RunException error)
        {
            Log.Warning("{Cause:l} Still waiting for it.", error.Message);
            return null;
        }
    }

    public void Dispose()
    {
        Payloads.Dispose();
        System.Terminate().Wait(ExitTimeout);
    }

    string Find(CancellationToken cancellation)
    {
        for (var clock = Stopwatch.StartNew(); ; cancellation.WaitHandle.WaitOne(ProbeInterval))
        {
            cancellation.ThrowIfCancellationRequested();
            var nodes = known is null ? cluster.Contacts() : cluster.Contacts().Append(known);
            var probes = NodeProbe.Call(System, tls, nodes, greeting => greeting.Coordinator is not null, cancellation);
            if (probes is [{ Greeting: { Coordinator: { } address } greeting } found])
            {
                Build.Check(found.Node, greeting.Build);
                return address;
            }
            if (probes.FirstOrDefault(probe => probe.IsRefusal) is { } refusal && known is null)
                throw new InputException($"The cluster cannot be used: {refusal.Node} {refusal.Problem}.");
            if (clock.Elapsed > (probes.Any(probe => probe.Greeting is not null) ? CoordinatorTimeout : NodeTimeout))
                throw new RunException($"The cluster cannot be reached: {NodeProbe.Explain(probes)}.");
        }
    }
}
