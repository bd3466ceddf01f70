namespace ActorMcmc.Storage;

/// <summary>A <see cref="StoreClaim"/> as other processes see it.</summary>
sealed record ClaimFile(string Path, Claimant Claimant)
{
    public bool IsLocked => FileLocks.IsLocked(Path);

    /// <summary>When it was last renewed; null if it is gone or locked.</summary>
    public DateTime? Renewed
    {
        get
        {
            try
            {
                // NFS answers from its cache until a file is opened.
                using var opened = File.OpenHandle(Path, FileMode.Open, FileAccess.Read, FileShare.Read);
                return File.GetLastWriteTimeUtc(opened);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                return null;
            }
        }
    }

    /// <summary>Whether its process was killed. One that is paused no longer writes, but keeps its lock.</summary>
    /// <param name="now">By the file server's clock.</param>
    public bool HasLapsed(DateTime now)
    {
        if (now - File.GetLastWriteTimeUtc(Path) < StoreClaim.Term)
            return false;
        return Renewed is { } renewed ? now - renewed >= StoreClaim.Term : !IsLocked;
    }

    public void Remove()
    {
        try
        {
            File.Delete(Path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Whoever can write the folder will remove it.
        }
    }
}
