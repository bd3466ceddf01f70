using System.Diagnostics;
using Serilog;

namespace ActorMcmc.Storage;

/// <summary>
/// One process's view of the claims on a store, and the way to take one. A subclass says whose claims are in the way, and how
/// long they are waited for. Containers on one kernel share memory, so they count as one machine.
/// </summary>
/// <param name="folder">Where the claims' files are.</param>
/// <param name="prefix">Tells their names from those of the folder's other files.</param>
/// <param name="role">This process's <see cref="Claimant.Role"/>.</param>
abstract class Claims(string folder, string prefix, string? role)
{
    /// <summary>A client has the store only while it reads or copies a run, which takes minutes for the largest.</summary>
    protected static readonly TimeSpan ClientPatience = TimeSpan.FromMinutes(30);

    /// <summary>Allowed for where this machine's clock must stand in for the file server's.</summary>
    protected static readonly TimeSpan MaxClockError = TimeSpan.FromSeconds(45);

    // Two machines that claim at once both give way, and a random pause lets one of them win the next time.
    const int MinPauseMilliseconds = 200, MaxPauseMilliseconds = 600;

    protected Claimant Self { get; } = Claimant.ThisProcess(role);

    /// <summary>The other claims that were live when this process's was taken.</summary>
    protected List<ClaimFile> Others { get; private set; } = [];

    /// <summary>Names the store in a message.</summary>
    protected abstract string Subject { get; }

    /// <summary>Waits until no other claim is in the way, and claims the store.</summary>
    /// <returns>Null if the folder cannot be written.</returns>
    /// <exception cref="InputException">Another process keeps the store.</exception>
    public StoreClaim? Take(CancellationToken cancellation)
    {
        var hasSaidSo = false;
        for (var clock = Stopwatch.StartNew(); ; cancellation.ThrowIfCancellationRequested())
        {
            // The claim comes before the look at the others, so that of two machines at least one sees the other.
            var claim = Create();
            Others = LiveBeside(claim);
            if (Others.Find(IsInTheWay) is not { } rival)
                return claim;
            claim?.Dispose();

            if (Refusal(rival, clock.Elapsed) is { } refusal)
                throw refusal;
            if (!hasSaidSo)
                Log.Information("The machine {Machine:l} has {Store:l} open. Waiting for it.", rival.Claimant.Machine, Subject);
            hasSaidSo = true;
            cancellation.WaitHandle.WaitOne(Random.Shared.Next(MinPauseMilliseconds, MaxPauseMilliseconds));
        }
    }

    protected abstract bool IsInTheWay(ClaimFile other);

    /// <summary>Null while the rival is worth waiting for.</summary>
    protected abstract InputException? Refusal(ClaimFile rival, TimeSpan waited);

    protected virtual bool IsDead(ClaimFile other, DateTime now) => other.HasLapsed(now);

    protected virtual bool MayRemove(ClaimFile dead) => true;

    protected List<ClaimFile> Files()
    {
        var files = new List<ClaimFile>();
        foreach (var path in Paths())
        {
            if (Claimant.FromFileName(Path.GetFileName(path)[prefix.Length..]) is { } claimant)
                files.Add(new(path, claimant));
        }
        return files;
    }

    string[] Paths()
    {
        try
        {
            return Directory.GetFiles(folder, prefix + "*");
        }
        catch (Exception error) when (error is DirectoryNotFoundException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    // Removes the claims of killed processes.
    List<ClaimFile> LiveBeside(StoreClaim? own)
    {
        // A new file has the file server's time, so the machines' clocks need not agree.
        var now = own?.Renewed ?? DateTime.UtcNow - MaxClockError;
        var live = new List<ClaimFile>();
        foreach (var other in Files().FindAll(file => Path.GetFileName(file.Path) != own?.FileName))
        {
            if (!IsDead(other, now))
                live.Add(other);
            else if (MayRemove(other))
                other.Remove();
        }
        return live;
    }

    StoreClaim? Create()
    {
        while (true)
        {
            try
            {
                Directory.CreateDirectory(folder);
                return new(Path.Combine(folder, prefix + Self.NewFileName()));
            }
            catch (IOException error) when (FileLocks.IsHeld(error))
            {
                // Another process looked at the new file in the instant before it was locked.
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                return null;
            }
        }
    }
}
