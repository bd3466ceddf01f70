using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>The states of the <see cref="OrbitWarmUp"/>'s slices, read and changed as one table with a column a chain.</summary>
sealed class Population(Rows[] states, OrbitRows rows)
{
    public Rows[] States => states;

    public int Count => states.Length * Pack.Size;

    public ref double this[int row, int chain] => ref states[chain / Pack.Size][row, chain % Pack.Size];

    public double[] Of(int row) => [.. Enumerable.Range(0, Count).Select(chain => this[row, chain])];

    public void Fill(int row, double value)
    {
        foreach (var state in states)
            state[row].Fill(value);
    }

    public void Replace(int chain, int by) =>
        states[by / Pack.Size].CopyColumn(by % Pack.Size, states[chain / Pack.Size], chain % Pack.Size);

    /// <summary>One table of some of the chains.</summary>
    public Rows Joined(IEnumerable<int> chains)
    {
        var table = new Rows(rows.StateHeight, chains.Count());
        foreach (var (column, chain) in chains.Index())
            states[chain / Pack.Size].CopyColumn(chain % Pack.Size, table, column);
        return table;
    }

    /// <summary>
    /// Takes whole turns out of some coordinates, so that all chains lie within half a turn of their mean angle.
    /// </summary>
    public void Unwind(int[] angles)
    {
        foreach (var row in angles.Select(coordinate => rows.Layout.Position + coordinate))
        {
            var all = Of(row);
            var centre = all.MinBy(candidate => all.Sum(angle => Math.Abs(Math.IEEERemainder(angle - candidate, Math.Tau))));
            for (var c = 0; c < Count; c++)
                this[row, c] -= Math.Tau * Math.Round((all[c] - centre) / Math.Tau);
        }
    }
}
