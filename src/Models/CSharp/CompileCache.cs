namespace ActorMcmc.Models;

/// <summary>
/// Compiled models on disk. An entry appears whole, by a rename, and ends with its own checksum, so processes need no lock
/// and a damaged entry is a miss. A folder that cannot be used only makes every look-up a miss.
/// </summary>
sealed class CompileCache(string? folder)
{
    const string Extension = ".model";

    // Every edit of a model leaves an entry, and losing one costs only a compilation.
    static readonly TimeSpan Lifetime = TimeSpan.FromDays(30);

    // Short beside the minute that a turn lasts.
    static readonly TimeSpan TurnPollInterval = TimeSpan.FromMilliseconds(250);

    // EWOULDBLOCK on Linux and on macOS, and Windows' sharing violation.
    static readonly int[] HeldElsewhere = [11, 35, unchecked((int)0x80070020)];

    /// <summary>There is no fall-back to the temporary folder, where another user could plant code.</summary>
    public static CompileCache OfUser()
    {
        if (Environment.GetEnvironmentVariable("ACTORMCMC_CACHE") is { Length: > 0 } chosen)
            return new(chosen);
        var root = OperatingSystem.IsWindows() ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
            : Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { Length: > 0 } standard ? standard
            : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");
        return new(Path.IsPathRooted(root) ? Path.Combine(root, "actormcmc") : null);
    }

    public byte[]? Find(string key)
    {
        if (folder is null || !File.Exists(PathOf(key)))
            return null;
        try
        {
            var entry = File.ReadAllBytes(PathOf(key));
            var image = entry[..Math.Max(0, entry.Length - ManagedSha256.HashBytes)];
            return ManagedSha256.HashData(image).AsSpan().SequenceEqual(entry.AsSpan(image.Length)) ? image : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Keep(string key, byte[] image)
    {
        if (folder is null)
            return;
        try
        {
            var directory = CreatePrivate(folder);
            var draft = PathOf($"{key}-{Guid.NewGuid():N}");
            File.WriteAllBytes(draft, [.. image, .. ManagedSha256.HashData(image)]);
            File.Move(draft, PathOf(key), overwrite: true);
            foreach (var entry in directory.EnumerateFiles("*" + Extension))
                if (entry.Name.Length > key.Length && DateTime.UtcNow - entry.LastWriteTimeUtc > Lifetime)
                    entry.Delete();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The model is compiled again next time.
        }
    }

    /// <summary>Waits until no other process or thread has the turn of this name, and holds it until disposal.</summary>
    /// <returns>Null if the folder cannot be used, and there is then no waiting.</returns>
    public IDisposable? WaitForTurn(string name, Action onWaiting, CancellationToken cancellation)
    {
        for (var tries = 0; folder is not null; tries++)
        {
            var path = Path.Combine(folder, name + ".lock");
            try
            {
                CreatePrivate(folder);
                return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
            }
            catch (IOException error) when (HeldElsewhere.Contains(error.HResult))
            {
                if (tries == 0)
                    onWaiting();
                cancellation.WaitHandle.WaitOne(TurnPollInterval);
                cancellation.ThrowIfCancellationRequested();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                break;
            }
        }
        return null;
    }

    static DirectoryInfo CreatePrivate(string path) => OperatingSystem.IsWindows()
        ? Directory.CreateDirectory(path)
        : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);

    string PathOf(string key) => Path.Combine(folder!, key + Extension);
}
