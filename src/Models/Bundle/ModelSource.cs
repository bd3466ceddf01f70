using System.Globalization;

namespace ActorMcmc.Models;

/// <summary>These numbers are stored.</summary>
enum ModelKind : byte
{
    BuiltIn = 0,
    CSharp = 1,
    Assembly = 2,
    External = 3,
    Stan = 4,
}

/// <summary>
/// Everything that a model needs, so that it runs on another machine, or after its files are gone. It never changes.
/// </summary>
sealed class ModelSource
{
    string? hash;

    internal ModelSource() { }

    public required ModelKind Kind { get; init; }

    /// <summary>A built-in model's name, or the model's file name.</summary>
    public required string Name { get; init; }

    /// <summary>The model's own file, then whatever it depends on. A built-in model has none.</summary>
    public required IReadOnlyList<BundledFile> Files { get; init; }

    /// <summary>The class to use, in an assembly that holds several models.</summary>
    public string? ClassName { get; init; }

    public BundledFile? Data { get; init; }

    /// <summary>The values given by --set.</summary>
    public required IReadOnlyDictionary<string, double> Sets { get; init; }

    /// <summary>A C# file with the user's recycling strategy.</summary>
    public BundledFile? Strategy { get; init; }

    /// <summary>C# files with the user's ways of drawing a set. A run names one by its file's name.</summary>
    public IReadOnlyList<BundledFile> SetDesigns { get; init; } = [];

    /// <summary>A Stan program as it was traced when its engine was chosen, to spare doing so again. It is not stored.</summary>
    public TracedProgram? Traced { get; private init; }

    /// <summary>The SHA-256 of <see cref="ToBytes"/>, in lower-case hexadecimal.</summary>
    public string Hash => hash ??= BundleFormat.Hash(this);

    /// <summary>Gathers the files. It runs none of the user's code, but for a Stan program, whose engine it chooses.</summary>
    /// <exception cref="InputException">A file is missing or too large, or the model is of no known kind.</exception>
    public static ModelSource Read(
        string model,
        string? dataPath = null,
        IReadOnlyDictionary<string, double>? sets = null,
        string? strategyFile = null,
        IEnumerable<string>? designFiles = null,
        StanOptions? stan = null)
    {
        var split = model.LastIndexOf(".dll:", StringComparison.OrdinalIgnoreCase);
        var path = split < 0 ? model : model[..(split + ".dll".Length)];
        var className = split < 0 ? null : model[(split + ".dll:".Length)..];
        var kind = KindOf(path);
        if (kind != ModelKind.Stan && stan?.Engine is not null)
            throw new InputException($"'{path}' is not a .stan file, so it takes no Stan engine.");
        var source = new ModelSource
        {
            Kind = kind,
            Name = Path.GetFileName(path),
            ClassName = className,
            Files = kind switch
            {
                ModelKind.BuiltIn => [],
                ModelKind.CSharp or ModelKind.Stan => [BundledFile.Read(path, "model file", SizeLimits.SourceBytes)],
                ModelKind.Assembly => AssemblyFiles.Gather(path),
                _ => ExternalFiles.Gather(path),
            },
            Data = ReadData(dataPath, kind, path),
            Sets = new Dictionary<string, double>(sets ?? new Dictionary<string, double>()),
        }.WithSamplerFiles(strategyFile, designFiles ?? []);
        if (source.Sets.FirstOrDefault(set => double.IsNaN(set.Value)).Key is { } name)
            throw new InputException($"--set {name}: the value must be a number.");
        if (kind == ModelKind.Stan)
            source = StanModels.Prepare(source, path, stan ?? StanOptions.Silent);
        var size = source.Files.Append(source.Data).Sum(file => file?.Bytes.LongLength ?? 0);
        if (size > SizeLimits.BundleBytes)
            throw SizeLimits.TooLarge("The model with its files and data", size, SizeLimits.BundleBytes);
        return source;
    }

    /// <summary>Reads the NAME=VALUE words of --set.</summary>
    public static IReadOnlyDictionary<string, double> ParseSets(IEnumerable<string>? words)
    {
        var sets = new Dictionary<string, double>();
        foreach (var word in words ?? [])
        {
            var split = word.LastIndexOf('=');
            var name = word[..Math.Max(split, 0)].Trim();
            if (name == "")
                throw new InputException($"--set takes NAME=VALUE, such as D=10, not '{word}'.");
            var isNumber = double.TryParse(word[(split + 1)..], NumberStyles.Float, CultureInfo.InvariantCulture, out var value);
            if (!isNumber || !double.IsFinite(value))
                throw new InputException($"--set {word}: the value must be a finite number, written with a decimal point.");
            if (!sets.TryAdd(name, value))
                throw new InputException($"--set gives '{name}' twice.");
        }
        return sets;
    }

    /// <exception cref="InputException">The bytes are damaged, or come from a newer version.</exception>
    public static ModelSource FromBytes(byte[] bytes) => BundleFormat.Read(bytes);

    /// <summary>The same model and data, with these files in place of any strategy and set designs that it has.</summary>
    public ModelSource WithSamplerFiles(string? strategyFile, IEnumerable<string> designFiles) => new()
    {
        Kind = Kind,
        Name = Name,
        ClassName = ClassName,
        Files = Files,
        Data = Data,
        Sets = Sets,
        Strategy = strategyFile is null ? null : BundledFile.Read(strategyFile, "strategy file", SizeLimits.SourceBytes),
        SetDesigns = ReadDesigns(designFiles),
        Traced = Traced,
    };

    /// <summary>The same Stan program and data, with what its engine needs.</summary>
    public ModelSource WithEngineFiles(IEnumerable<BundledFile> files, TracedProgram? traced = null) => new()
    {
        Kind = Kind,
        Name = Name,
        Files = [Files[0], .. files],
        Data = Data,
        Sets = Sets,
        Strategy = Strategy,
        SetDesigns = SetDesigns,
        Traced = traced,
    };

    public byte[] ToBytes() => BundleFormat.Write(this);

    /// <summary>Writes the model's files into a folder's model/, and its data into data/.</summary>
    public void Unpack(string folder)
    {
        foreach (var file in Files)
            file.WriteTo(Path.Combine(folder, "model"));
        Data?.WriteTo(Path.Combine(folder, "data"));
    }

    static BundledFile[] ReadDesigns(IEnumerable<string> paths)
    {
        var distinct = paths.DistinctBy(Path.GetFullPath);
        BundledFile[] files = [.. distinct.Select(path => BundledFile.Read(path, "set design file", SizeLimits.SourceBytes))];
        if (files.CountBy(file => file.Name).FirstOrDefault(count => count.Value > 1).Key is { } name)
            throw new InputException($"Two set designs are both called {name}, which is how results name them. Rename one.");
        return files;
    }

    static BundledFile? ReadData(string? dataPath, ModelKind kind, string model)
    {
        if (dataPath is not null)
            return BundledFile.Read(dataPath, "data file");
        return kind == ModelKind.BuiltIn ? BuiltIns.DataOf(model) : null;
    }

    static ModelKind KindOf(string path) => Path.GetExtension(path).ToUpperInvariant() switch
    {
        ".CS" => ModelKind.CSharp,
        ".DLL" => ModelKind.Assembly,
        ".TOML" => ModelKind.External,
        ".STAN" => ModelKind.Stan,
        _ when BuiltIns.Names.Contains(path) => ModelKind.BuiltIn,
        _ when File.Exists(path) => throw new InputException(
            $"'{path}' is not a .stan, .cs, .dll or .toml file. "
            + "A program in another language is named by a .toml file, with its parameters. "
            + "'actormcmc new python' writes an example."),
        _ => throw Choices.Unknown("model", path, BuiltIns.Names, "or a .stan, .cs, .dll or .toml file"),
    };
}
