using Settings = ActorMcmc.Models.Settings;

namespace ActorMcmc.Coordinator;

/// <summary>A comparison as the user states it, in flags or in a TOML file.</summary>
/// <param name="Model">A built-in model's name, or a path.</param>
sealed record ComparisonRequest(string Model)
{
    // Enough for rough error bars on the scores.
    const int QuickReplicates = 20;

    static readonly string[] FileKeys = ["model", "data", "set", "seed", "truth", "score", "quick", "grid", .. Grid.Keys];

    public string? Data { get; init; }

    public IReadOnlyDictionary<string, double> Sets { get; init; } = new Dictionary<string, double>();

    public StanOptions? Stan { get; init; }

    public ulong? Seed { get; init; }

    /// <summary>Given the model's quantities.</summary>
    public Func<string[], Truth[]>? Truths { get; init; }

    public bool ScoresVariances { get; init; }

    public Size Quick { get; init; } = new(QuickReplicates, double.PositiveInfinity);

    public IReadOnlyList<Dictionary<string, string[]>> Grids { get; init; } = [[]];

    /// <summary>
    /// Reads a comparison's file, or else takes the word for a model. Of the TOML files, only a comparison's has a model key.
    /// </summary>
    public static ComparisonRequest Of(string word)
    {
        if (!word.EndsWith(".toml", StringComparison.OrdinalIgnoreCase))
            return new(word);
        var file = Settings.Parse(BundledFile.Read(word, "file", SizeLimits.SourceBytes));
        return file.Has("model") || file.Has("grid") ? Read(file, Path.GetDirectoryName(word) ?? "") : new(word);
    }

    /// <summary>Values that replace each grid's own. A budget replaces a number of iterations, and the reverse.</summary>
    public ComparisonRequest With(IReadOnlyDictionary<string, string[]> axes) =>
        this with { Grids = [.. Grids.Select(grid => Merged(grid, axes))] };

    static Dictionary<string, string[]> Merged(
        IReadOnlyDictionary<string, string[]> below, IReadOnlyDictionary<string, string[]> above)
    {
        var replacesBudget = above.Keys.Any(IsBudget);
        return below.Where(axis => !IsReplaced(axis.Key)).Concat(above).ToDictionary();

        bool IsReplaced(string key) => above.ContainsKey(key) || (replacesBudget && IsBudget(key));

        static bool IsBudget(string key) => key is "evaluations" or "iterations";
    }

    static ComparisonRequest Read(Settings file, string folder)
    {
        file.Allow(FileKeys);
        var sets = file.Section("set");
        var quick = file.Section("quick");
        var grids = file.Tables("grid");
        quick?.Allow(["replicates", "evaluations"]);
        foreach (var grid in grids)
            grid.Allow(Grid.Keys, FileKeys);
        var model = file.Text("model") ?? throw file.Fault("""it must name its model, as in model = "mixture".""");
        var common = AxesOf(file);
        return new(BuiltIns.Names.Contains(model) ? model : Beside(model))
        {
            Data = file.Text("data") is { } data ? Beside(data) : null,
            Sets = sets?.Keys.ToDictionary(name => name, name => sets.Number(name)!.Value) ?? [],
            Seed = (ulong?)file.Integer("seed", 0, int.MaxValue),
            Truths = !file.Has("truth") ? null
                : file.IsTable("truth") ? names => TruthFile.FromTable(file.Section("truth")!, names)
                : names => TruthFile.Read(Beside(file.Text("truth")!), names),
            ScoresVariances = file.Text("score") is { } score && IncludesVariances(score),
            Quick = new(
                Replicates: quick?.Integer("replicates", 1, Grid.MaxReplicates) ?? QuickReplicates,
                Evaluations: quick?.Number("evaluations") ?? double.PositiveInfinity),
            Grids = grids.Length == 0 ? [common] : [.. grids.Select(grid => Merged(common, AxesOf(grid)))],
        };

        string Beside(string path) => Path.Combine(folder, path);

        Dictionary<string, string[]> AxesOf(Settings table) => Grid.Keys.Where(table.Has)
            .ToDictionary(key => key, key => Array.ConvertAll(table.Words(key), word => Located(key, word)));

        string Located(string key, string word) =>
            key is "recycling" or "sets" && Comparisons.IsStrategyFile(word) ? Beside(word) : word;

        static bool IncludesVariances(string score) =>
            new KeyValueSetting("score", score, "means", "means-and-variances").Name != "means";
    }
}
