using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The tries that a <see cref="Pack"/>'s orbits offer: a window of points at each end (Neal, 1994). The state is equally likely
/// to be any point of the near window, so all of them stand on the same footing, and each weighs exp(-energy).
/// </summary>
sealed class OrbitTries
{
    // A window's steps carry no chain further, so each takes at most this part of an orbit.
    const int StepsPerWindowPoint = 8;

    readonly Rows[] points;
    readonly Rows energies, weights, share = new(1, Pack.Size);

    public OrbitTries(OrbitRows rows, int maxTries)
    {
        var count = 2 * Math.Max(1, maxTries / 2);
        points = [.. Enumerable.Range(0, count).Select(_ => new Rows(rows.PointHeight))];
        energies = new(count, Pack.Size);
        weights = new(count, Pack.Size);
    }

    /// <summary>The steps from an orbit's first point to its last.</summary>
    public int Steps { get; private set; }

    /// <summary>The points in each window.</summary>
    public int Window { get; private set; }

    /// <summary>The steps from each orbit's first point to the chain's state.</summary>
    public int[] PlacesOfStarts { get; } = new int[Pack.Size];

    int Count => 2 * Window;

    /// <summary>Begins new orbits. The uniforms, one for each chain, place the starts.</summary>
    public void Begin(PhasePoint start, int steps, ReadOnlySpan<double> uniforms)
    {
        Steps = steps;
        Window = Math.Min(1 + steps / StepsPerWindowPoint, points.Length / 2);
        for (var c = 0; c < uniforms.Length; c++)
            PlacesOfStarts[c] = (int)(uniforms[c] * Window);
        Keep(0, start);
    }

    /// <summary>Keeps the points after this many steps, if they lie in a window.</summary>
    public void Keep(int step, PhasePoint point)
    {
        if (step >= Window && step <= Steps - Window)
            return;
        var index = step < Window ? step : Count - 1 - (Steps - step);
        point.Point.CopyTo(points[index]);
        point.Energy.CopyTo(energies[index]);
    }

    /// <summary>Call it once the orbits have ended.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Weigh()
    {
        for (var v = 0; v < Pack.Parts; v++)
        {
            Real lowest = double.PositiveInfinity;
            for (var i = 0; i < Count; i++)
                lowest = Real.Min(lowest, energies.At(i, v));
            for (var i = 0; i < Count; i++)
                weights.At(i, v) = Real.ExpOrZero(lowest - energies.At(i, v));
        }
    }

    /// <summary>The mean chance that Metropolis's test would accept a point of the far window.</summary>
    public double Acceptance(int chain)
    {
        var sum = 0.0;
        for (var i = Window; i < Count; i++)
            sum += weights[i, chain] >= weights[0, chain] ? 1 : weights[i, chain] / weights[0, chain];
        return sum / Window;
    }

    /// <summary>
    /// Takes the far window with probability min(1, its weight / the near one's), and picks within the window by weight.
    /// </summary>
    /// <returns>The table whose column the chain moves to, or null if it stays, and the energy there.</returns>
    public (Rows? Point, double Energy) Choose(int chain, double test, double pick)
    {
        var near = WeightOf(0, chain);
        var far = WeightOf(Window, chain);
        var isFar = test * near < far;
        var index = isFar ? Window : 0;
        var left = pick * (isFar ? far : near);
        for (var last = index + Window - 1; index < last && left >= weights[index, chain]; index++)
            left -= weights[index, chain];
        return (index == 0 ? null : points[index], energies[index, chain]);
    }

    /// <summary>The recycled estimator's term for each chain whose orbit is whole: its tries, each by its weight.</summary>
    public void AddTo(CellSums sums, ReadOnlySpan<OrbitEnd> ends, Posterior posterior)
    {
        if (!ends.Contains(OrbitEnd.Whole))
            return;
        Span<double> totals = stackalloc double[Pack.Size];
        for (var c = 0; c < Pack.Size; c++)
            totals[c] = WeightOf(0, c) + WeightOf(Window, c);
        for (var i = 0; i < Count; i++)
        {
            for (var c = 0; c < Pack.Size; c++)
                share[0, c] = ends[c] == OrbitEnd.Whole ? weights[i, c] / totals[c] : 0;
            posterior.Derive(points[i]);
            sums.AddShares(points[i], share);
        }
    }

    double WeightOf(int first, int chain)
    {
        var sum = 0.0;
        for (var i = first; i < first + Window; i++)
            sum += weights[i, chain];
        return sum;
    }
}
