using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The sets that one slice of chains sees in one cycle, whether weighed here or by the evaluators.</summary>
sealed class CandidateSets
{
    /// <summary>Candidates are drawn and weighed this many at a time, which fits the first-level cache.</summary>
    public const int TileSize = 128;

    readonly Plan plan;
    readonly Rows own;
    readonly Weights[] weights;
    readonly long offset;
    readonly int cyclesPerTile;
    int column;

    // The cycles that are weighed in the slice's own tile, and the first that the block does not reach.
    long ownFirst, ownEnd, blockEnd;

    public CandidateSets(Plan plan, Posterior posterior, int firstChain, int chains)
    {
        this.plan = plan;
        Candidates = new(plan, posterior);
        weights = new Weights[SetsOf(plan, chains)];
        for (var set = 0; set < weights.Length; set++)
            weights[set] = new(plan.Tries);
        offset = OffsetOf(plan, firstChain);
        Tile = own = new(plan.Layout.Height);
        cyclesPerTile = WeighsWholeTiles(plan) ? Math.Max(1, TileSize / (Count * plan.Tries)) : 1;
    }

    public Candidates Candidates { get; }

    /// <summary>The current block's candidates, when evaluators have weighed them.</summary>
    public Weighed? Weighed { get; private set; }

    public int Count => weights.Length;

    public Rows Tile { get; private set; }

    /// <summary>The address of the first candidate.</summary>
    public long Address { get; private set; }

    public Weights this[int set] => weights[set];

    /// <summary>Of whole cycles' points, those that one slice sees.</summary>
    public static Weighed ForSlice(Plan plan, int slice, Weighed sets)
    {
        var (firstChain, chains) = plan.ChainsOf(slice);
        var perCycle = SetsOf(plan, chains) * plan.Tries;
        if (sets.Points is not { } all || perCycle == plan.CandidatesPerCycle)
            return sets;
        var offset = OffsetOf(plan, firstChain);
        var cycles = (int)(all.Count / plan.CandidatesPerCycle);
        var points = new Rows(all.Height, cycles * perCycle);
        for (var cycle = 0; cycle < cycles; cycle++)
            all.CopyColumns((int)(cycle * plan.CandidatesPerCycle + offset), perCycle, points, cycle * perCycle);
        return sets with { First = sets.First + offset, Points = points };
    }

    /// <summary>
    /// Whether a slice that weighs its own sets does so for several cycles at once. One shared set may not even fill a vector,
    /// and the sets of a lone group have consecutive addresses.
    /// </summary>
    public static bool WeighsWholeTiles(Plan plan) => plan.CanWeighAhead && plan.Chains > 1 && plan.GroupSize == plan.Chains;

    public void OpenBlock(Weighed? weighed, long endIteration)
    {
        Weighed = weighed;
        ownFirst = ownEnd = 0;
        blockEnd = Planner.RoundUp(endIteration, plan.Cycle) / plan.Cycle;
    }

    /// <summary>A set's first column in the tile.</summary>
    public int Column(int set) => column + set * plan.Tries;

    public async ValueTask Load(long cycle, RunningMean? adaptation, Rows state)
    {
        Address = cycle * plan.CandidatesPerCycle + offset;
        Tile = own;
        column = 0;
        if (Weighed is null)
        {
            if (cycle < ownFirst || cycle >= ownEnd)
            {
                var cycles = (int)Math.Clamp(blockEnd - cycle, 1, cyclesPerTile);
                Candidates.Draw(new(plan.Seed), Address, own.Resize(cycles * Count * plan.Tries));
                adaptation?.Shift(own, state);
                await Candidates.Weigh(own, Address);
                Candidates.Derive(own);
                (ownFirst, ownEnd) = (cycle, cycle + cycles);
            }
            column = (int)(cycle - ownFirst) * Count * plan.Tries;
        }
        else if (Weighed.Points is { } points)
        {
            var cyclesBefore = (int)((Address - Weighed.First) / plan.CandidatesPerCycle);
            own.Resize(Count * plan.Tries);
            points.CopyColumns(cyclesBefore * own.Count, own.Count, own, 0);
        }
        else if (Weighed.Tiles is null)
        {
            Candidates.Redraw(Address, Weighed.LogWeights.AsSpan((int)(Address - Weighed.First), Count * plan.Tries), own);
            Candidates.Derive(own);
        }
        else
        {
            (Tile, column) = Weighed.Tiles.Find(Address - Weighed.First);
        }
        for (var set = 0; set < Count; set++)
            weights[set].Set(Tile[plan.Layout.LogWeight].Slice(Column(set), plan.Tries));
    }

    static int SetsOf(Plan plan, int chains) => Math.Max(1, chains / plan.GroupSize) * plan.SetsPerCycle;

    static long OffsetOf(Plan plan, int firstChain) => (long)(firstChain / plan.GroupSize) * plan.SetsPerCycle * plan.Tries;
}
