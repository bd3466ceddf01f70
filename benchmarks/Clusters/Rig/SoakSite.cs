using System.Security.Cryptography;
using System.Text;

namespace ActorMcmc.Rig;

/// <summary>
/// What a <see cref="Soak"/> damages: three nodes and a worker, each on its own wire, PostgreSQL on its own disk, and a client
/// that follows one run. A site that is opened again in the same folder has the same run. It needs root.
/// </summary>
sealed class SoakSite : IDisposable
{
    public const int Nodes = 4;

    /// <summary>It is paused, cut off and made coordinator like any other, but never killed, so that a leak would show.</summary>
    public const int LongLived = 0;

    const int Worker = 3, Threads = 4;

    // Several times the log of PostgreSQL and the draws of a thousand faults.
    const int DiskMegabytes = 600;

    readonly PrivateNetwork network;

    /// <param name="tool">The actormcmc to soak.</param>
    /// <param name="folder">Keeps everything. Without one, all is deleted on disposal.</param>
    public SoakSite(string tool, string? folder)
    {
        var name = folder is null ? null : Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(folder)))[..8];
        network = new(Nodes, name);
        Disk = new(DiskMegabytes, folder is null ? null : Path.Combine(folder, "disk"));
        Database = new(Path.Combine(Disk.Folder, "postgres"));
        Cluster = new(Nodes, Database.SocketUrl, network.Addresses, keptScratch: folder)
        {
            Tool = tool,
            Launcher = network.Inside,
        };
    }

    public SmallDisk Disk { get; }

    public LocalPostgres Database { get; }

    public LocalCluster Cluster { get; }

    public void Start(int node) => Cluster.Start(node, Threads, "--role", node == Worker ? "worker" : "coordinator");

    public void Connect(int node, bool connected) => network.Connect(node, connected);

    /// <summary>Starts what has ended, as a supervisor would: a node that finds no database at its start exits.</summary>
    public void Supervise()
    {
        if (Cluster[LongLived].HasExited)
            throw new InvalidOperationException($"The long-lived node has ended.\n{Cluster[LongLived].Errors}");
        if (!Database.IsRunning)
            Database.Start();
        foreach (var node in Enumerable.Range(0, Nodes).Where(node => Cluster[node].HasExited))
            Start(node);
    }

    public void Dispose()
    {
        Cluster.Dispose();
        Database.Dispose();
        Disk.Dispose();
        network.Dispose();
    }
}
