namespace ActorMcmc.SamplingCore;

/// <summary>
/// Runs ascents from many wide starts in step, so that each round is one batch. An ascent finds a narrow mode by its basin,
/// which is far larger than the volume that tempering must hit, and measures scales that a population would take long to reach.
/// </summary>
sealed class PeakSearch
{
    /// <summary>Each peak becomes a component of the proposal, and every candidate pays for every component.</summary>
    public const int MaxPeaks = 32;

    /// <summary>A peak that fewer ascents have reached may have a small basin, and others like it may have been missed.</summary>
    public const int MinVisitsWhenWellKnown = 3;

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

    // Two ascents that end within this many squared standard deviations have found the same peak.
    const double MaxSquaredDistanceToPeak = 2;

    // One that ends this much higher is on a needle that stands within the broader peak.
    const double MaxRiseAtSamePeak = 1;

    // A long step on the log scale can ask for 1e-200, where sound models underflow to NaN and would be warned of for nothing.
    const double MaxLogScalePosition = 100;

    readonly WarmUpContext context;
    readonly Layout layout;
    readonly int dimension;
    readonly Rows points;
    readonly WideStart wideStart;
    readonly LaplaceApproximation laplace;

    public PeakSearch(WarmUpContext context)
    {
        this.context = context;
        layout = context.Layout;
        dimension = layout.Dimension;
        points = context.NewTable(0);
        wideStart = new(context.Posterior.Transform.Axes);
        laplace = new(context, points);
    }

    /// <summary>The peaks so far, the most probable first.</summary>
    public List<Peak> Peaks { get; } = [];

    /// <summary>The log of the evidence that they hold together.</summary>
    public double LogEvidence => Peaks.Select(peak => peak.LogEvidence).Aggregate(double.NegativeInfinity, Scalar.LogSumExp);

    /// <summary>About how many evaluations one ascent takes.</summary>
    public long AscentCost => (UsualRounds + (long)UsualRoundsPerDimension * dimension) * RoundCost;

    int RoundCost => 2 * dimension + BfgsAscent.LinePoints;

    /// <summary>Runs ascents from wide starts, one of which is the known position if there is one.</summary>
    public async ValueTask Search(int count, double[]? known) => await Ascend(await DrawStarts(count, known));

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

    /// <summary>
    /// Looks along each coordinate through a peak, and ascends from the highest other crests. A mode that differs in one
    /// parameter, such as a frequency or a sign, shows there far more often than among points that are random in all.
    /// </summary>
    public async ValueTask ScanAxes(Component through, int pointsInAll, int ascents)
    {
        var count = Rows.Pad(pointsInAll / dimension);
        var crests = new List<(double LogDensity, double[] Position)>();
        for (var d = 0; d < dimension && context.Left >= count + AscentCost; d++)
        {
            DrawWide(count);
            var (line, _) = RadixSort.Sort(points[layout.Position + d].ToArray());
            for (var other = 0; other < dimension; other++)
                points[layout.Position + other].Fill(through.Mean[other]);
            line.CopyTo(points[layout.Position + d]);
            await context.Evaluate(points);
            foreach (var i in Crests(points[layout.LogDensity], line, through.Mean[d]))
                crests.Add((points[layout.LogDensity, i], context.PositionOf(points, i)));
        }
        var highest = crests.OrderByDescending(crest => crest.LogDensity).Take(ascents);
        await Ascend([.. highest.Select(crest => new BfgsAscent(crest.Position, crest.LogDensity))]);
    }

    // The points that stand above both neighbours, but for the one at the peak that the line goes through.
    [MethodImpl(AggressiveOptimization)]
    static List<int> Crests(ReadOnlySpan<double> logs, double[] line, double peak)
    {
        var crests = new List<int>();
        for (var i = 1; i < logs.Length - 1; i++)
        {
            var isCrest = logs[i] > logs[i - 1] && logs[i] > logs[i + 1];
            if (isCrest && !(line[i - 1] < peak && peak < line[i + 1]))
                crests.Add(i);
        }
        return crests;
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
        wideStart.Draw(context, points.Resize(count), spread);
        if (context.BroadAxes is not { } broadAxes)
            return;
        var broad = context.NewTable(count);
        new WideStart(broadAxes).Draw(context, broad, spread);
        var axes = context.Posterior.Transform.Axes;
        for (int d = 0, row = layout.Position; d < dimension; d++, row++)
            if (broadAxes[d] != axes[d])
                for (var i = 1; i < count; i += PointsPerBroadPoint)
                    points[row, i] = axes[d].ToCoordinate(broadAxes[d].ToValue(broad[row, i]));
    }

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
            var asHigh = Peaks.Where(peak => ascent.LogDensity < peak.Height + MaxRiseAtSamePeak);
            if (asHigh.FirstOrDefault(peak => IsAt(peak.Shape, ascent.Position)) is { } seen)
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

    async ValueTask<List<BfgsAscent>> DrawStarts(int count, double[]? known)
    {
        var ascents = new List<BfgsAscent>();
        for (var batch = 0; batch < MaxStartBatches && ascents.Count < count && context.Left >= count; batch++)
        {
            DrawWide(count, batch % 2 == 0 ? CloseSpread : 1);
            if (batch == 0 && known is not null)
                context.SetPosition(points, 0, known);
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
        await context.Evaluate(points);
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

    bool IsAt(Component peak, double[] position)
    {
        var offset = new Real[dimension];
        for (var d = 0; d < dimension; d++)
            offset[d] = position[d] - peak.Mean[d];
        return peak.Factor.Inverse().SquaredLength(offset)[0] < MaxSquaredDistanceToPeak;
    }
}
