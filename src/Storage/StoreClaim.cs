namespace ActorMcmc.Storage;

/// <summary>
/// Tells other machines that this process has a store open. SQLite's write-ahead log needs shared memory, so over a shared file
/// system only one machine at a time may have it. A claim is a file that its process keeps locked and keeps writing, since not
/// every file system shows one machine's locks to another. <see cref="Claims"/> takes one.
/// </summary>
sealed class StoreClaim : IDisposable
{
    /// <summary>A claim that has not been written for this long, and is not locked, was left by a killed process.</summary>
    public static readonly TimeSpan Term = TimeSpan.FromSeconds(15);

    /// <summary>Several renewals may be late before a claim lapses.</summary>
    public static readonly TimeSpan RenewInterval = TimeSpan.FromSeconds(2);

    readonly FileStream file;
    readonly Timer renewals;

    public StoreClaim(string path)
    {
        file = new(path, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0, FileOptions.DeleteOnClose);
        renewals = new(_ => Renew(), null, RenewInterval, RenewInterval);
    }

    public string FileName => Path.GetFileName(file.Name);

    /// <summary>When it was made or last renewed, by the file server's clock.</summary>
    public DateTime Renewed => File.GetLastWriteTimeUtc(file.SafeFileHandle);

    public void Dispose()
    {
        renewals.Dispose();
        file.Dispose();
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
