using Microsoft.Win32.SafeHandles;

namespace ActorMcmc.Storage;

/// <summary>
/// The sole right to write in a run's or a comparison's folder. A lock keeps this machine's other processes out, and is freed
/// however its process ends. A claim keeps other machines out, which may not see the lock.
/// </summary>
sealed class FolderLock : IDisposable
{
    // A reader holds the lock for an instant when it asks whether the run is alive, so a writer tries for half a second.
    const int Retries = 20, RetryMilliseconds = 25;

    readonly SafeFileHandle locked;
    readonly StoreClaim? claim;

    /// <summary>Makes the folder if need be.</summary>
    /// <exception cref="InputException">Another process has the right, or the folder cannot be written.</exception>
    public FolderLock(string folder, CancellationToken cancellation)
    {
        locked = Lock(folder);
        try
        {
            claim = FolderClaims.ForWriter(folder, hasLock: FileLocks.IsLocked(FileIn(folder))).Take(cancellation);
        }
        catch
        {
            locked.Dispose();
            throw;
        }
    }

    public static string FileIn(string folder) => Path.Combine(folder, "run.lock");

    /// <summary>The error for a folder that a live process is writing.</summary>
    public static InputException Refusal(string message) => new(message, new HeldException());

    public static bool IsRefusal(InputException error) => error.InnerException is HeldException;

    public void Dispose()
    {
        claim?.Dispose();
        locked.Dispose();
    }

    static SafeFileHandle Lock(string folder)
    {
        for (var attempt = 0; ; attempt++)
        {
            try
            {
                Directory.CreateDirectory(folder);
                return File.OpenHandle(FileIn(folder), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
            {
                if (!FileLocks.IsHeld(error))
                    throw new InputException($"The folder {folder} cannot be written: {error.Message}", error);
                if (attempt == Retries)
                    throw Refusal($"Another process is advancing the run in {folder}.");
                Thread.Sleep(RetryMilliseconds);
            }
        }
    }

    sealed class HeldException() : IOException("Another process has the folder.");
}
