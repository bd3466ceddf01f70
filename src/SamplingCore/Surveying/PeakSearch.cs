using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>
/// Runs ascents from many wide starts in step, so that each round is one batch. An ascent finds a narrow mode by its basin,
/// which is far larger than the volume that tempering must hit, and measures scales that a population would take long to reach.
/// </summary>
sealed class PeakSearch
{
    /// <summary>Each peak becomes a component of the proposal, and every candidate pays for every component.</summary>
    public const int MaxPeaks = 32;

    // A peak that fewer ascents have reached may have a small basin, and others like it may have been missed.
    const int MinVisitsWhenWellKnown = 3;

    /// <summary>A third of the starts are drawn this much closer in, where most models are well behaved.</summary>
    public const double CloseSpread = 0.3;

    // BFGS learns about one direction a round, so its rounds grow with the dimension. The first pair is for budgeting.
    const int UsualRounds = 12, UsualRoundsPerDimension = 3;
    const int MaxRounds = 40, MaxRoundsPerDimension = 8;

    // An ascent goes on only if the budget covers this many more of its rounds, so that some ascents finish.
    const int RoundsInReserve = 4;

    // Starts of zero density are drawn again, but a support that this many batches miss is left to tempering.
    const int MaxStartBatches = 6;

    const int PointsPerBroadPoint = 3;

    // Probes are evaluated in batches of this size, so that the budget is checked between them.
    const int ProbeBatch = 1024;

    // A probe's step goes a tenth of the way to a peak: short enough to stay in the probe's own basin.
    const double ShareOfProbe = 0.9, ShareOfPeak = 0.1;

    // A smaller fall in log density over that step may be a ripple or a flat stretch.
    const double MinFall = 1;

    // Ascents start from the top quarter of such probes, spaced out in rank so that one false lead does not take them all.
    const int TopFraction = 4;

    // The first scan adds about 1% to a short run. A coordinate on which it shows several crests has narrow peaks too, so it gets
    // a far finer one, through each of the top few peaks.
    const int PointsOfScan = 2048, MinPointsOfLine = 64, MinCrestsOfRuggedLine = 4, PointsOfFineScan = 32_768, PeaksToScan = 4;

    // A point this much higher than every peak belongs to none of them.
    const double MinRiseOverPeaks = 1;

    // Two ascents that end within this many squared standard deviations have found the same peak.
    const double MaxSquaredDistanceToPeak = 2;

    // A Gaussian's squared distances have the dimension as their mean, and hardly ever lie this many of their sds above it.
    const double UsualDistances = 5;

    // One that ends this much higher is on a needle that stands within the broader peak.
    const double MaxRiseAtSamePeak = 1;

    // A long step on the log scale can ask for 1e-200, where sound models underflow to NaN and would be warned of for nothing.
    const double MaxLogScalePosition = 100;

    readonly WarmUpContext context;
    readonly Layout layout;
    readonly int dimension;
    readonly Rows points;
    readonly LaplaceApproximation laplace;
    readonly ConditionalWeakTable<Triangle, Triangle> inverses = [];

    public PeakSearch(WarmUpContext context)
    {
        this.context = context;
        layout = context.Layout;
        dimension = layout.Dimension;
        points = context.NewTable(0);
        laplace = new(context, points);
    }

    /// <summary>The peaks so far, the most probable first.</summary>
    public List<Peak> Peaks { get; } = [];

    /// <summary>The log of the evidence that they hold together.</summary>
    public double LogEvidence => Peaks.Select(peak => peak.LogEvidence).Aggregate(double.NegativeInfinity, Scalar.LogSumExp);

    /// <summary>About how many evaluations one ascent takes.</summary>
    public long AscentCost => (UsualRounds + (long)UsualRoundsPerDimension * dimension) * RoundCost;

    int RoundCost => 2 * dimension + BfgsAscent.LinePoints;

    /// <summary>Runs ascents from wide starts.</summary>
    public async ValueTask Search(int count) => await Ascend(await DrawStarts(count));

    /// <summary>Whether a position lies in the bulk of a known peak, or not far outside it.</summary>
    public bool Explains(double[] position) =>
        Peaks.Exists(peak => SquaredDistance(peak.Shape, position) < dimension + UsualDistances * Math.Sqrt(2 * dimension));

    /// <summary>A probe or a particle may have touched a needle, and been lost among the rest.</summary>
    public async ValueTask AscendFromHighestPoint()
    {
        if (Peaks.Count > 0 && context.HighestLogDensity > Peaks.Max(peak => peak.Height) + MinRiseOverPeaks)
            await AscendFrom([context.HighestPosition!]);
    }

    /// <summary>
    /// Looks for basins too small for the first ascents to have started in. A probe is a random point. If its density falls on
    /// a step towards the nearest known peak, it lies outside that peak's basin, and ascents start from the highest such probes.
    /// </summary>
    public async ValueTask ProbeForBasins(int probes, int ascents)
    {
        var known = WellKnownPeaks();
        var stepped = context.NewTable(ProbeBatch);
        var outside = new List<(double LogDensity, double[] Position)>();
        for (var done = 0; done < probes && context.Left >= 2 * ProbeBatch + AscentCost; done += ProbeBatch)
        {
            DrawWide(ProbeBatch);
            StepTowards(known, stepped);
            await context.Evaluate(points);
            await context.Evaluate(stepped);
            for (var i = 0; i < ProbeBatch; i++)
                if (points[layout.LogDensity, i] > stepped[layout.LogDensity, i] + MinFall)
                    outside.Add((points[layout.LogDensity, i], context.PositionOf(points, i)));
        }

        var spacing = Math.Max(1, outside.Count / (TopFraction * ascents));
        var chosen = outside.OrderByDescending(probe => probe.LogDensity).Where((_, rank) => rank % spacing == 0).Take(ascents);
        await Ascend([.. chosen.Select(probe => new BfgsAscent(probe.Position, probe.LogDensity))]);
    }

    /// <summary>Makes a <see cref="LineScan"/> along every coordinate, and ascends from the highest crests.</summary>
    /// <param name="effort">A factor on the points of the fine scan.</param>
    /// <param name="ascents">The most to make after each scan.</param>
    public async ValueTask ScanAxes(int effort, int ascents)
    {
        var count = Math.Max(MinPointsOfLine, PointsOfScan / dimension);
        var crests = await Scan(Peaks[0], [.. Enumerable.Range(0, dimension)], count);
        int[] rugged =
            [.. crests.CountBy(crest => crest.Coordinate).Where(on => on.Value >= MinCrestsOfRuggedLine).Select(on => on.Key)];
        Peak[] through = rugged.Length == 0 ? [] : [.. Peaks.Take(PeaksToScan)];
        foreach (var peak in through)
            await Scan(peak, rugged, Math.Max(count, effort * PointsOfFineScan / (through.Length * rugged.Length)));

        async ValueTask<List<Crest>> Scan(Peak peak, int[] coordinates, int points)
        {
            var found = await LineScan.Crests(context, peak.Shape.Mean, [.. coordinates.Select(d => (d, Places(d, points)))]);
            var highest = found.OrderByDescending(crest => crest.LogDensity).Where(crest => !Explains(crest.Position));
            var taken = highest.Take(Math.Max(1, ascents / PeaksToScan));
            await Ascend([.. taken.Select(crest => new BfgsAscent(crest.Position, crest.LogDensity))]);
            return found;
        }
    }

    /// <summary>Takes ascents as far as the budget allows, and records the peaks that they reach.</summary>
    public async ValueTask Ascend(List<BfgsAscent> ascents)
    {
        for (var round = 0; round < MaxRounds + MaxRoundsPerDimension * dimension; round++)
        {
            var active = Affordable(ascents.FindAll(ascent => !ascent.Stopped));
            if (active.Count == 0)
                break;
            await Step(active);
        }
        await RecordPeaks(ascents.FindAll(ascent => ascent.AtPeak));
    }

    /// <summary>One round of each ascent: its gradient, and a search along its direction.</summary>
    public async ValueTask Step(List<BfgsAscent> active)
    {
        await EvaluateTogether(active, 2 * dimension,
            (ascent, column) => ascent.PlaceDifferences(points, layout.Position, column),
            (ascent, logs) => ascent.TakeDifferences(logs));
        await EvaluateTogether(active.FindAll(ascent => !ascent.Stopped), BfgsAscent.LinePoints,
            (ascent, column) => ascent.PlaceLine(points, layout.Position, column),
            (ascent, logs) => ascent.TakeLine(logs));
    }

    /// <summary>Runs an ascent from each of these positions at which the density is positive.</summary>
    /// <param name="positions">Where they start.</param>
    /// <param name="shape">The Cholesky factor of the covariance there, if it is roughly known.</param>
    public async ValueTask AscendFrom(double[][] positions, Triangle? shape = null)
    {
        if (positions.Length == 0)
            return;
        points.Resize(positions.Length);
        foreach (var (i, position) in positions.Index())
            context.SetPosition(points, i, position);
        await context.Evaluate(points);
        var ascents = positions.Select((position, i) => new BfgsAscent([.. position], points[layout.LogDensity, i], shape));
        await Ascend([.. ascents.Where(ascent => double.IsFinite(ascent.LogDensity))]);
    }

    // Some of the points are drawn on the broad axes, where those differ.
    void DrawWide(int count, double spread = 1)
    {
        context.Reference.Draw(context.Streams, context.Take(count), points.Resize(count), layout.Position, spread);
        if (context.BroadAxes is not { } broadAxes)
            return;
        var broad = context.Draw(ReferenceLaw.For(broadAxes), count, spread);
        for (int d = 0, row = layout.Position; d < dimension; d++, row++)
            for (var i = 1; i < count && HasBroadAxis(d); i += PointsPerBroadPoint)
                points[row, i] = FromBroadAxis(d, broad[row, i]);
    }

    double[] Places(int coordinate, int count)
    {
        var places = LineScan.Places(context, context.Reference, coordinate, count);
        if (!HasBroadAxis(coordinate))
            return places;
        var broad = LineScan.Places(context, ReferenceLaw.For(context.BroadAxes!), coordinate, count / PointsPerBroadPoint);
        return [.. places.Concat(broad.Select(place => FromBroadAxis(coordinate, place))).Where(double.IsFinite).Order()];
    }

    bool HasBroadAxis(int d) => context.BroadAxes?[d] is { Turn: null } broad && broad != context.Posterior.Transform.Axes[d];

    double FromBroadAxis(int d, double place) =>
        context.Posterior.Transform.Axes[d].ToCoordinate(context.BroadAxes![d].ToValue(place));

    // Steps lead only to peaks that have been reached often, so a peak seen once or twice gets its chance of more visits.
    Mixture WellKnownPeaks()
    {
        var wellKnown = Peaks.Where(peak => peak.Visits >= Math.Min(MinVisitsWhenWellKnown, Peaks.Max(other => other.Visits)));
        return new([.. wellKnown.Take(Rows.Widest).Select(peak => peak.Shape)]);
    }

    [MethodImpl(AggressiveOptimization)]
    void StepTowards(Mixture known, Rows stepped)
    {
        known.LogDensity(points, layout.Position, stepped.Lanes(layout.LogWeight));
        for (var v = 0; v < points.Vectors; v++)
        {
            Real best = double.NegativeInfinity;
            for (var k = 0; k < known.Components.Length; k++)
            {
                var nearer = known.Terms.At(k, v) >= best;
                best = Real.Select(nearer, known.Terms.At(k, v), best);
                for (int d = 0, row = layout.Position; d < dimension; d++, row++)
                {
                    var towards = ShareOfProbe * points.At(row, v) + ShareOfPeak * known.Components[k].Mean[d];
                    stepped.At(row, v) = Real.Select(nearer, towards, stepped.At(row, v));
                }
            }
        }
    }

    // When evaluations run short, the highest go on. Enough is held back to measure about two peaks.
    List<BfgsAscent> Affordable(List<BfgsAscent> active)
    {
        var count = (context.Left - 2L * dimension * dimension) / (RoundsInReserve * RoundCost);
        if (count >= active.Count)
            return active;
        return count <= 0 ? [] : [.. active.OrderByDescending(ascent => ascent.LogDensity).Take((int)count)];
    }

    async ValueTask RecordPeaks(List<BfgsAscent> arrived)
    {
        foreach (var ascent in arrived.OrderByDescending(ascent => ascent.LogDensity))
        {
            context.Posterior.Transform.Wrap(ascent.Position);
            var asHigh = Peaks.Where(peak => ascent.LogDensity < peak.Height + MaxRiseAtSamePeak);
            var near = asHigh.Where(peak => SquaredDistance(peak.Shape, ascent.Position) < MaxSquaredDistanceToPeak);
            if (near.FirstOrDefault() is { } seen)
                seen.Visits++;
            else if (IsWorthMeasuring(ascent) && await laplace.At(ascent) is { } peak)
                Peaks.Add(peak);
        }
        Peak[] ranked = [.. Peaks.OrderByDescending(peak => peak.LogEvidence).Take(MaxPeaks)];
        Peaks.Clear();
        Peaks.AddRange(ranked);
    }

    bool IsWorthMeasuring(BfgsAscent ascent) =>
        Peaks.Count(peak => peak.Height > ascent.LogDensity) < MaxPeaks && context.Left >= laplace.Cost;

    async ValueTask<List<BfgsAscent>> DrawStarts(int count)
    {
        var ascents = new List<BfgsAscent>();
        for (var batch = 0; batch < MaxStartBatches && ascents.Count < count && context.Left >= count; batch++)
        {
            DrawWide(count, batch % 2 == 0 ? CloseSpread : 1);
            await context.Evaluate(points);
            var oneThird = (count + 2) / 3;
            var wanted = batch == 0 ? oneThird : count;
            for (var i = 0; i < count && ascents.Count < wanted; i++)
                if (double.IsFinite(points[layout.LogDensity, i]))
                    ascents.Add(new(context.PositionOf(points, i), points[layout.LogDensity, i]));
        }
        return ascents;
    }

    async ValueTask EvaluateTogether(
        List<BfgsAscent> ascents, int pointsEach, Action<BfgsAscent, int> place, Action<BfgsAscent, ReadOnlySpan<double>> take)
    {
        if (ascents.Count == 0)
            return;
        points.Resize(ascents.Count * pointsEach);
        for (var a = 0; a < ascents.Count; a++)
            place(ascents[a], a * pointsEach);
        RefuseExtremes(context, points);
        await context.EvaluateWrapped(points);
        for (var a = 0; a < ascents.Count; a++)
            take(ascents[a], points[layout.LogDensity].Slice(a * pointsEach, pointsEach));
    }

    /// <summary>Makes absurd positions NaN, which is out of bounds, so that the model is not called there.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void RefuseExtremes(WarmUpContext context, Rows points)
    {
        var axes = context.Posterior.Transform.Axes;
        for (var d = 0; d < axes.Length; d++)
            if (axes[d].BoundCount > 0)
                foreach (ref var position in points.Lanes(context.Layout.Position + d))
                    position = Real.Select(Real.Abs(position) < MaxLogScalePosition / axes[d].Scale, position, double.NaN);
    }

    double SquaredDistance(Component peak, double[] position)
    {
        var offset = new Real[dimension];
        for (var d = 0; d < dimension; d++)
        {
            var difference = position[d] - peak.Mean[d];
            offset[d] = context.Posterior.Transform.Axes[d].Turn is null ? difference : Math.IEEERemainder(difference, Math.Tau);
        }
        return inverses.GetValue(peak.Factor, factor => factor.Inverse()).SquaredLength(offset)[0];
    }
}
