namespace ActorMcmc.Stan;

/// <summary>A temporary folder for one build, with a name that make can take. It is deleted on disposal.</summary>
sealed class BuildFolder : IDisposable
{
    public BuildFolder(CmdStanFolder cmdStan)
    {
        var name = $"actormcmc-build-{Guid.NewGuid():N}";

        // make splits a path at its spaces. It runs in CmdStan's folder, so a folder in there needs no path.
        var parent = new[] { Path.GetTempPath().Replace('\\', '/'), "/tmp/" }.FirstOrDefault(IsPlainFolder) ?? "";
        NameForMake = parent + name;
        Location = Path.GetFullPath(NameForMake, cmdStan.Location);
        if (OperatingSystem.IsWindows())
            Directory.CreateDirectory(Location);
        else
            Directory.CreateDirectory(Location, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
    }

    public string Location { get; }

    public string NameForMake { get; }

    public string this[string file] => Path.Combine(Location, file);

    public void Dispose() => Directory.Delete(Location, recursive: true);

    static bool IsPlainFolder(string path) => Path.IsPathFullyQualified(path) && Directory.Exists(path)
        && path[Path.GetPathRoot(path)!.Length..].All(c => char.IsAsciiLetterOrDigit(c) || "/._-".Contains(c));
}
