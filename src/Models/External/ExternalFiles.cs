namespace ActorMcmc.Models;

/// <summary>Gathers a model's TOML file and the files that it lists.</summary>
static class ExternalFiles
{
    static readonly EnumerationOptions EveryFileBelow =
        new() { RecurseSubdirectories = true, AttributesToSkip = 0, MaxRecursionDepth = SizeLimits.Depth };

    public static IReadOnlyList<BundledFile> Gather(string path)
    {
        var toml = BundledFile.Read(path, "model file", SizeLimits.SourceBytes);
        var spec = new ExternalSpec(toml);
        var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        var names = new SortedSet<string>(StringComparer.Ordinal);

        // A script or program beside the TOML file need not be listed as well as named in the command.
        var named = spec.Command.Select(word => word.StartsWith("./", StringComparison.Ordinal) ? word[2..] : word)
            .Where(word => word == Path.GetFileName(word) && File.Exists(Path.Combine(folder, word)));
        foreach (var name in spec.Files.Concat(named).SelectMany(entry => Expand(entry, folder, toml.Name)))
            if (names.Add(name) && names.Count >= SizeLimits.BundleFiles)
                throw new InputException(
                    Invariant($"{toml.Name} lists more than {SizeLimits.BundleFiles:N0} files, which is the limit."));
        names.Remove(toml.Name);

        var files = new List<BundledFile> { toml };
        var size = 0L;
        foreach (var name in names)
        {
            files.Add(BundledFile.Read(Path.Combine(folder, name), "listed file") with { Name = name });
            if ((size += files[^1].Bytes.Length) > SizeLimits.BundleBytes)
                throw SizeLimits.TooLarge($"What {toml.Name} lists, as far as {name},", size, SizeLimits.BundleBytes);
        }
        return files;
    }

    static IEnumerable<string> Expand(string entry, string folder, string toml)
    {
        var name = string.Join('/', entry.Split('/', '\\').Where(part => part is not ("" or ".")));
        if (Path.IsPathRooted(entry) || !BundledFile.StaysInside(name))
        {
            throw new InputException($"{toml}: '{Wording.Excerpt(entry)}' in files must be a path inside the folder of {toml}. "
                + "Copy or link the file there.");
        }
        var path = Path.Combine(folder, name);
        if (name.Contains('*') && !Path.Exists(path))
            throw new InputException(
                $"{toml}: files takes no patterns, such as '{Wording.Excerpt(entry)}'. List each file, or a folder.");
        return Directory.Exists(path)
            ? Directory.EnumerateFiles(path, "*", EveryFileBelow)
                .Select(file => Path.GetRelativePath(folder, file).Replace(Path.DirectorySeparatorChar, '/'))
            : [name];
    }
}
