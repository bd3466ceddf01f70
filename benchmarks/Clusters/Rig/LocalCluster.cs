using System.Collections.Concurrent;
using ActorMcmc.Coordinator;
using ActorMcmc.Messages;
using ActorMcmc.Storage;
using static System.FormattableString;

namespace ActorMcmc.Rig;

/// <summary>A cluster of real processes on this machine. It is watched through its store, which disturbs no node.</summary>
sealed class LocalCluster : IDisposable
{
    // The logs of a failure go back this many processes, besides those that still run.
    const int MaxEndedInLogs = 20;

    readonly ConcurrentQueue<(string Name, Child Process)> children = [];
    readonly Child[] nodes;
    readonly bool isKept;

    // PostgreSQL starts a process for each connection, which is too dear for every look.
    Store? database;

    /// <param name="size">The seeds. None is started.</param>
    /// <param name="store">A PostgreSQL URL, or null for SQLite.</param>
    /// <param name="addresses">The seeds' host:port; free ones on loopback by default.</param>
    /// <param name="folder">Where the cluster's folder is made; in <see cref="Scratch"/> by default.</param>
    /// <param name="keptScratch">A <see cref="Scratch"/> that is not deleted, and may have the cluster already.</param>
    public LocalCluster(
        int size, string? store = null, string[]? addresses = null, string? folder = null, string? keptScratch = null)
    {
        isKept = keptScratch is not null;
        Scratch = keptScratch ?? Directory.CreateTempSubdirectory("actormcmc-cluster-").FullName;
        folder ??= Path.Combine(Scratch, "cluster");
        var host = Loopback.NewHost();
        Addresses = addresses ?? Array.ConvertAll(Loopback.FreePorts(host, size), port => Invariant($"{host}:{port}"));
        Settings = ClusterFolder.Exists(folder) ? ClusterFolder.Open(folder) : ClusterSetup.Init(folder, Addresses, store);
        nodes = new Child[size];
    }

    /// <summary>The working folder of every process, deleted on disposal.</summary>
    public string Scratch { get; }

    public string Tool { get; init; } = Path.Combine(AppContext.BaseDirectory, "actormcmc");

    /// <summary>The words before the tool, for a node or, given null, for a client.</summary>
    public Func<int?, string[]> Launcher { get; init; } = _ => [];

    public ClusterFolder Settings { get; }

    public string Folder => Settings.Location;

    public string[] Addresses { get; }

    /// <summary>The node that holds the lease, or -1.</summary>
    public int Coordinator => Array.IndexOf(Addresses, Read(store => store.Leases.Owner(LeaseTable.Coordinator)));

    public NodeReport[] Reports => Read(store => store.Leases.Nodes()) ?? [];

    public Child this[int node] => nodes[node];

    public Child Start(int node, int threads = 2, params string[] flags)
    {
        var address = Addresses[node].Split(':');
        string[] own = ["--host", address[0], "--port", address[1], "--threads", Invariant($"{threads}")];
        return nodes[node] = Launch(Addresses[node], [.. Launcher(node), Tool, "node", "--cluster", Folder, .. own, .. flags]);
    }

    /// <summary>Starts every node, and waits until all have joined.</summary>
    public LocalCluster StartAll(int threads = 2)
    {
        for (var node = 0; node < nodes.Length; node++)
            Start(node, threads);
        AwaitAll();
        return this;
    }

    public Child Command(params string[] arguments) =>
        Launch(string.Join(' ', arguments), [.. Launcher(null), Tool, .. arguments]);

    /// <summary>Starts a client that follows a new run into a folder of this name.</summary>
    public Child Submit(string name, IEnumerable<string> arguments) =>
        Command(["run", .. arguments, "--cluster", Folder, "--out", name, "--json"]);

    public void AwaitAll() => AwaitNodes([.. Enumerable.Range(0, nodes.Length)]);

    public void AwaitNodes(params int[] present) => Until($"the nodes are {string.Join(", ", present)}", () => HasNodes(present));

    /// <summary>Whether one of these nodes coordinates exactly these, each in its latest process.</summary>
    public bool HasNodes(int[] present) =>
        present.Contains(Coordinator) && Array.TrueForAll(present, node => nodes[node].Errors.Contains("Joined the cluster"))
        && PresentNodes().Order().SequenceEqual(present.Order());

    public string? IdOf(string name) => new RunFolder(Path.Combine(Scratch, name)).FindLink()?.Run;

    public RunRow? Row(string name) => IdOf(name) is { } id ? Read(store => store.Runs.Find(id)) : null;

    public Checkpoint CheckpointOf(string name)
    {
        using var store = Settings.OpenStore(writing: false);
        return store.Runs.Read(IdOf(name)!).Checkpoint;
    }

    /// <summary>
    /// Waits until a run has committed new work twice, since the first commit may have been on its way already.
    /// </summary>
    public void AwaitProgress(string name)
    {
        var seen = -1L;
        var commits = 0;
        Until($"{name} commits more work", () =>
        {
            if (Row(name) is not { } row)
                return false;
            if (row.Status != RunStatus.Running || row.Evaluations < seen)
                throw new InvalidOperationException($"The run was at {seen} evaluations, and is now {row}.\n{Logs()}");
            commits += seen >= 0 && row.Evaluations > seen ? 1 : 0;
            seen = row.Evaluations;
            return commits == 2;
        });
    }

    public void Until(string what, Func<bool> condition) => Wait.Until(what, condition, Logs);

    public string Logs()
    {
        var shown = children.Where((child, i) => !child.Process.HasExited || i >= children.Count - MaxEndedInLogs);
        return string.Join("\n", shown.Select(child => $"--- {child.Name}\n{LastLines(child.Process.Errors)}"));
    }

    public void Dispose()
    {
        foreach (var child in children)
            child.Process.Dispose();
        database?.Dispose();
        if (!isKept)
            Directory.Delete(Scratch, recursive: true);
    }

    static string LastLines(string log) => string.Join('\n', log.Split('\n').TakeLast(40));

    IEnumerable<int> PresentNodes() =>
        Reports.Where(report => report.Present).Select(report => Array.IndexOf(Addresses, report.Address));

    Child Launch(string name, string[] command)
    {
        // Killed processes leave their temporary files, so those go with the scratch folder.
        var child = new Child(command, start => start.WorkingDirectory = start.Environment["TMPDIR"] = Scratch);
        children.Enqueue((name, child));
        return child;
    }

    T? Read<T>(Func<Store, T> read)
    {
        try
        {
            if (!Settings.UsesSqlite)
                return read(database ??= Settings.OpenStore(writing: false));
            using var store = Settings.OpenStore(writing: false);
            return read(store);
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            return default;
        }
    }
}
