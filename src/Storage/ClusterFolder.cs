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

    public IReadOnlyList<string> Seeds => settings.Seeds;

    /// <summary>Whether the store is a file, which only the nodes on one machine can reach.</summary>
    public bool UsesSqlite => settings.Store is null;

    string StoreFile => Path.Combine(path, "cluster.db");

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

    public void Save()
    {
        var json = JsonSerializer.Serialize(settings, SettingsFile.Json);
        SettingsFile.Write(Path.Combine(path, SettingsName), json, secret: true);
    }

    /// <summary>The nodes worth asking for the cluster: the last coordinator, if the store can say, and the seeds.</summary>
    public IEnumerable<string> Contacts()
    {
        try
        {
            using var store = OpenStore(writing: false);
            return store.Leases.Owner(LeaseTable.Coordinator, RecentCoordinator) is { } owner ? Seeds.Prepend(owner) : Seeds;
        }
        catch (Exception error) when (error is InputException or RunException)
        {
            return Seeds;
        }
    }

    public Store OpenStore(bool writing)
    {
        if (settings.Store is { } url)
            return PostgresStore.Open(url, settings.Id, create: writing);
        if (writing)
            return SqliteStore.ForWriting(StoreFile, create: true, flush: true);
        if (File.Exists(StoreFile))
            return SqliteStore.ForReading(StoreFile);
        throw new InputException(
            $"There is no store {StoreFile}. Without PostgreSQL, use this command on the machine of the coordinating node.");
    }
}
