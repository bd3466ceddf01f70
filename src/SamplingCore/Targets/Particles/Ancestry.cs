using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>
/// The particles' paths as a tree. Branches that left no descendant are cut whenever the tree has quadrupled, so it holds
/// about steps + N log N nodes, and the work is linear.
/// </summary>
sealed class Ancestry(int width)
{
    // A tree smaller than this costs less to keep than to prune.
    const int MinNodesToPrune = 1 << 16;

    // The tree grows this many times between prunings, so that each node is passed over only a few times.
    const long GrowthBetweenPrunings = 4;

    // Nodes lie in order of birth, so a parent comes before its children.
    double[][] states = [.. Enumerable.Range(0, width).Select(_ => Array.Empty<double>())];
    int[] parents = [], renumbered = [];
    int count, newest, pruneAt;

    public int Capacity => parents.Length;

    public void Clear()
    {
        count = 0;
        newest = -1;
        pruneAt = MinNodesToPrune;
    }

    /// <summary>
    /// Adds a generation. Particle i descends from particle ancestors[i] of the one before, or from i if none are given.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Add(Rows particles, ReadOnlySpan<int> ancestors)
    {
        var size = particles.Count;
        if (count + size > Capacity)
            Grow(count + size);
        for (var k = 0; k < width; k++)
            particles[k].CopyTo(states[k].AsSpan(count));
        var born = parents.AsSpan(count, size);
        if (newest < 0)
            born.Fill(-1);
        else if (ancestors.IsEmpty)
            for (var i = 0; i < born.Length; i++)
                born[i] = newest + i;
        else
            for (var i = 0; i < born.Length; i++)
                born[i] = newest + ancestors[i];
        newest = count;
        count += size;
        if (count >= pruneAt)
            Prune();
    }

    /// <summary>
    /// Writes the whole path of a particle of the newest generation into a column, one coordinate after another.
    /// </summary>
    public void Trace(int particle, int steps, Rows destination, int firstRow, int column)
    {
        for (int node = newest + particle, step = steps - 1; node >= 0; node = parents[node], step--)
            for (var k = 0; k < width; k++)
                destination[firstRow + k * steps + step, column] = states[k][node];
    }

    [MethodImpl(AggressiveOptimization)]
    void Prune()
    {
        var alive = renumbered.AsSpan(0, count);
        alive[..newest].Clear();
        alive[newest..].Fill(1);
        for (var node = count - 1; node >= 0 && parents[node] >= 0; node--)
            alive[parents[node]] |= alive[node];

        var kept = 0;
        for (var node = 0; node < alive.Length; node++)
        {
            if (alive[node] == 0)
                continue;
            parents[kept] = parents[node] < 0 ? -1 : alive[parents[node]];
            for (var k = 0; k < width; k++)
                states[k][kept] = states[k][node];
            alive[node] = kept++;
        }
        newest = alive[newest];
        count = kept;
        pruneAt = (int)Math.Clamp(GrowthBetweenPrunings * kept, MinNodesToPrune, int.MaxValue);
    }

    void Grow(int needed)
    {
        if ((long)needed * (width + 1) > 2 * Limits.NumbersPerIteration)
            throw new RunException("The particles' paths do not fit in memory. Use fewer particles, or let the filter resample.");
        var capacity = needed + needed / 2;
        Array.Resize(ref parents, capacity);
        renumbered = new int[capacity];
        for (var k = 0; k < width; k++)
            Array.Resize(ref states[k], capacity);
    }
}
