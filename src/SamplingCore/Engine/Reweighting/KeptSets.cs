using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The whole sets of candidates that a run keeps for reweighting: a bounded number, evenly spread over the run. They say far more
/// than the chains' draws, which are one candidate of each set at most.
/// </summary>
/// <remarks>
/// They lie in a <see cref="Sketch"/>, with sets for iterations and tries for chains. Sets are numbered from the end of the
/// warm-up. A candidate is its log weight, since it can be drawn again from its address. Where that is dear or would not give its
/// derived values, its quantities and its log density on the parameters' own scale come before that.
/// </remarks>
sealed class KeptSets
{
    // Bare weights take 0.5 MB. A costly model gets fewer points, and any table of them stays within a sketch's 16 MB.
    const int MaxCandidates = 1 << 16, MaxCandidatesIfCostly = 1 << 14, MaxNumbers = 1 << 21;

    // Errors come from the spread of the sets, and halving must leave enough of them for that.
    const int MinSets = 32;

    readonly Plan plan;
    readonly long firstAddress, setsPerCycle;

    KeptSets(Plan plan, int capacity)
    {
        this.plan = plan;
        Capacity = capacity;
        firstAddress = plan.Warmup / plan.Cycle * plan.CandidatesPerCycle;
        setsPerCycle = plan.CandidatesPerCycle / plan.Tries;
    }

    /// <summary>The most sets that are held.</summary>
    public int Capacity { get; }

    public Draws None => new(First: 0, Stride: 1, plan.Tries, Width, ArraySegment<double>.Empty);

    Transform Transform => field ??= plan.Transform;

    int Width => plan.SendsPoints ? plan.Names.Length + 2 : 1;

    /// <summary>
    /// Null if the run has no frozen independent proposal, or its sets are too large, or only its own model can draw them again.
    /// </summary>
    public static KeptSets? Of(Plan plan)
    {
        var wanted = Math.Max(MinSets, (plan.IsCostly ? MaxCandidatesIfCostly : MaxCandidates) / plan.Tries);
        var capacity = Math.Min(wanted, MaxNumbers / (plan.Names.Length + 2) / plan.Tries);
        var canKeep = plan is { KeepsLogDensities: true, CanWeighAhead: true, Sets: null or SetUniforms.Sobol };
        return canKeep && capacity >= MinSets ? new(plan, capacity) : null;
    }

    /// <summary>Adds to a slice's message those of its present sets that the sketch may take, each after its number.</summary>
    /// <returns>The next iteration after warm-up that has such a set.</returns>
    public long Collect(CandidateSets sets, List<double> message)
    {
        var first = (sets.Address - firstAddress) / plan.Tries;
        for (var number = NextKept(first); number < first + sets.Count; number = NextKept(number + 1))
        {
            message.Add(number);
            var column = sets.Column((int)(number - first));
            if (plan.SendsPoints)
                AddWhole(sets.Tile.Slice(column, plan.Tries), message);
            else
                message.AddRange(sets.Tile[plan.Layout.LogWeight].Slice(column, plan.Tries));
        }
        return NextKept((first / setsPerCycle + 1) * setsPerCycle) / setsPerCycle * plan.Cycle;
    }

    /// <summary>Puts the sets of one block's messages in the sketch.</summary>
    public void Enter(IEnumerable<double[]> messages, Sketch sketch)
    {
        foreach (var set in messages.SelectMany(message => message.Chunk(1 + plan.Tries * Width)).OrderBy(set => set[0]))
        {
            if (sketch.Room((long)set[0]) is { IsEmpty: false } room)
                set.AsSpan(1).CopyTo(room);
        }
    }

    /// <summary>One stored set in the plan's layout, with log densities on the parameters' own scale, and no positions.</summary>
    /// <param name="stored">The sketch.</param>
    /// <param name="set">The set's place in it.</param>
    /// <param name="candidates">Of this plan.</param>
    /// <param name="derives">Whether the derived quantities are wanted. The model is asked for those that are not stored.</param>
    public Rows Restore(Draws stored, int set, Candidates candidates, bool derives)
    {
        var layout = plan.Layout;
        var points = new Rows(layout.Height, plan.Tries);
        if (plan.SendsPoints)
        {
            for (var i = 0; i < points.Count; i++)
            {
                points.SetColumn(i, stored[set, i][..layout.Quantities]);
                points[layout.LogDensity, i] = stored[set, i][^2];
                points[layout.LogWeight, i] = stored[set, i][^1];
            }
            return points;
        }

        var address = firstAddress + (stored.Iteration(set) - 1) * plan.Tries;
        candidates.Redraw(address, stored.Values.AsSpan(set * plan.Tries, plan.Tries), points);
        StateDensities.ToOwnScale(points, layout, Transform);
        if (derives)
            candidates.Derive(points);
        ClearWeightless(points);
        return points;
    }

    // The sketch's stride at this set is a divisor of any later one.
    long NextKept(long set)
    {
        var stride = 1L;
        while ((set + 1) / stride > Capacity)
            stride *= 2;
        return (set / stride + 1) * stride - 1;
    }

    void AddWhole(Rows set, List<double> message)
    {
        var layout = plan.Layout;
        StateDensities.ToOwnScale(set, layout, Transform);
        ClearWeightless(set);
        foreach (var point in Enumerable.Range(0, set.Count).Select(set.Column))
            message.AddRange([.. point[..layout.Quantities], point[layout.LogDensity], point[layout.LogWeight]]);
    }

    // Such a point may hold NaNs, whose bits differ between processors.
    void ClearWeightless(Rows points)
    {
        for (var i = 0; i < points.Count; i++)
        {
            if (points[plan.Layout.LogWeight, i] == double.NegativeInfinity)
                points.SetColumn(i, new double[plan.Layout.LogWeight]);
        }
    }
}
