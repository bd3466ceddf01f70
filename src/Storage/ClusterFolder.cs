using System.Text.Json;

namespace ActorMcmc.Storage;

/// <summary>What every node and client of one cluster shares.</summary>
/// <param name="Format">The version of this file.</param>
/// <param name="Id">Random hexadecimal digits.</param>
/// <param name="Seeds">The host:port of each node that may start the cluster.</param>
/// <param name="Store">A PostgreSQL URL, which may hold a password; null for SQLite in the folder.</param>
sealed record ClusterSettings(int Format, string Id, string[] Seeds, string? Store);

/// <summary>The folder that <c>cluster init</c> makes. Whoever can read it belongs to the cluster.</summary>
sealed class ClusterFolder(string path, ClusterSettings settings)
{
    const string SettingsName = "cluster.json";

    // A node whose lease ran out this recently may well be alive, and know who took over.
    static readonly TimeSpan RecentCoordinator = TimeSpan.FromMinutes(1);

    public string Location => path;

    public string Id => settings.Id;

    public IReadOnlyList<string> Seeds => settings.Seeds;

    /// <summary>Whether the store is a file, which only the nodes on one machine can reach.</summary>
    public bool UsesSqlite => settings.Store is null;

    string StoreFile => Path.Combine(path, "cluster.db");

    IEnumerable<Claimant> NodesWithStoreOpen => new ClusterClaims(path).Nodes();

    public static bool Exists(string path) => File.Exists(Path.Combine(path, SettingsName));

    public static ClusterFolder Open(string path)
    {
        if (!Exists(path))
            throw new InputException(
                $"{path} is not a cluster's folder. Make one with: actormcmc cluster init DIR --seeds HOST:PORT");
        var file = Path.Combine(path, SettingsName);
        var settings = SettingsFile.Read<ClusterSettings>(file);

        // The id becomes the name of a schema.
        var hasId = settings.Id.Length > 0 && settings.Id.All(char.IsAsciiHexDigitLower);
        var hasSeeds = settings.Seeds.Length > 0 && Array.TrueForAll(settings.Seeds, seed => seed is not null);
        return hasId && hasSeeds
            ? new(path, settings)
            : throw new InputException($"{file} is damaged: it needs an id in hexadecimal digits, and at least one seed.");
    }

    public void Save() => Write(settings, replace: false);

    /// <summary>Nodes and clients that are looking for the cluster see the new seeds at once.</summary>
    public void ChangeSeeds(string[] seeds) => Write(settings with { Seeds = seeds }, replace: true);

    /// <summary>The nodes worth asking for the cluster.</summary>
    public IEnumerable<string> Contacts() => ContactsInFolder().Concat(ContactsInDatabase());

    /// <summary>The seeds as they are now, and the nodes that have the SQLite store open. No store is opened for this.</summary>
    public IEnumerable<string> ContactsInFolder() => CurrentSeeds().Concat(NodesWithStoreOpen.Select(node => node.Role!));

    /// <summary>The last coordinator, if the cluster has a PostgreSQL database that can be reached.</summary>
    public string[] ContactsInDatabase()
    {
        if (UsesSqlite)
            return [];
        try
        {
            using var store = OpenStore(writing: false);
            return store.Leases.Owner(LeaseTable.Coordinator, RecentCoordinator) is { } owner ? [owner] : [];
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            return [];
        }
    }

    /// <summary>
    /// The store as a client reaches it. SQLite's file is opened only if it is here and no node on another host has it open;
    /// otherwise the coordinator is asked.
    /// </summary>
    public Store Connect(bool writing = false)
    {
        var hasFile = File.Exists(StoreFile);
        if (!UsesSqlite || (hasFile && NodesWithStoreOpen.All(node => node.IsOnThisHost)))
            return OpenStore(writing);
        try
        {
            return ThroughCoordinator();
        }
        catch (RunException error)
        {
            // The node may have been killed a moment ago, and then its claim is about to lapse.
            if (hasFile)
                return OpenStore(writing);
            throw new InputException($"There is no store {StoreFile}, and no coordinator to ask. {error.Message}", error);
        }
    }

    /// <summary>Opens the store itself. For SQLite, it waits until no other machine has the file open.</summary>
    /// <param name="writing">Whether to make the store if there is none, and allow writes.</param>
    public Store OpenStore(bool writing) => OpenStore(writing, node: null, CancellationToken.None);

    /// <summary>The same for a node, whose host:port other machines are then told.</summary>
    public Store OpenStoreAsNode(string node, CancellationToken cancellation) => OpenStore(writing: true, node, cancellation);

    Store OpenStore(bool writing, string? node, CancellationToken cancellation)
    {
        if (settings.Store is { } url)
            return PostgresStore.Open(url, settings.Id, create: writing);
        if (!writing && !File.Exists(StoreFile))
            throw new InputException($"There is no store {StoreFile}: no node has coordinated from this folder.");
        return SqliteStore.Under(
            new ClusterClaims(path, node).Take(cancellation),
            () => writing ? SqliteStore.ForWriting(StoreFile, create: true, flush: true) : SqliteStore.ForReading(StoreFile));
    }

    // The network belongs to a project that uses this one, so its class can only be found by name.
    Store ThroughCoordinator()
    {
        var type = Type.GetType("ActorMcmc.Coordinator.RemoteStore, ActorMcmc.Coordinator", throwOnError: true)!;
        return type.GetMethod("Open")!.CreateDelegate<Func<ClusterFolder, Store>>()(this);
    }

    IReadOnlyList<string> CurrentSeeds()
    {
        try
        {
            var current = Open(path);
            return current.Id == Id ? current.Seeds : Seeds;
        }
        catch (InputException)
        {
            return Seeds;
        }
    }

    void Write(ClusterSettings changed, bool replace)
    {
        var json = JsonSerializer.Serialize(changed, SettingsFile.Json);
        SettingsFile.Write(Path.Combine(path, SettingsName), json, secret: true, replace);
    }
}
