using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>What one round of tuning has seen on a leg, and the rungs that follow from it.</summary>
sealed class LegDraws
{
    // A rung's margins need about a thousand draws, which in many dimensions must be fewer.
    const int MaxDrawsOfRung = 1024, MinDrawsOfRung = 64, MaxNumbers = 1 << 22;

    // Restarts for an evaluation are most frequent where about half of the swaps fail.
    const double RungsPerBarrier = 2;

    readonly Leg leg;
    readonly TemperedRows rows;
    readonly Rung[] rungs;
    readonly Rows[] draws;
    readonly int ladders, stride;
    int scans;

    /// <param name="leg">Its tallies begin at 0.</param>
    /// <param name="length">The scans of the round.</param>
    public LegDraws(Leg leg, int length)
    {
        this.leg = leg;
        (rows, rungs, ladders) = (leg.Columns.Rows, leg.Columns.Rungs, leg.Columns.Chains);
        var wanted = Math.Clamp(MaxNumbers / (rungs.Length * rows.PointHeight), MinDrawsOfRung, MaxDrawsOfRung);
        stride = (length * ladders + wanted - 1) / wanted;
        draws = Array.ConvertAll(rungs, _ => new Rows(rows.PointHeight, length / stride * ladders));
        AtPosterior = new(rows.Layout.Height, length * ladders);
    }

    /// <summary>Every scan's points at the posterior.</summary>
    public Rows AtPosterior { get; }

    public Rows At(int rung) => draws[rung];

    /// <summary>Takes note of the scan that has just ended.</summary>
    public void Add()
    {
        leg.Points.CopyColumns(leg.AtPosterior, ladders, AtPosterior, scans++ * ladders);
        for (var rung = 0; rung < rungs.Length && scans % stride == 0; rung++)
            leg.Points.CopyColumns(rung * ladders, ladders, draws[rung], (scans / stride - 1) * ladders);
    }

    /// <summary>Rungs between which swaps fail equally often, and points to start them with.</summary>
    /// <param name="rungs">How many; by default as suits the barrier.</param>
    public (Rung[] Rungs, Rows Points) Respaced(int? rungs)
    {
        var barriers = new double[this.rungs.Length];
        var offers = leg.Tally[Tallies.Scans, 0] * ladders;
        for (var pair = 0; pair + 1 < barriers.Length; pair++)
            barriers[pair + 1] = barriers[pair] + leg.Tally[Tallies.Rejections(pair)].ToArray().Sum() / offers;
        var suited = (int)Math.Ceiling(RungsPerBarrier * barriers[^1]) + 1;
        var spaced = new Rung[rungs ?? Math.Clamp(suited, LadderShape.MinRungs, LadderShape.MaxRungs)];
        var points = new Rows(rows.Height, spaced.Length * ladders);
        for (var r = 0; r < spaced.Length; r++)
        {
            var (beta, nearest) = r == 0 ? (0, 0)
                : r == spaced.Length - 1 ? (1, barriers.Length - 1)
                : Between(barriers, barriers[^1] * r / (spaced.Length - 1));
            spaced[r] = Rung.From(this.rungs[nearest].Beta, draws[nearest], rows, leg.Moves.Tuned(nearest)) with { Beta = beta };
            leg.Points.CopyColumns(nearest * ladders, ladders, points, r * ladders);
        }
        return (spaced, points);
    }

    /// <summary>The rungs as they are, each with the guess at its log ratio that the bridge to the next is taken about.</summary>
    public Rung[] WithLogRatios() => [.. rungs.Select((rung, r) =>
    {
        if (r + 1 == rungs.Length)
            return rung;
        var (hot, cold) = (MedianLogRatio(r), MedianLogRatio(r + 1));
        return rung with { LogRatio = (rungs[r + 1].Beta - rung.Beta) * (r == 0 ? Closer(hot, cold) : 0.5 * (hot + cold)) };

        // Most draws from a base law may be impossible, or absurdly low.
        double Closer(double hot, double cold) => 0.5 * (Math.Max(hot, cold - RungsPerBarrier / rungs[1].Beta) + cold);
    })];

    // The beta at which the barrier from the base law has a given size, and the nearest rung that has no impossible points.
    (double Beta, int Nearest) Between(double[] barriers, double wanted)
    {
        var colder = Math.Max(1, Array.FindIndex(barriers, barrier => barrier >= wanted));
        var share = wanted > 0 ? (wanted - barriers[colder - 1]) / (barriers[colder] - barriers[colder - 1]) : 0.5;
        var (from, to) = (rungs[colder - 1].Beta, rungs[colder].Beta);
        var beta = colder == 1 ? share * to : from * Real.Pow(to / from, share)[0];
        return (beta, colder == 1 || share > 0.5 ? colder : colder - 1);
    }

    double MedianLogRatio(int rung) =>
        WindowDraws.Median(Enumerable.Range(0, draws[rung].Count).Select(i => rows.LogRatio(draws[rung], i)));
}
