using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>The positions, gradients and log densities that chains had at some iterations of a window of the warm-up.</summary>
/// <param name="snapshots">One for each of those iterations.</param>
sealed class WindowDraws(Rows[] snapshots)
{
    // A chain is left behind if its log mass is this far below the best, plus so many times the root of the dimension for noise.
    const double NegligibleGap = 25, NoiseOfLogMass = 4;

    public int Dimension { get; } = snapshots[0].Height / 2;

    public int Chains { get; } = snapshots[0].Count;

    /// <summary>All slices' positions, then their gradients, then their log densities, with a column for each chain.</summary>
    public static Rows Snapshot(Rows[] states, OrbitRows rows)
    {
        var (layout, dimension) = (rows.Layout, rows.Layout.Dimension);
        var snapshot = new Rows(2 * dimension + 1, states.Length * Pack.Size);
        foreach (var (slice, state) in states.Index())
        {
            for (var d = 0; d < dimension; d++)
            {
                state[layout.Position + d].CopyTo(snapshot[d][(slice * Pack.Size)..]);
                state[rows.Gradient + d].CopyTo(snapshot[dimension + d][(slice * Pack.Size)..]);
            }
            state[layout.LogDensity].CopyTo(snapshot[2 * dimension][(slice * Pack.Size)..]);
        }
        return snapshot;
    }

    /// <summary>A table of points that has a snapshot's positions, and nothing else yet.</summary>
    public static Rows Points(Rows snapshot, OrbitRows rows)
    {
        var points = new Rows(rows.PointHeight, snapshot.Count);
        snapshot.Block(0, rows.Layout.Dimension).CopyTo(points.Block(rows.Layout.Position, rows.Layout.Dimension));
        return points;
    }

    public static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted[sorted.Length / 2];
    }

    /// <summary>The chains' median log density in the last snapshot.</summary>
    public double Level => Median(snapshots[^1][2 * Dimension].ToArray());

    /// <summary>A column for each draw, chain after chain.</summary>
    public Rows Positions(int[] chains) => Gather(0, chains);

    /// <inheritdoc cref="Positions"/>
    public Rows Gradients(int[] chains) => Gather(Dimension, chains);

    /// <summary>The effective draws of one chain in the window, on the coordinate where the chains' means differ most.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double EssOfChain()
    {
        var least = (double)snapshots.Length;
        for (var d = 0; d < Dimension; d++)
        {
            double sum = 0, squares = 0, squaresOfMeans = 0;
            for (var c = 0; c < Chains; c++)
            {
                var mean = 0.0;
                foreach (var snapshot in snapshots)
                {
                    var offset = snapshot[d, c] - snapshots[0][d, 0];
                    mean += offset / snapshots.Length;
                    squares += offset * offset / snapshots.Length;
                }
                sum += mean;
                squaresOfMeans += mean * mean;
            }
            var ess = (squares - sum * sum / Chains) / (squaresOfMeans - sum * sum / Chains);
            least = ess < least ? ess : least;
        }
        return least;
    }

    /// <summary>The chains that never moved, as where the gradient has overflowed far out.</summary>
    public int[] Stuck() => [.. Enumerable.Range(0, Chains).Where(chain => snapshots[0][0, chain] == snapshots[^1][0, chain])];

    /// <summary>The chains that are not left behind, on their way down or in a mode of no mass.</summary>
    public int[] Leaders(int atLeast = 1)
    {
        var masses = LogMasses();
        Array.ForEach(Stuck(), chain => masses[chain] = double.NegativeInfinity);
        var negligible = masses.Max() - NegligibleGap - NoiseOfLogMass * Math.Sqrt(Dimension);
        var lowest = Math.Min(negligible, masses.OrderDescending().ElementAt(atLeast - 1));
        return [.. Enumerable.Range(0, masses.Length).Where(c => masses[c] >= lowest)];
    }

    /// <summary>
    /// Roughly the log of the mass round each chain: its density times its widths, which the gradients' sizes give. The density
    /// alone would favour a narrow mode, or the neck of a funnel.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public double[] LogMasses()
    {
        var masses = new Rows(1, Chains);
        for (var v = 0; v < masses.Vectors; v++)
        {
            Real mass = 0;
            foreach (var snapshot in snapshots)
                mass += snapshot.At(2 * Dimension, v) / snapshots.Length;
            for (var row = Dimension; row < 2 * Dimension; row++)
            {
                Real squares = 0;
                foreach (var snapshot in snapshots)
                    squares += Real.Square(snapshot.At(row, v));
                mass -= Real.Select(squares == 0, 0, 0.5 * Real.Log(squares));
            }
            masses.At(0, v) = Real.Select(mass < double.PositiveInfinity, mass, double.NegativeInfinity);
        }
        return masses[0].ToArray();
    }

    [MethodImpl(AggressiveOptimization)]
    Rows Gather(int firstRow, int[] chains)
    {
        var table = new Rows(Dimension, chains.Length * snapshots.Length);
        for (var d = 0; d < Dimension; d++)
        {
            var row = table[d];
            for (var i = 0; i < snapshots.Length; i++)
            {
                var from = snapshots[i][firstRow + d];
                for (var c = 0; c < chains.Length; c++)
                    row[c * snapshots.Length + i] = from[chains[c]];
            }
        }
        return table;
    }
}
