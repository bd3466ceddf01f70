using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Storage;

/// <summary>
/// Tells other machines that this process has a cluster's SQLite file open. The write-ahead log needs shared memory, so over a
/// shared file system only one machine at a time may have it. A claim is a file that its process keeps locked and keeps writing,
/// since not every file system shows one machine's locks to another.
/// </summary>
/// <remarks>
/// A client that finds another machine's node sends its statements to the coordinator, or waits for the claim to lapse if that
/// cannot be reached. A node that finds one waits too, and exits if the claim lives. Both wait for another machine's client to
/// finish. Containers on one kernel share memory, so they count as one machine.
/// </remarks>
sealed class StoreClaim : IDisposable
{
    /// <summary>A claim that has not been written for this long, and is not locked, was left by a killed process.</summary>
    public static readonly TimeSpan Term = TimeSpan.FromSeconds(15);

    // Several renewals may be late before a claim lapses.
    static readonly TimeSpan RenewInterval = TimeSpan.FromSeconds(2);

    // A node's claim that outlasts this is alive.
    static readonly TimeSpan NodePatience = Term + 2 * RenewInterval;

    // A client has the store only while it reads or copies a run, which takes minutes for the largest.
    static readonly TimeSpan ClientPatience = TimeSpan.FromMinutes(30);

    // Allowed for where this machine's clock must stand in for the file server's.
    static readonly TimeSpan MaxClockError = TimeSpan.FromSeconds(45);

    // Two machines that claim at once both give way, and a random pause lets one of them win the next time.
    const int MinPauseMilliseconds = 200, MaxPauseMilliseconds = 600;

    readonly FileStream file;
    readonly Timer renewals;

    StoreClaim(string path)
    {
        file = new(path, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0, FileOptions.DeleteOnClose);
        renewals = new(_ => Renew(), null, RenewInterval, RenewInterval);
    }

    /// <summary>Waits until no other machine has the store open, and claims it.</summary>
    /// <param name="cluster">The cluster's folder.</param>
    /// <param name="node">This node's host:port; null for a client.</param>
    /// <param name="cancellation">Ends the wait.</param>
    /// <returns>Null if the folder cannot be written.</returns>
    /// <exception cref="InputException">Another machine keeps the store open.</exception>
    public static StoreClaim? Take(string cluster, string? node, CancellationToken cancellation)
    {
        var self = Claimant.ThisProcess(node);
        var hasSaidSo = false;
        for (var clock = Stopwatch.StartNew(); ; cancellation.ThrowIfCancellationRequested())
        {
            // The claim comes before the look at the others, so that of two machines at least one sees the other.
            var claim = Create(cluster, self);

            // A new file has the file server's time, so the machines' clocks need not agree.
            var now = claim is null ? DateTime.UtcNow - MaxClockError : File.GetLastWriteTimeUtc(claim.file.SafeFileHandle);
            var live = Files(cluster).Where(file => IsLive(file.Path, now)).ToList();
            if (live.Find(file => !file.Claimant.SharesMemoryWith(self)) is not ({ } path, var rival))
                return claim;
            claim?.Dispose();

            if (clock.Elapsed > (rival.Node is null ? ClientPatience : NodePatience))
                throw InUse(path, rival, isForNode: node is not null);
            if (!hasSaidSo)
                Log.Information("The machine {Machine:l} has the cluster's store open. Waiting for it.", rival.Machine);
            hasSaidSo = true;
            cancellation.WaitHandle.WaitOne(Random.Shared.Next(MinPauseMilliseconds, MaxPauseMilliseconds));
        }
    }

    /// <summary>The nodes that have the store open, or had it a moment ago. It writes nothing.</summary>
    public static IEnumerable<Claimant> Nodes(string cluster) =>
        from file in Files(cluster)
        where file.Claimant.Node is not null && !HasLapsed(file.Path, DateTime.UtcNow - MaxClockError)
        select file.Claimant;

    public void Dispose()
    {
        renewals.Dispose();
        file.Dispose();
    }

    static string FolderIn(string cluster) => Path.Combine(cluster, "claims");

    static StoreClaim? Create(string cluster, Claimant self)
    {
        try
        {
            Directory.CreateDirectory(FolderIn(cluster));
            return new(Path.Combine(FolderIn(cluster), self.NewFileName()));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    static IEnumerable<(string Path, Claimant Claimant)> Files(string cluster) =>
        from path in Directory.Exists(FolderIn(cluster)) ? Directory.GetFiles(FolderIn(cluster)) : []
        let claimant = Claimant.FromFileName(Path.GetFileName(path))
        where claimant is not null
        select (path, claimant);

    // Removes a claim that has lapsed.
    static bool IsLive(string path, DateTime now)
    {
        if (!HasLapsed(path, now))
            return true;
        try
        {
            File.Delete(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Whoever can write the folder will remove it.
        }
        return false;
    }

    static bool HasLapsed(string path, DateTime now)
    {
        if (now - File.GetLastWriteTimeUtc(path) < Term)
            return false;
        try
        {
            // NFS answers from its cache until a file is opened. A paused process no longer writes, but keeps its lock.
            using var opened = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.Read);
            return now - File.GetLastWriteTimeUtc(opened) >= Term;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return !RunFolder.IsHeld(error);
        }
    }

    static InputException InUse(string path, Claimant rival, bool isForNode)
    {
        var advice = isForNode
            ? "On another machine use --role worker, or give the cluster a PostgreSQL --store."
            : "Use this command there, or from a machine that can reach its node.";
        return new($"The machine {rival.Machine} has the cluster's SQLite store open, so no other may open it. {advice} "
            + $"If that machine is down, delete {path}.");
    }

    void Renew()
    {
        try
        {
            RandomAccess.Write(file.SafeFileHandle, "\n"u8, fileOffset: 0);
            RandomAccess.FlushToDisk(file.SafeFileHandle);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // On a full disk the lock alone speaks for the claim.
        }
    }
}
