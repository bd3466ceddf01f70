using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// One leg of several ladders, under non-reversible parallel tempering (Syed, Bouchard-Côté, Deligiannidis and Doucet, 2022).
/// The even pairs of neighbours and the odd ones try to swap in strict turns, so a replica keeps its direction until a swap
/// fails.
/// </summary>
class Leg
{
    readonly Rows uniforms, logSwaps, terms;
    readonly int ladders, pairs;

    public Leg(TemperedColumns columns, TemperedMoves moves)
    {
        Columns = columns;
        Moves = moves;
        (ladders, pairs) = (columns.Chains, columns.Rungs.Length - 1);
        Points = new(columns.Rows.Height, columns.Count);
        Tally = new(Tallies.Height(pairs), ladders);
        uniforms = new(2, columns.Count);
        logSwaps = new(1, pairs * ladders);
        terms = new(3, pairs * ladders);
    }

    public TemperedColumns Columns { get; }

    public TemperedMoves Moves { get; }

    public Rows Points { get; }

    /// <summary>The <see cref="Tallies"/>.</summary>
    public Rows Tally { get; }

    /// <summary>The column of the first ladder's point at the posterior.</summary>
    public int AtPosterior => pairs * ladders;

    public void Load(Rows state, LegRows rows) => Copy(state, rows, (inState, own) => inState.CopyTo(own));

    public void Store(Rows state, LegRows rows) => Copy(state, rows, (inState, own) => own.CopyTo(inState));

    /// <summary>Offers a swap to every other pair of neighbours.</summary>
    /// <param name="scan">Its parity decides which.</param>
    /// <param name="streams">This scan's own.</param>
    /// <param name="isCounted">Whether it goes into the tallies.</param>
    [MethodImpl(AggressiveOptimization)]
    public void Swap(long scan, Streams streams, bool isCounted)
    {
        var label = Columns.Rows.IsRestarting;
        Columns.FillUniforms(streams, Purpose.Pick, uniforms);
        foreach (ref var test in uniforms.Lanes(0))
            test = Real.LogOfPositive(test);
        Compare();
        if (isCounted)
            Count();

        Points[label][..ladders].Fill(1);
        for (var pair = (int)(scan % 2); pair < pairs; pair += 2)
        {
            for (var hot = pair * ladders; hot < (pair + 1) * ladders; hot++)
            {
                if (!(uniforms[0, hot] < logSwaps[0, hot]))
                    continue;
                for (var row = 0; row < Points.Height; row++)
                    (Points[row, hot], Points[row, hot + ladders]) = (Points[row, hot + ladders], Points[row, hot]);
            }
        }
        for (var c = 0; c < ladders && isCounted; c++)
            Tally[Tallies.Restarts, c] += Points[label, AtPosterior + c];
        Points[label][AtPosterior..].Clear();
    }

    /// <summary>The log of Metropolis's ratio for a swap, given what each point would gain by the colder temperature.</summary>
    protected virtual double LogSwap(double gainOfHot, double gainOfCold) => gainOfHot - gainOfCold;

    // Leaves the logs behind each pair's three tallies in the terms.
    [MethodImpl(AggressiveOptimization)]
    void Compare()
    {
        var rungs = Columns.Rungs;
        for (var hot = 0; hot < pairs * ladders; hot++)
        {
            var rung = rungs[hot / ladders];
            var rise = rungs[hot / ladders + 1].Beta - rung.Beta;
            var ofHot = rise * Columns.Rows.LogRatio(Points, hot);
            var ofCold = rise * Columns.Rows.LogRatio(Points, hot + ladders);
            terms[0, hot] = logSwaps[0, hot] = LogSwap(ofHot, ofCold);
            terms[1, hot] = ofHot - rung.LogRatio;
            terms[2, hot] = rung.LogRatio - ofCold;
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Count()
    {
        for (var v = 0; v < terms.Vectors; v++)
        {
            terms.At(0, v) = Real.Select(terms.At(0, v) >= 0, 0, 1 - Real.ExpOrZero(terms.At(0, v)));
            terms.At(1, v) = ReferenceLaw.Logistic(terms.At(1, v)).Share;
            terms.At(2, v) = ReferenceLaw.Logistic(terms.At(2, v)).Share;
        }
        for (var c = 0; c < ladders; c++)
        {
            Tally[Tallies.Scans, c]++;
            for (var pair = 0; pair < pairs; pair++)
                for (var term = 0; term < terms.Height; term++)
                    Tally[Tallies.Rejections(pair) + term, c] += terms[term, pair * ladders + c];
        }
    }

    void Copy(Rows state, LegRows rows, Action<Span<double>, Span<double>> copy)
    {
        for (var rung = 0; rung <= pairs; rung++)
            for (var row = 0; row < Points.Height; row++)
                copy(state[rows.First + rung * rows.PointHeight + row], Points[row].Slice(rung * ladders, ladders));
        for (var row = 0; row < Tally.Height; row++)
            copy(state[rows.FirstOfTallies + row], Tally[row]);
    }
}
