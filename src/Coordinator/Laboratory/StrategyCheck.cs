namespace ActorMcmc.Coordinator;

/// <summary>
/// Puts a recycling strategy, or a way of drawing sets, through the invariance check: under each sampler that it suits, and with
/// groups or sets of several sizes.
/// </summary>
static class StrategyCheck
{
    // Small sets make a state's own weight matter most, so that a wrong rule shows most.
    const int SmallSet = 2, Rounds = 24;

    // A fault of a set design may show only at an odd size. Its chains take more steps, and so need fewer rounds.
    const int OddSet = 5, RoundsOfSets = 12;

    static readonly string[] SamplerNames = ["imtm", "imtm2", "iensemble"];

    /// <param name="strategy">A built-in strategy's name, sobol, or a .cs file with a strategy or a set design.</param>
    /// <param name="groupSizes">The numbers of chains that share candidates.</param>
    /// <param name="tries">The size of the sets, in place of the usual ones.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="cancellation">Stops the check.</param>
    /// <exception cref="InputException">The strategy cannot be loaded, or suits no sampler.</exception>
    /// <exception cref="RunException">A set design fails, or is not pure.</exception>
    public static IEnumerable<(SamplerOptions Options, Invariance Result)> Run(
        string strategy, int[] groupSizes, int? tries, ulong seed, CancellationToken cancellation)
    {
        var file = Comparisons.IsStrategyFile(strategy) ? strategy : null;
        var name = Path.GetFileName(file) ?? strategy;
        var isDesign = file is not null && HoldsSetDesign(file);
        var source = isDesign
            ? ModelSource.Read("mixture", designFiles: [file!])
            : ModelSource.Read("mixture", strategyFile: file);
        using var worker = ModelCache.Load(source).NewWorker();
        var design = worker.Target.SetDesigns.GetValueOrDefault(name);

        var isAboutSets = isDesign || name == SetUniforms.Sobol;
        foreach (var each in isAboutSets ? CasesOfSets(name, tries) : CasesOfStrategy(name, worker.Strategy, groupSizes, tries))
        {
            var options = each with { Seed = seed };
            var rounds = isAboutSets ? RoundsOfSets : Rounds;
            var result = Invariance.OfStrategy(options, worker.Strategy, design, rounds, cancellation);
            if (design is not null)
                DesignedUniforms.CheckIsPure(options.Tries!.Value, name, design);
            yield return (options, result);
        }
    }

    static bool HoldsSetDesign(string path)
    {
        var file = BundledFile.Read(path, "strategy file", SizeLimits.SourceBytes);
        return UserTypes.HasSetDesign(CompiledSource.Load(file, _ => { }), file.Name);
    }

    // Every sampler that takes correlated sets has I-MTM2's test.
    static IEnumerable<SamplerOptions> CasesOfSets(string name, int? tries)
    {
        int[] sizes = tries is { } given ? [given] : [SmallSet, OddSet];
        return sizes.Select(size => new SamplerOptions { Sampler = "imtm2", Sets = name, Tries = size, GroupSize = 1 });
    }

    static IEnumerable<SamplerOptions> CasesOfStrategy(string name, IRecyclingStrategy? own, int[] groupSizes, int? tries)
    {
        var sharesTest = Strategies.Find(name, own).SharesTest;
        foreach (var sampler in SamplerNames.Where(sampler => !sharesTest || sampler == "imtm2"))
            foreach (var size in name == Strategies.Independent ? [1] : groupSizes)
                yield return new() { Sampler = sampler, Recycling = name, Tries = tries ?? SmallSet, GroupSize = size };
    }
}
