using System.Net.Sockets;
using Akka.Cluster;
using Akka.Cluster.Tools.Singleton;
using Serilog;

namespace ActorMcmc.Coordinator;

/// <summary>
/// A node's actor system, from joining the cluster until it leaves. A member that was downed can never return, so its process
/// starts another.
/// </summary>
sealed class ClusterMember : IDisposable
{
    const string SingletonName = "coordinator";

    // Three times what the phases of leaving the cluster are allowed, so it ends only a shutdown that hangs.
    static readonly TimeSpan LeaveTimeout = TimeSpan.FromSeconds(30);

    readonly Node node;
    readonly TaskCompletionSource<string> ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public ClusterMember(Node node)
    {
        this.node = node;
        try
        {
            var role = node.Store is null ? Network.WorkerRole : Network.CoordinatorRole;
            System = Network.ForNode(node.Tls, NodeAddress.Parse(Address), role);
        }
        catch (Exception error) when (error.GetBaseException() is SocketException cause)
        {
            throw new RunException($"The node can no longer listen on {Address}: {cause.Message}.", error);
        }
        Cluster = Cluster.Get(System);
        Payloads = new(System);
        Workers = new(NodeAddress.IdOf(Cluster.SelfUniqueAddress), node.Threads, Payloads, node.Bundles, node.Processes);
        Region = ShardRouting.StartRegion(System, Workers);
        if (node.Store is not null)
        {
            SplitBrainLease.Stores.Add(System, node.Store);
            var coordinator = Props.Create<ClusterCoordinatorActor>(this).WithDispatcher(MailboxExecutor.Dispatcher);
            var settings = ClusterSingletonManagerSettings.Create(System).WithRole(Network.CoordinatorRole);
            System.ActorOf(ClusterSingletonManager.Props(coordinator, PoisonPill.Instance, settings), SingletonName);
            System.ActorOf(Props.Create<DeadNodeActor>(this));
        }
        var proxySettings = ClusterSingletonProxySettings.Create(System).WithRole(Network.CoordinatorRole);
        var proxy = System.ActorOf(ClusterSingletonProxy.Props($"/user/{SingletonName}", proxySettings));
        System.ActorOf(Props.Create<NodeActor>(this, proxy), NodeActor.Name);
        Cluster.RegisterOnMemberUp(() => Log.Information("Joined the cluster with {Threads} threads", node.Threads));
        Cluster.RegisterOnMemberRemoved(EndAsDowned);
        System.RegisterOnTermination(EndAsDowned);

        void EndAsDowned() => End("it was downed");
    }

    public ActorSystem System { get; }

    public Cluster Cluster { get; }

    public PayloadTransfer Payloads { get; }

    public WorkerContext Workers { get; }

    public IActorRef Region { get; }

    public string Address => node.Address;

    public ModelCache Models => node.Models;

    /// <summary>Fails within seconds. Only a node that may coordinate has it.</summary>
    public Store Store => node.Store!;

    /// <summary>Waits out a database that is away.</summary>
    public Store RetryingStore => node.RetryingStore!;

    public bool HasAskedToJoin { get; private set; }

    /// <summary>Gives the reason.</summary>
    public Task<string> Ended => ended.Task;

    public void Join(string member)
    {
        HasAskedToJoin = true;
        Cluster.Join(NodeAddress.Parse(member));
    }

    public void NoteWork() => node.NoteWork();

    public void End(string reason) => ended.TrySetResult(reason);

    /// <summary>Gives its work back, and leaves in good order if it still can.</summary>
    public void Dispose()
    {
        var closing = ComputeThreads.Run(Workers.Dispose);
        _ = CoordinatedShutdown.Get(System).Run(CoordinatedShutdown.ClrExitReason.Instance);
        Task.WaitAll([closing, System.WhenTerminated], LeaveTimeout);
    }
}
