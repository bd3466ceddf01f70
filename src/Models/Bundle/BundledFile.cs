namespace ActorMcmc.Models;

/// <summary>A file as it was when the run began. Its name is a relative path with forward slashes.</summary>
sealed record BundledFile(string Name, byte[] Bytes, bool Executable = false)
{
    // A misspelt name in a huge folder should still be refused at once.
    const int MaxFilesCompared = 1000;

    /// <summary>Reads a file, or a pipe such as /dev/stdin. <paramref name="role"/> is what an error calls it.</summary>
    public static BundledFile Read(string path, string role, int limit = SizeLimits.BundleBytes)
    {
        if (Directory.Exists(path))
            throw new InputException($"The {role} '{path}' is a folder, not a file.");
        try
        {
            const FileShare EvenIfOpenElsewhere = FileShare.ReadWrite | FileShare.Delete;
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, EvenIfOpenElsewhere, bufferSize: 0);
            if (stream.CanSeek && stream.Length > limit)
                throw SizeLimits.TooLarge($"The {role} '{path}'", stream.Length, limit);
            var bytes = ReadUpTo(stream, limit) ?? throw SizeLimits.TooLarge($"The {role} '{path}'", limit + 1L, limit);
            return new(Path.GetFileName(path), bytes, IsExecutable(stream));
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"The {role} '{path}' does not exist.{SuggestSimilarFile(path)}", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"The {role} '{path}' cannot be read: {error.Message}", error);
        }
    }

    /// <summary>A file that is built into this assembly.</summary>
    public static BundledFile Embedded(string path)
    {
        using var stream = typeof(BundledFile).Assembly.GetManifestResourceStream(path)!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return new(Path.GetFileName(path), bytes);
    }

    /// <summary>Whether a name stays inside whichever folder it is written to.</summary>
    public static bool StaysInside(string name)
    {
        var parts = name.Split('/', Path.DirectorySeparatorChar);
        return !Path.IsPathRooted(name) && !name.Contains('\0') && parts.All(part => part is not ("" or "." or ".."));
    }

    public void WriteTo(string folder)
    {
        var path = Path.Combine(folder, Name);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, Bytes);
        if (Executable && !OperatingSystem.IsWindows())
            File.SetUnixFileMode(path, File.GetUnixFileMode(path) | UnixFileMode.UserExecute);
    }

    static bool IsExecutable(FileStream stream) =>
        !OperatingSystem.IsWindows() && File.GetUnixFileMode(stream.SafeFileHandle).HasFlag(UnixFileMode.UserExecute);

    static byte[]? ReadUpTo(FileStream stream, int limit)
    {
        var all = new MemoryStream(stream.CanSeek ? (int)stream.Length : 0);
        var buffer = new byte[1 << 16];
        for (int read; (read = stream.Read(buffer)) > 0; all.Write(buffer, 0, read))
            if (all.Length + read > limit)
                return null;
        return all.Length == all.Capacity ? all.GetBuffer() : all.ToArray();
    }

    static string SuggestSimilarFile(string path)
    {
        var folder = new DirectoryInfo(Path.GetDirectoryName(Path.GetFullPath(path))!);
        if (!folder.Exists)
            return "";
        var others = folder.EnumerateFiles("*", new EnumerationOptions()).Take(MaxFilesCompared);
        return SamplingCore.Modelling.Choices.Suggestion(Path.GetFileName(path), [.. others.Select(file => file.Name)]);
    }
}
