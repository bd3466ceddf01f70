using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// A stored run's candidates with their weights. They are not stored: each set is drawn again from its address and weighed
/// by the model, which costs its evaluations again.
/// </summary>
sealed class WeightedSets
{
    readonly Plan plan;
    readonly Candidates candidates;
    readonly Rows tile;
    readonly Weights weights;

    /// <exception cref="InputException">The run's sampler has no weighted sets.</exception>
    public WeightedSets(Plan plan, Target target, CancellationToken cancellation)
    {
        if (plan.Orbit is not null)
            throw new InputException("This run followed orbits, which have no weighted samples. Export its draws instead.");
        if (!plan.HasIndependentSets || plan.AdaptFrom is not null)
        {
            var samplers = plan.SamplesPathOnly ? "on paths, that is the sampler is" : IndependentSampler.Names;
            throw new InputException($"Only runs with a frozen independent proposal have weighted samples: {samplers}.");
        }
        this.plan = plan;
        candidates = new(plan, Posterior.InPlace(plan, target, cancellation));
        tile = new(plan.Layout.Height, plan.Tries);
        weights = new(plan.Tries);
    }

    /// <summary>
    /// The candidates of positive weight behind one stored draw. For GMS they are the accepted set, with weights that sum to 1.
    /// Otherwise they are the chain's share of the sets drawn at that iteration, with their importance weights.
    /// Either way, the weighted mean over all stored draws estimates the posterior mean.
    /// </summary>
    /// <param name="chain">From 0.</param>
    /// <param name="iteration">From 1, after warm-up.</param>
    /// <param name="draw">The stored draw, of <see cref="Plan.DrawWidth"/> numbers.</param>
    public IEnumerable<(double LogWeight, double[] Quantities)> Behind(int chain, long iteration, double[] draw)
    {
        if (plan.KeepsAcceptedSet)
            return draw[^1] < 0 ? [(0, draw[..^1])] : Weigh((long)draw[^1], normalise: true);

        // Each set goes to one chain and step, so that a shared set is listed once.
        var (cycle, step) = Math.DivRem(plan.Warmup + iteration - 1, plan.Cycle);
        var first = cycle * plan.CandidatesPerCycle + (long)(chain / plan.GroupSize) * plan.SetsPerCycle * plan.Tries;
        var sets = new List<long>();
        var firstSet = step + (long)(chain % plan.GroupSize) * plan.Cycle;
        for (var set = firstSet; set < plan.SetsPerCycle; set += (long)plan.GroupSize * plan.Cycle)
            sets.Add(first + set * plan.Tries);
        return sets.SelectMany(address => Weigh(address, normalise: false));
    }

    List<(double, double[])> Weigh(long address, bool normalise)
    {
        candidates.Draw(new(plan.Seed), address, tile);
        candidates.Weigh(tile, address).AsTask().GetAwaiter().GetResult();
        candidates.Derive(tile);
        var logs = tile[plan.Layout.LogWeight].ToArray();
        var offset = normalise ? weights.Set(logs).LogSum : 0;
        var positive = Enumerable.Range(0, plan.Tries).Where(n => double.IsFinite(logs[n]));
        return [.. positive.Select(n => (logs[n] - offset, tile.Column(n)[..plan.Names.Length]))];
    }
}
