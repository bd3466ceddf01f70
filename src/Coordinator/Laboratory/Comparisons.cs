using ActorMcmc.Reporting;

namespace ActorMcmc.Coordinator;

/// <summary>A comparison that is ready to run.</summary>
/// <param name="Spec">Its settings.</param>
/// <param name="Model">The model, with its data and any strategy of the user's.</param>
/// <param name="Invalid">The combinations that cannot run, each with its reason.</param>
/// <param name="Costs">For each setting, a run's evaluations.</param>
sealed record Comparison(ComparisonSpec Spec, ModelSource Model, string[] Invalid, double[] Costs)
{
    /// <summary>Past this many evaluations, a comparison takes an hour even for the cheapest model.</summary>
    public const double Huge = 1e11;

    public long Runs => Spec.Settings.Sum(setting => (long)setting.Replicates);

    public double Evaluations => Spec.Settings.Select((setting, number) => setting.Replicates * Costs[number]).Sum();
}

/// <summary>Where a comparison's replicates are made. Nothing here changes a figure.</summary>
/// <param name="Threads">For this machine; its cores by default.</param>
/// <param name="Cluster">A cluster's folder, or null for this machine.</param>
sealed record ComparisonHost(int? Threads = null, string? Cluster = null)
{
    /// <summary>Told the runs that have ended: first those that were stored, then as more are.</summary>
    public Action<long> Progressed { get; init; } = _ => { };
}

/// <summary>Plans comparisons, and carries them out.</summary>
static class Comparisons
{
    // Every result is held in memory, and this many numbers take 800 MB.
    const long MaxNumbers = 100_000_000;

    // A result has five arrays with an entry for each quantity. Its other fields and its headers take the room of thirty numbers.
    const int NumbersPerQuantity = 5, NumbersPerRun = 30;

    public static bool IsStrategyFile(string recycling) => recycling.EndsWith(".cs", StringComparison.OrdinalIgnoreCase);

    /// <summary>Loads the model and expands the grids. It evaluates nothing.</summary>
    /// <param name="request">What the user asked for.</param>
    /// <param name="quick">Whether to take the quick size.</param>
    /// <param name="folder">
    /// Where it will be kept. A comparison that is already there lends its seed, so that the same command resumes it.
    /// </param>
    public static Comparison Plan(ComparisonRequest request, bool quick, string folder)
    {
        var designFiles = request.Grids.SelectMany(grid => grid.GetValueOrDefault("sets", [])).Where(IsStrategyFile);
        var strategyFile = StrategyFileOf(request);
        var source = ModelSource.Read(request.Model, request.Data, request.Sets, strategyFile, designFiles, request.Stan);
        using var worker = ModelCache.Load(source).NewWorker();
        var grids = request.Grids.Select(axes => new Grid(Named(axes, worker)));
        var (settings, invalid) = Grid.Expand(grids, worker, quick ? request.Quick : Size.Full);
        if (settings.Length == 0 && invalid.Length == 0)
            throw new InputException("The quick size leaves no setting.");
        if (settings.Length == 0)
            throw new InputException("No combination in the grid can run.\n  " + string.Join("\n  ", invalid));

        var names = Planner.Draft(settings[0].Options with { Seed = 0 }, worker).Names;
        var seed = request.Seed ?? StoredSeed(folder) ?? (ulong)Random.Shared.Next();
        var truths = request.Truths?.Invoke(names);
        var spec = new ComparisonSpec(
            ComparisonSpec.CurrentFormat, source.Name, source.Hash, seed, names, settings, truths, request.ScoresVariances);
        var comparison = new Comparison(spec, source, invalid, CostsOf(spec, worker));
        CheckSize(comparison, names.Length);
        return comparison;
    }

    /// <summary>The comparison that a folder holds.</summary>
    public static Comparison Stored(string folder)
    {
        var spec = ComparisonFolder.ReadSpec(folder);
        var source = ComparisonFolder.ReadModel(folder);
        using var worker = ModelCache.Load(source).NewWorker();
        return new(spec, source, [], CostsOf(spec, worker));
    }

    /// <summary>
    /// Makes the replicates that the folder lacks, and writes the results there, also when it is cancelled. A comparison that is
    /// going on a cluster is followed, and a cancellation ends only that.
    /// </summary>
    public static Task<ComparisonResults> Run(
        Comparison comparison, string folder, ComparisonHost host, CancellationToken cancellation) => ComputeThreads.Run(() =>
    {
        var threads = LocalHost.CheckThreads(host.Threads);
        var cluster = host.Cluster is null ? null : ClusterFolder.Open(host.Cluster);
        ComparisonFolder.RefuseIfItHoldsAnother(folder, comparison.Spec);
        var isLinked = new RunFolder(folder).FindLink() is not null;
        var (stored, onCluster) = isLinked ? ComparisonReader.Read(folder) : default;

        if (stored is { IsComplete: true })
            return ClusterComparisons.Collect(folder);
        if (cluster is not null || onCluster is { Status: RunStatus.Running })
            ClusterJobs.WarnOfThreads(host.Threads);
        if (cluster is not null)
            return ClusterComparisons.Start(cluster, comparison, folder, host.Progressed, cancellation);
        if (onCluster is { Status: RunStatus.Running })
            return ClusterComparisons.Attach(folder, host.Progressed, cancellation);
        return RunHere(comparison, folder, threads, host.Progressed, cancellation);
    });

    /// <summary>The folder of the cluster that has a stored comparison's missing replicates to make, or null.</summary>
    public static string? ClusterOf(string folder) =>
        new RunFolder(folder).FindLink() is { } link && !ComparisonReader.Read(folder).State.IsComplete ? link.Cluster : null;

    static ComparisonResults RunHere(
        Comparison comparison, string path, int threads, Action<long> progressed, CancellationToken cancellation)
    {
        var model = ModelCache.Load(comparison.Model);
        using var local = model.NewWorker();
        using var folder = new ComparisonFolder(path, comparison.Spec, comparison.Model);
        ClusterComparisons.Withdraw(folder);
        progressed(folder.State.EndedRuns);
        using (var workers = LocalHost.Open(model, threads))
            new ReplicateRunner(folder.State, local, workers, Commit).Complete(cancellation);
        var results = new ComparisonResults(folder.State);
        results.WriteTo(path);
        return results;

        void Commit(ComparisonUpdate update)
        {
            folder.Add(update);
            progressed(folder.State.EndedRuns);
        }
    }

    static string? StrategyFileOf(ComparisonRequest request)
    {
        var strategies = request.Grids.SelectMany(grid => grid.GetValueOrDefault("recycling", []));
        string[] files = [.. strategies.Where(IsStrategyFile).Distinct()];
        if (files.Length <= 1)
            return files.FirstOrDefault();
        const string Advice = "Compare each in turn, with the same seed.";
        throw new InputException($"A comparison takes one strategy file, and this has {Wording.List(files)}. {Advice}");
    }

    static ulong? StoredSeed(string folder) => ComparisonFolder.HoldsOne(folder) ? ComparisonFolder.ReadSpec(folder).Seed : null;

    // Only a filter's cost needs the plan to be drafted again.
    static double[] CostsOf(ComparisonSpec spec, Worker worker) => worker.Target.Shape.IsStateSpace
        ? Array.ConvertAll(spec.Settings, setting => Budget.CostOf(setting, worker))
        : Array.ConvertAll(spec.Settings, setting => (double)setting.Evaluations);

    static void CheckSize(Comparison comparison, int quantities)
    {
        var maxRuns = MaxNumbers / (NumbersPerQuantity * quantities + NumbersPerRun);
        if (comparison.Runs <= maxRuns)
            return;
        var size = Invariant($"The grid has {comparison.Runs:N0} runs and {comparison.Evaluations:G3} evaluations.");
        throw new InputException(Invariant($"{size} With {quantities:N0} quantities, the limit is {maxRuns:N0} runs."));
    }

    // A strategy or a set design goes by its file's name. With nothing to compare named, the built-in strategies are compared.
    static Dictionary<string, string[]> Named(Dictionary<string, string[]> axes, Worker worker)
    {
        if (axes.TryGetValue("sets", out var sets))
            axes = new(axes) { ["sets"] = Array.ConvertAll(sets, StrategyName) };
        if (axes.TryGetValue("recycling", out var given))
            return new(axes) { ["recycling"] = Array.ConvertAll(given, StrategyName) };
        var isChosen = axes.ContainsKey("sampler") || sets is not null || axes.Values.Any(values => values.Length > 1);
        if (isChosen || worker.Target.Shape.IsStateSpace)
            return axes;
        return new(axes) { ["sampler"] = ["imtm"], ["recycling"] = Strategies.Names };

        static string StrategyName(string recycling) => IsStrategyFile(recycling) ? Path.GetFileName(recycling) : recycling;
    }
}
