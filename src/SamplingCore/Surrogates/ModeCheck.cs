using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Looks for modes that the surrogate knows nothing of, by short ascents on the model itself. Even weights cannot show such a
/// mode, since no draw goes there. The ascents start from the early points that lie furthest from any higher one.
/// </summary>
/// <param name="state">The search so far.</param>
/// <param name="context">The posterior, with the evaluations that the search has left.</param>
sealed class ModeCheck(SearchState state, WarmUpContext context)
{
    // A check's evaluations, and so its ascents, are few: most posteriors have no other mode, and every run pays for it.
    // In few dimensions an ascent soon reaches known ground and stops, so there can be more.
    const int Evaluations = 600, EvaluationsInFewDimensions = 1500, FewDimensions = 6, MinAscents = 2, MaxAscents = 32;

    // Each iteration is two batches that wait for one another. An ascent that is onto something gets the larger number.
    const int Iterations = 8, IterationsIfPromising = 20;

    // Starts come from the points that were drawn while the search was still wide: the first batch, and so many more.
    const int LaterPoints = 512;

    // So many of the most isolated get a step towards the nearest known peak. If the density falls, they lie in another basin.
    const int ProbesPerDimension = 48, MaxProbes = 192;
    const double ProbeStep = 0.1, MinFall = 1;

    // A surrogate that is this much too low at a point does not know it.
    const double UnknownGap = 2;

    // A mode this far below the known mass in log evidence is of no account, even allowing for a rough estimate.
    const double NegligibleLogEvidence = 10;

    readonly Layout layout = context.Layout;
    readonly Surrogate surrogate = state.Latest!.Surrogate;
    readonly Rows batch = context.NewTable(0);

    /// <inheritdoc cref="FlatScan.OnNeedle"/>
    public Action? OnNeedle { get; init; }

    /// <summary>The state with what the check found, and what it spent.</summary>
    public async ValueTask<SearchState> Run()
    {
        var usedBefore = context.Used;
        var minLogEvidence = new PooledDraws(state, layout, surrogate.Reference).LatestLogEvidence() - NegligibleLogEvidence;

        var costOfIteration = 2 * layout.Dimension + BfgsAscent.LinePoints;
        var allowed = layout.Dimension <= FewDimensions ? EvaluationsInFewDimensions : Evaluations;
        var count = Math.Clamp(allowed / (Iterations * costOfIteration), MinAscents, MaxAscents);
        var mayScan = state.CheckedStarts.Length == 0 && context.Left > FlatScan.Points + allowed;
        var atNeedles = mayScan ? await ScanFlatParameters() : [];
        int[] starts = [.. (await StraysFirst(MostIsolated())).Take(count)];
        var points = state.Points;
        var ascents = starts.Select(i => new BfgsAscent(context.PositionOf(points, i), points[layout.LogDensity, i])).ToList();
        ascents.AddRange(atNeedles);
        for (var iteration = 0; iteration < IterationsIfPromising; iteration++)
        {
            var active = ascents.FindAll(ascent => !ascent.Stopped && (iteration < Iterations || Matters(ascent)));
            if (active.Count == 0)
                break;
            await Step(active);
            ascents.RemoveAll(ascent => Matters(ascent) && Knows(surrogate, ascent.Position, ascent.LogDensity));
        }

        var missed = state.MissedPeaks.ToList();
        foreach (var peak in ascents.Where(Matters).Select(PeakOf).OrderByDescending(peak => peak!.Height))
            if (!missed.Exists(known => SquaredDistance(known.Shape, peak!.Shape.Mean) < layout.Dimension))
                missed.Add(peak!);
        return state with
        {
            MissedPeaks = [.. missed],
            CheckedStarts = [.. state.CheckedStarts, .. starts],
            OtherEvaluations = state.OtherEvaluations + (int)(context.Used - usedBefore),
        };

        bool Matters(BfgsAscent ascent) => PeakOf(ascent)?.LogEvidence > minLogEvidence;
    }

    /// <summary>Whether a surrogate is not far too low at a position with a known log density.</summary>
    public static bool Knows(Surrogate surrogate, double[] position, double logDensity)
    {
        var logReference = 0.0;
        for (var d = 0; d < position.Length; d++)
            logReference += surrogate.Reference.At(d, position[d]).LogDensity[0];
        var tempered = surrogate.Beta * (logDensity - surrogate.Top) + (1 - surrogate.Beta) * logReference;
        return tempered - new SurrogateAsModel(surrogate).LogDensityAt(position) < UnknownGap;
    }

    static double SquaredDistance(Component peak, double[] position) =>
        peak.Factor.Inverse().SquaredLength([.. position.Select((x, d) => (Real)(x - peak.Mean[d]))])[0];

    static Peak? PeakOf(BfgsAscent ascent) => ascent.Shape() is { } shape ? Peak.Of(shape, ascent.LogDensity) : null;

    async ValueTask Step(List<BfgsAscent> ascents)
    {
        await Ask(ascents, 2 * layout.Dimension, (each, column) => each.PlaceDifferences(batch, layout.Position, column));
        foreach (var (i, ascent) in ascents.Index())
            ascent.TakeDifferences(batch[layout.LogDensity].Slice(i * 2 * layout.Dimension, 2 * layout.Dimension));

        ascents.RemoveAll(ascent => ascent.Stopped);
        await Ask(ascents, BfgsAscent.LinePoints, (each, column) => each.PlaceLine(batch, layout.Position, column));
        foreach (var (i, ascent) in ascents.Index())
            ascent.TakeLine(batch[layout.LogDensity].Slice(i * BfgsAscent.LinePoints, BfgsAscent.LinePoints));
    }

    async ValueTask Ask(List<BfgsAscent> ascents, int pointsOfEach, Action<BfgsAscent, int> place)
    {
        if (ascents.Count == 0)
            return;
        batch.Resize(ascents.Count * pointsOfEach);
        foreach (var (i, ascent) in ascents.Index())
            place(ascent, i * pointsOfEach);
        PeakSearch.RefuseExtremes(context, batch);
        await context.Evaluate(batch);
    }

    ValueTask<List<BfgsAscent>> ScanFlatParameters()
    {
        var good = Frontier.GoodColumns(state.Points, layout);
        var best = good.MaxBy(i => state.Points[layout.LogDensity, i]);
        var positions = good.Select(i => context.PositionOf(state.Points, i)).ToList();
        return new FlatScan(context, context.PositionOf(state.Points, best)) { OnNeedle = OnNeedle }.Run(positions);
    }

    async ValueTask<IEnumerable<int>> StraysFirst(IEnumerable<int> ranked)
    {
        int[] probes = [.. ranked.Take(Math.Min(MaxProbes, ProbesPerDimension * layout.Dimension))];
        Component[] known = [.. state.Peaks, .. state.MissedPeaks.Select(peak => peak.Shape)];
        if (known.Length == 0 || probes.Length == 0)
            return probes;

        batch.Resize(probes.Length);
        foreach (var (column, i) in probes.Index())
        {
            var from = context.PositionOf(state.Points, i);
            var nearest = known.MinBy(peak => SquaredDistance(peak, from))!.Mean;
            context.SetPosition(batch, column, [.. from.Select((x, d) => x + ProbeStep * (nearest[d] - x))]);
        }
        await context.Evaluate(batch);
        var stepped = batch[layout.LogDensity].ToArray();
        var logDensities = state.Points[layout.LogDensity].ToArray();
        var strays = probes.Where((i, column) => stepped[column] < logDensities[i] - MinFall);

        // A point on the far side of another mode rises on its step, but is far higher than the known peaks can explain.
        var top = logDensities.Max();
        var unexplained = probes.OrderBy(i => (top - logDensities[i]) / SquaredDistanceToKnown(i));
        var inTurn = strays.Union(probes).Zip(unexplained).SelectMany(pair => (int[])[pair.First, pair.Second]);
        return inTurn.Distinct();

        double SquaredDistanceToKnown(int i) => known.Min(peak => SquaredDistance(peak, context.PositionOf(state.Points, i)));
    }

    // Distances are taken between the reference's quantiles, so that a point is not isolated merely by lying far out.
    IEnumerable<int> MostIsolated()
    {
        var logDensities = state.Points[layout.LogDensity].ToArray();
        var places = new double[logDensities.Length][];
        for (var i = 0; i < places.Length; i++)
            places[i] = surrogate.Reference.Levels(context.PositionOf(state.Points, i));

        var early = Math.Min(state.RoundEnds[0] + LaterPoints, places.Length);
        return Enumerable.Range(0, early).Where(i => double.IsFinite(logDensities[i])).Except(state.CheckedStarts)
            .OrderByDescending(i => SquaredDistanceToHigher(places, logDensities, i));
    }

    [MethodImpl(AggressiveOptimization)]
    static double SquaredDistanceToHigher(double[][] places, double[] logDensities, int point)
    {
        var nearest = double.PositiveInfinity;
        for (var other = 0; other < places.Length; other++)
        {
            if (!(logDensities[other] > logDensities[point]))
                continue;
            var squares = 0.0;
            for (var d = 0; d < places[point].Length; d++)
                squares += (places[point][d] - places[other][d]) * (places[point][d] - places[other][d]);
            nearest = Math.Min(nearest, squares);
        }
        return nearest;
    }
}
