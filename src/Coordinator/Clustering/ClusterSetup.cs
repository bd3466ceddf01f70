using System.Security.Cryptography;

namespace ActorMcmc.Coordinator;

/// <summary>Makes the folder that a cluster's nodes and clients share.</summary>
static class ClusterSetup
{
    // Enough that clusters which share a database do not share a schema by chance.
    const int IdDigits = 12;

    /// <param name="path">It must not hold a cluster.</param>
    /// <param name="seeds">Each as host:port.</param>
    /// <param name="store">A PostgreSQL URL, or null for SQLite. It is checked for its form, and not contacted.</param>
    public static ClusterFolder Init(string path, IEnumerable<string> seeds, string? store)
    {
        string[] addresses = Checked(seeds);
        if (store is not null)
            PostgresUrl.Parse(store);
        if (ClusterFolder.Exists(path) || Certificates.Files.Any(file => File.Exists(Path.Combine(path, file))))
            throw new InputException($"The folder {path} already holds a cluster or its keys, which are never overwritten.");
        try
        {
            _ = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(path)
                : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"The folder {path} cannot be made: {error.Message}", error);
        }

        var id = RandomNumberGenerator.GetHexString(IdDigits, lowercase: true);
        Certificates.CreateAuthority(path, id);
        Certificates.Issue(path);
        var cluster = new ClusterFolder(path, new(SettingsFile.Format, id, addresses, store));
        cluster.Save();
        return cluster;
    }

    /// <summary>Replaces a cluster's seeds, and leaves the rest of its folder as it is.</summary>
    public static void ChangeSeeds(string path, IEnumerable<string> seeds) =>
        ClusterFolder.Open(path).ChangeSeeds(Checked(seeds));

    static string[] Checked(IEnumerable<string> seeds) =>
        [.. seeds.Select(seed => NodeAddress.Of(NodeAddress.Parse(seed.Trim()))).Distinct()];
}
