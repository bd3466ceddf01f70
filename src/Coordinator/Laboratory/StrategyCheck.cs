namespace ActorMcmc.Coordinator;

/// <summary>
/// Puts a recycling strategy through the invariance check, under each sampler that it suits and in groups of several sizes.
/// </summary>
static class StrategyCheck
{
    // Small sets make a state's own weight matter most, so that a wrong rule shows most.
    const int Tries = 2, Rounds = 24;

    static readonly string[] SamplerNames = ["imtm", "imtm2", "iensemble"];

    /// <param name="strategy">A built-in strategy's name, or a .cs file.</param>
    /// <param name="groupSizes">The numbers of chains that share candidates.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="cancellation">Stops the check.</param>
    /// <exception cref="InputException">The strategy cannot be loaded, or suits no sampler.</exception>
    public static IEnumerable<(string Sampler, int GroupSize, Invariance Result)> Run(
        string strategy, int[] groupSizes, ulong seed, CancellationToken cancellation)
    {
        var file = Comparisons.IsStrategyFile(strategy) ? strategy : null;
        using var worker = ModelCache.Load(ModelSource.Read("mixture", strategyFile: file)).NewWorker();
        var name = Path.GetFileName(file) ?? strategy;
        var sharesTest = Strategies.Find(name, worker.Strategy).SharesTest;
        var common = new SamplerOptions { Seed = seed, Recycling = name, Tries = Tries };
        foreach (var sampler in SamplerNames.Where(sampler => !sharesTest || sampler == "imtm2"))
        {
            foreach (var size in name == "independent" ? [1] : groupSizes)
            {
                var options = common with { Sampler = sampler, GroupSize = size };
                yield return (sampler, size, Invariance.OfStrategy(options, worker.Strategy, Rounds, cancellation));
            }
        }
    }
}
