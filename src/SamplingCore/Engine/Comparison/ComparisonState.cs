using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>What a comparison has gained, and what is stored in one step.</summary>
/// <param name="Proposals">All its learned proposals, or null if none is new.</param>
/// <param name="Ranges">Its new results.</param>
sealed record ComparisonUpdate(CommonProposal[]? Proposals, ReplicateRange[] Ranges);

/// <summary>A comparison as far as it has come. With the model, it is all that is needed to go on or to score it.</summary>
sealed class ComparisonState(ComparisonSpec spec)
{
    // Keeps a stored line or row, and a piece of work whose first replicates were misleadingly quick, small.
    public const int MaxReplicatesPerRange = 100;

    public ComparisonSpec Spec => spec;

    /// <summary>For each setting, a place for each replicate.</summary>
    public Replicate?[][] Results { get; } = Array.ConvertAll(spec.Settings, setting => new Replicate?[setting.Replicates]);

    public CommonProposal[] Proposals { get; private set; } = [];

    public long PlannedRuns { get; } = spec.Settings.Sum(setting => (long)setting.Replicates);

    /// <summary>The replicates that have a result, which may be a failure.</summary>
    public long EndedRuns { get; private set; }

    /// <summary>Those of the ended runs, with their warm-ups.</summary>
    public long Evaluations { get; private set; }

    public bool IsComplete => EndedRuns == PlannedRuns;

    /// <summary>In a run's terms: each replicate counts as an iteration.</summary>
    public RunProgress Progress => new(Sampling: true, EndedRuns, PlannedRuns, Evaluations);

    public Plan? ProposalFor(long? warmupEvaluations) =>
        Array.Find(Proposals, proposal => proposal.WarmupEvaluations == warmupEvaluations)?.Plan;

    public void Add(ComparisonUpdate update)
    {
        Proposals = update.Proposals ?? Proposals;
        Array.ForEach(update.Ranges, Add);
    }

    /// <summary>A replicate that has a result keeps it.</summary>
    /// <exception cref="ArgumentException">The comparison has no such replicates.</exception>
    public void Add(ReplicateRange range)
    {
        var places = Results.ElementAt(range.Setting).AsSpan(range.First, range.Results.Length);
        for (var i = 0; i < places.Length; i++)
        {
            if (places[i] is not null || range.Results[i] is not { } result)
                continue;
            places[i] = result;
            EndedRuns++;
            Evaluations += result.Evaluations + result.WarmupEvaluations;
        }
    }

    /// <summary>What this has and another state of the same comparison lacks.</summary>
    public ComparisonUpdate Beyond(ComparisonState other)
    {
        var ranges = Ranges(IsNew, _ => MaxReplicatesPerRange).Select(WithResults);
        return new(Proposals.Length > other.Proposals.Length ? Proposals : null, [.. ranges]);

        bool IsNew(int setting, int replicate) =>
            Results[setting][replicate] is not null && other.Results[setting][replicate] is null;

        ReplicateRange WithResults((int Setting, int First, int Count) range) =>
            new(range.Setting, range.First, Results[range.Setting][range.First..(range.First + range.Count)]!);
    }

    /// <summary>The replicates that have no result, in order.</summary>
    /// <param name="maxCount">A range's greatest length, by its setting. It is asked as each range is taken.</param>
    public IEnumerable<(int Setting, int First, int Count)> Missing(Func<int, int> maxCount) =>
        Ranges((setting, replicate) => Results[setting][replicate] is null, maxCount);

    IEnumerable<(int Setting, int First, int Count)> Ranges(Func<int, int, bool> includes, Func<int, int> maxCount)
    {
        for (var setting = 0; setting < Results.Length; setting++)
        {
            for (var first = 0; first < Results[setting].Length;)
            {
                var max = Math.Min(maxCount(setting), Results[setting].Length - first);
                var count = 0;
                while (count < max && includes(setting, first + count))
                    count++;
                if (count > 0)
                    yield return (setting, first, count);
                first += Math.Max(1, count);
            }
        }
    }
}
