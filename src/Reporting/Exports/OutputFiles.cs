namespace ActorMcmc.Reporting;

/// <summary>
/// Files that appear whole or not at all: each is written under another name, and they are renamed when all are done.
/// </summary>
sealed class OutputFiles : IDisposable
{
    // Cells are written a few bytes at a time, so a large buffer saves system calls.
    const int BufferBytes = 1 << 16;

    readonly List<(string Draft, string Path)> drafts = [];
    string? madeFolder;

    public static void WriteText(string path, string text)
    {
        using var files = new OutputFiles();
        files.Write(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));
        files.Commit();
    }

    /// <summary>Makes a folder, which is removed again unless files are committed to it.</summary>
    public void MakeFolder(string path)
    {
        if (Directory.Exists(path))
            return;
        if (File.Exists(path))
            throw new InputException($"{path} is a file, and a folder is needed.");
        madeFolder = Directory.CreateDirectory(FullPathInExistingFolder(path)).FullName;
    }

    /// <exception cref="InputException">There is no such place for a file.</exception>
    /// <exception cref="RunException">Writing failed, as on a full disk.</exception>
    public void Write(string path, Action<Stream> write)
    {
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            throw new InputException($"{path} is a folder. Name a file.");
        var full = FullPathInExistingFolder(path);
        RefuseIfPartOfRun(full);
        try
        {
            using var stream = InPlace(full) ?? Draft(full);
            write(stream);
        }
        catch (UnauthorizedAccessException error)
        {
            throw new InputException($"{path} cannot be written: permission is denied.", error);
        }
        catch (IOException error)
        {
            throw new RunException($"{path} could not be written: {error.Message}", error);
        }
        // This is how .NET reports EFBIG.
        catch (ArgumentOutOfRangeException error) when (error.TargetSite?.DeclaringType == typeof(RandomAccess))
        {
            throw new RunException($"{path} could not be written: it is larger than a file may be here.", error);
        }
    }

    public void Commit()
    {
        foreach (var (draft, path) in drafts)
            File.Move(draft, path, overwrite: true);
        drafts.Clear();
        madeFolder = null;
    }

    public void Dispose()
    {
        foreach (var (draft, _) in drafts)
            File.Delete(draft);
        if (madeFolder is not null && !Directory.EnumerateFileSystemEntries(madeFolder).Any())
            Directory.Delete(madeFolder);
    }

    // A rename would replace a device or a named pipe, where the user wants it written to. Only opening it tells a pipe
    // from an empty file.
    static FileStream? InPlace(string path)
    {
        if (!IsDevice(path) && new FileInfo(path) is not { Exists: true, Length: 0 })
            return null;
        var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, BufferBytes);
        if (!stream.CanSeek)
            return stream;

        // Standard output may be a file that the shell is appending to.
        stream.Seek(0, SeekOrigin.End);
        if (IsDevice(path))
            return stream;
        stream.Dispose();
        return null;
    }

    static bool IsDevice(string path) => Path.GetDirectoryName(path) is "/dev" or "/dev/fd";

    static void RefuseIfPartOfRun(string path)
    {
        if (Path.GetFileName(path) is "run.db" or "run.db-wal" or "run.db-shm" or "run.json" or "run.lock" or "copy.db"
            && (File.Exists(path) || File.Exists(new Storage.RunFolder(Path.GetDirectoryName(path)!).StoreFile)))
            throw new InputException($"{path} is part of a stored run, which is never overwritten.");
    }

    static string FullPathInExistingFolder(string path)
    {
        if (path.Length == 0)
            throw new InputException("The path to write to is empty.");
        var full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        var folder = Path.GetDirectoryName(full);
        return Directory.Exists(folder) ? full : throw new InputException($"There is no folder {folder} to write {path} in.");
    }

    FileStream Draft(string path)
    {
        if (new FileInfo(path).LinkTarget is not null)
            path = File.ResolveLinkTarget(path, returnFinalTarget: true)!.FullName;
        if (IsDevice(path))
            throw new InputException($"{path} is a device. Name it directly, and not through a link.");
        RefuseIfPartOfRun(path);
        var draft = Path.Combine(Path.GetDirectoryName(path)!, $".actormcmc-{Guid.NewGuid():N}.part");
        var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, BufferBytes);
        drafts.Add((draft, path));
        return stream;
    }
}
