using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The aggregated result of every finished block. Blocks are entered in order, and slices in order within them.
/// </summary>
sealed class RunTotals
{
    readonly Plan plan;
    readonly BatchMeans batches;
    readonly Sketch sketch;
    readonly Sketch? logDensities, candidates;
    readonly KeptSets? keptSets;
    readonly LargestWeights largest = new();
    readonly double[]? head;
    List<Draws> unsaved = [];
    long moves;

    public RunTotals(Plan plan, Sampled from)
    {
        this.plan = plan;
        Schedule = new(plan);
        Iteration = from.Iteration;
        States = from.States;
        NextCheck = from.NextCheck;
        moves = from.Moves;
        head = from.Head;
        batches = new(plan, Schedule, from.Batches, Iterations);
        sketch = new(from.Sketch, Schedule.SketchDraws);
        if (plan.KeepsLogDensities)
            logDensities = new(from.LogDensities ?? from.Sketch with { Width = 1 }, Schedule.SketchDraws);
        keptSets = KeptSets.Of(plan);
        if (keptSets is not null)
            candidates = new(from.Candidates ?? keptSets.None, keptSets.Capacity);
        largest.Add(from.LargestWeights);
    }

    public Schedule Schedule { get; }

    /// <summary>The next iteration, counting the warm-up's.</summary>
    public long Iteration { get; private set; }

    /// <summary>The iterations after warm-up.</summary>
    public long Iterations => Math.Max(0, Iteration - plan.Warmup);

    public Rows[] States { get; private set; }

    public long NextCheck { get; set; }

    public double Threshold => largest.Threshold;

    public long UnsavedBytes { get; private set; }

    public Averages Averages => new(plan, batches.ToArray(), head);

    public double[] LargestWeights => largest.ToArray();

    public Draws Sketch => sketch.ToDraws();

    public bool SketchIsWhole => sketch.Stride == (plan.Thin ?? 1);

    public static Sampled Empty(Plan plan, Rows starts, double[]? head)
    {
        var slices = Enumerable.Range(0, plan.Slices).Select(plan.ChainsOf);
        Rows[] states = [.. slices.Select(chains => starts.Slice(chains.First, chains.Count))];
        var noDraws = new Draws(0, plan.Thin ?? 1, plan.Chains, plan.DrawWidth, ArraySegment<double>.Empty);
        return new(Iteration: 0, states, Moves: 0, Batches: [], head, noDraws, LargestWeights: [], NextCheck: 0);
    }

    public void Enter(long to, Advanced[] slices)
    {
        if (Iteration >= plan.Warmup)
        {
            EnterSums(to - plan.Warmup, slices);
            EnterDraws(to - plan.Warmup, slices);
            if (logDensities is not null)
                EnterLogDensities(logDensities, to - plan.Warmup, slices);
            keptSets?.Enter(slices.Select(slice => slice.Sets), candidates!);
        }
        foreach (var slice in slices)
        {
            moves += slice.Moves;
            largest.Add(slice.TopWeights);
        }
        Iteration = to;
        States = Array.ConvertAll(slices, slice => slice.State);
    }

    public Sampled Snapshot() => new(Iteration, States, moves, batches.ToArray(), head, Sketch, largest.ToArray(), NextCheck)
    {
        LogDensities = logDensities?.ToDraws(),
        Candidates = candidates?.ToDraws(),
    };

    /// <summary>Hands over the draws that a given thinning has kept since the last call.</summary>
    public IReadOnlyList<Draws> TakeUnsaved()
    {
        var taken = unsaved;
        unsaved = [];
        UnsavedBytes = 0;
        return taken;
    }

    [MethodImpl(AggressiveOptimization)]
    void EnterSums(long to, Advanced[] slices)
    {
        var width = Cell.Width(plan.Names.Length);
        var cells = Strands.InSlice(plan);
        for (long i = Iterations, at = 0; i < to; i = Schedule.CellEnd(i), at += cells * width)
            for (var slice = 0; slice < slices.Length; slice++)
                for (var cell = 0; cell < cells; cell++)
                    batches.Add(i, slice * cells + cell, slices[slice].Sums.AsSpan((int)at + cell * width, width));
    }

    [MethodImpl(AggressiveOptimization)]
    void EnterDraws(long to, Advanced[] slices)
    {
        var size = plan.Chains * plan.DrawWidth;
        var kept = Schedule.CountKept(Iterations, to);
        var all = plan.Thin is null ? [] : new double[kept * size];
        var draw = 0;
        for (var i = Schedule.NextKept(Iterations); i < to; i = Schedule.NextKept(i + 1), draw++)
        {
            var room = sketch.Room(i);
            var at = 0;
            foreach (var slice in slices)
            {
                var part = slice.Draws.AsSpan(draw * (slice.Draws.Length / kept), slice.Draws.Length / kept);
                if (!room.IsEmpty)
                    part.CopyTo(room[at..]);
                if (all.Length > 0)
                    part.CopyTo(all.AsSpan(draw * size + at));
                at += part.Length;
            }
        }
        if (all.Length == 0)
            return;
        unsaved.Add(new(Iterations / plan.Thin!.Value, plan.Thin.Value, plan.Chains, plan.DrawWidth, all));
        UnsavedBytes += all.Length * sizeof(double);
    }

    void EnterLogDensities(Sketch into, long to, Advanced[] slices)
    {
        var draw = 0;
        for (var i = Schedule.NextKept(Iterations); i < to; i = Schedule.NextKept(i + 1))
        {
            var room = into.Room(i);
            if (room.IsEmpty)
                continue;
            for (var slice = 0; slice < slices.Length; slice++)
            {
                var (first, count) = plan.ChainsOf(slice);
                slices[slice].LogDensities.AsSpan(draw * count, count).CopyTo(room[first..]);
            }
            draw++;
        }
    }
}
