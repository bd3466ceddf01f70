namespace ActorMcmc.Storage;

/// <summary>
/// The locks that .NET takes as it opens a file. A network file system may keep them to each machine, or have none, and .NET
/// then opens the file all the same.
/// </summary>
static class FileLocks
{
    /// <summary>Whether a file could not be opened because another process has locked it.</summary>
    public static bool IsHeld(Exception error)
    {
        const int WouldBlockOnLinux = 11, WouldBlockOnMacOS = 35, SharingViolationOnWindows = 32;
        var isSharingViolation = OperatingSystem.IsWindows() && (ushort)error.HResult == SharingViolationOnWindows;
        return error is IOException && (error.HResult is WouldBlockOnLinux or WouldBlockOnMacOS || isSharingViolation);
    }

    /// <summary>Whether this machine can see a lock on the file, which may be this process's own.</summary>
    public static bool IsLocked(string path)
    {
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.Read).Dispose();
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return IsHeld(error);
        }
    }

    /// <summary>Whether a lock in this folder keeps nobody out. False if the folder cannot be written, to try one.</summary>
    public static bool AreMissingIn(string folder)
    {
        var trial = Path.Combine(folder, Path.GetRandomFileName());
        try
        {
            using var locked = File.OpenHandle(
                trial, FileMode.CreateNew, FileAccess.Write, FileShare.None, FileOptions.DeleteOnClose);
            return !IsLocked(trial);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
