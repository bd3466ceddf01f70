namespace ActorMcmc.Coordinator;

/// <summary>Lists of values by key, of which every combination is a setting.</summary>
sealed class Grid(IReadOnlyDictionary<string, string[]> axes)
{
    // A setting of a cheap model then takes about a second, and its mean squared error is known to about a seventh.
    public const long DefaultEvaluations = 100_000;
    public const int DefaultReplicates = 100;

    // Far above any comparison that would end, so that a slip of the hand is refused before memory runs out.
    public const int MaxSettings = 100_000, MaxReplicates = 10_000_000;

    /// <summary>In the order in which they vary, the first slowest.</summary>
    public static readonly string[] Keys =
    [
        "proposal", "start", "sampler", "variant", "recycling", "group_size", "sets", "estimator", "resampling", "particles",
        "chains", "tries", "warmup", "warmup_evaluations", "iterations", "evaluations", "replicates",
    ];

    static readonly string[] Axes = ["tries", "particles", "chains", "group_size", "evaluations", "iterations"];

    /// <summary>
    /// The settings that can run, with importance sampling at each budget, and the reasons why the others cannot.
    /// </summary>
    /// <param name="grids">The comparison's grids.</param>
    /// <param name="worker">For the model's shape and the user's strategy.</param>
    /// <param name="size">What to leave out.</param>
    public static (Setting[] Valid, string[] Invalid) Expand(IEnumerable<Grid> grids, Worker worker, Size size)
    {
        var valid = new List<Setting>();
        var invalid = new List<string>();
        foreach (var (number, grid) in grids.Index())
        {
            foreach (var cell in grid.Cells())
            {
                var (options, evaluations, replicates) = Read(cell);
                try
                {
                    var setting = Budget.Resolve(options, evaluations, Math.Min(replicates, size.Replicates), worker);
                    if (Budget.CostOf(setting, worker) <= size.Evaluations)
                        valid.Add(setting with { Place = grid.PlaceOf(number, cell) });
                }
                catch (InputException error)
                {
                    invalid.Add($"{Describe(cell.Where(pair => grid.IsInLabel(pair.Key)))}: {error.Message}");
                }
            }
        }
        return (WithBaselines([.. valid.Distinct()], worker), [.. invalid.Distinct()]);
    }

    static string Describe(IEnumerable<KeyValuePair<string, string>> values) =>
        string.Join(", ", values.Select(pair => IsSelfExplanatory(pair.Key) ? pair.Value : $"{pair.Key} {pair.Value}"));

    static bool IsSelfExplanatory(string key) => key is "sampler" or "recycling" or "sets" or "variant" or "proposal";

    static Setting[] WithBaselines(List<Setting> settings, Worker worker)
    {
        var known = new Dictionary<(string?, int?, long), int>();
        foreach (var (number, setting) in settings.Index().Where(pair => CanBeBaseline(pair.Item.Options)))
            known.TryAdd(KeyOf(setting), number);
        for (int number = 0, count = settings.Count; number < count; number++)
        {
            var baseline = Budget.BaselineFor(settings[number], worker);
            if (known.TryAdd(KeyOf(baseline), settings.Count))
                settings.Add(baseline with { Baseline = settings.Count });
            var at = known[KeyOf(baseline)];
            if (at >= count)
                settings[at] = settings[at] with { Replicates = Math.Max(settings[at].Replicates, baseline.Replicates) };
            settings[number] = settings[number] with { Baseline = at };
        }
        return [.. settings];

        static bool CanBeBaseline(SamplerOptions options) =>
            options.Sampler == Budget.BaselineSampler && SetsPlanner.AreRandom(options.Sets);

        static (string?, int?, long) KeyOf(Setting setting) =>
            (setting.Options.Proposal, setting.Options.Particles, setting.Evaluations);
    }

    bool Varies(string key) => axes.GetValueOrDefault(key)?.Length > 1;

    bool IsInLabel(string key) => Varies(key) || key == "sampler";

    Place PlaceOf(int number, Dictionary<string, string> cell)
    {
        var axis = Axes.Where(Varies).MaxBy(key => axes[key].Length);
        var line = Describe(cell.Where(pair => pair.Key != axis && IsInLabel(pair.Key)));
        return new(number, line == "" ? "auto" : line, axis, axis is null ? 0 : Whole(cell, axis, long.MaxValue)!.Value);
    }

    IEnumerable<Dictionary<string, string>> Cells()
    {
        if (axes.Keys.FirstOrDefault(key => !Keys.Contains(key)) is { } unknown)
            throw Choices.Unknown("grid key", unknown, Keys);
        if (axes.FirstOrDefault(axis => axis.Value.Length == 0).Key is { } empty)
            throw new InputException($"The grid has no values for {empty}.");
        if (axes.Values.Aggregate(1.0, (count, values) => count * values.Length) is var size and > MaxSettings)
            throw new InputException(Invariant($"The grid has {size:N0} combinations; the limit is {MaxSettings:N0}."));
        if (axes.ContainsKey("iterations") && axes.ContainsKey("evaluations"))
            throw new InputException("Give a grid either evaluations or iterations, not both.");
        IEnumerable<Dictionary<string, string>> cells = [[]];
        foreach (var key in Keys.Where(axes.ContainsKey))
            cells = cells.SelectMany(cell => axes[key].Select(value => new Dictionary<string, string>(cell) { [key] = value }));
        return cells;
    }

    static (SamplerOptions Options, long Evaluations, int Replicates) Read(Dictionary<string, string> cell)
    {
        var options = new SamplerOptions
        {
            Sampler = Text("sampler"),
            Proposal = Text("proposal"),
            Start = Text("start"),
            Variant = Text("variant"),
            Recycling = Text("recycling"),
            Sets = Text("sets"),
            Estimator = Text("estimator"),
            Resampling = Text("resampling"),
            GroupSize = (int?)Whole("group_size", int.MaxValue),
            Particles = (int?)Whole("particles", int.MaxValue),
            Chains = (int?)Whole("chains", int.MaxValue),
            Tries = (int?)Whole("tries", int.MaxValue),
            Warmup = Whole("warmup", Limits.Iterations),
            WarmupEvaluations = Whole("warmup_evaluations", Limits.Iterations),
            Iterations = Whole("iterations", Limits.Iterations),
        };
        var replicates = (int)(Whole("replicates", MaxReplicates) ?? DefaultReplicates);
        return (options, Whole("evaluations", Limits.Iterations) ?? DefaultEvaluations,
            replicates > 0 ? replicates : throw new InputException("There must be at least one replicate."));

        string? Text(string key) => cell.GetValueOrDefault(key);

        long? Whole(string key, long max) => Grid.Whole(cell, key, max);
    }

    static long? Whole(Dictionary<string, string> cell, string key, long max)
    {
        if (cell.GetValueOrDefault(key) is not { } text)
            return null;
        if (Counts.Parse<long>(text) is { } number && number <= max)
            return number;
        throw new InputException(Invariant($"{key} takes whole numbers from 0 to {max:N0}, not '{text}'."));
    }
}

/// <summary>The most replicates of a setting, and the most evaluations in a run, that a comparison keeps.</summary>
sealed record Size(int Replicates, double Evaluations)
{
    public static Size Full { get; } = new(int.MaxValue, double.PositiveInfinity);
}
