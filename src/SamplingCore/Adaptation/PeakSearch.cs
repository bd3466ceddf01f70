namespace ActorMcmc.SamplingCore;

/// <summary>A local maximum, with the Gaussian that matches its curvature and that Gaussian's estimate of the mode's evidence.</summary>
sealed record Peak(Component Shape, double LogEvidence)
{
    /// <summary>How many climbers ended here.</summary>
    public int Visits { get; set; } = 1;

    /// <summary>The log density at the top.</summary>
    public double Height => LogEvidence - Shape.Factor.LogDeterminant() - Shape.Mean.Length * LogPdf.HalfLog2Pi;
}

/// <summary>
/// Climbs from many wide starts in step, so that each round is one batch. Climbing finds a narrow mode by its basin, which is
/// far larger than the volume that tempering must hit, and measures scales that a population would take long to grow into.
/// </summary>
sealed class PeakSearch(WarmUpContext context)
{
    public const int MaxPeaks = 32;

    readonly Layout layout = context.Layout;
    readonly int dimension = context.Layout.Dimension;
    readonly Rows points = context.NewTable(0);

    /// <summary>The peaks so far, the most probable first.</summary>
    public List<Peak> Peaks { get; } = [];

    /// <summary>The log of the evidence that they hold together.</summary>
    public double LogEvidence => Peaks.Aggregate((Real)double.NegativeInfinity, (sum, peak) => Real.LogSumExp(sum, peak.LogEvidence))[0];

    /// <summary>About what one ascent costs.</summary>
    public long Cost => (12 + 3L * dimension) * (2 * dimension + BfgsAscent.LinePoints);

    public async ValueTask Search(int count, double[]? known) => await Climb(await Begin(count, known));

    /// <summary>
    /// Looks for basins too small for the first climbers to have landed in. A scout whose density falls on a step towards
    /// the nearest known peak is not on that peak's slope, and the highest such scouts climb.
    /// </summary>
    public async ValueTask Scout(int scouts, int count)
    {
        const int Batch = 1024;

        // Steps lead only to peaks that have been reached often, so a peak seen once or twice gets its chance of more visits.
        var known = new Mixture([.. Peaks.Where(peak => peak.Visits >= Math.Min(3, Peaks.Max(p => p.Visits))).Take(Rows.Widest).Select(peak => peak.Shape)]);
        var (stepped, strays) = (context.NewTable(Batch), new List<(double LogDensity, double[] Position)>());
        for (var done = 0; done < scouts && context.Left >= 2 * Batch + Cost; done += Batch)
        {
            new WideStart(context.Posterior.Parameters).Draw(context, points.Resize(Batch));
            StepTowards(known, stepped);
            await context.Evaluate(points);
            await context.Evaluate(stepped);
            for (var i = 0; i < Batch; i++)
                if (points[layout.LogDensity, i] > stepped[layout.LogDensity, i] + 1)
                    strays.Add((points[layout.LogDensity, i], points.Column(i)[layout.Position..layout.LogDensity]));
        }

        // Spaced out in rank, so that one false lead does not take every climber.
        var ranked = strays.OrderByDescending(stray => stray.LogDensity).ToList();
        var spacing = Math.Max(1, ranked.Count / (4 * count));
        await Climb([.. ranked.Where((_, rank) => rank % spacing == 0).Take(count).Select(stray => new BfgsAscent(stray.Position, stray.LogDensity))]);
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
                    stepped.At(row, v) = Real.Select(nearer, 0.9 * points.At(row, v) + 0.1 * known.Components[k].Mean[d], stepped.At(row, v));
            }
        }
    }

    public async ValueTask Climb(List<BfgsAscent> climbers)
    {
        for (var round = 0; round < 40 + 8 * dimension; round++)
        {
            var active = climbers.FindAll(climber => !climber.Stopped);

            // When evaluations run short, the highest go on.
            var affordable = (int)Math.Min(active.Count, (context.Left - 2L * dimension * dimension) / (4 * (2 * dimension + BfgsAscent.LinePoints)));
            if (affordable <= 0)
                break;
            if (affordable < active.Count)
                active = [.. active.OrderByDescending(climber => climber.LogDensity).Take(affordable)];
            await Round(active, 2 * dimension, (c, column) => c.PlaceDifferences(points, layout.Position, column), (c, logs) => c.TakeDifferences(logs));
            active.RemoveAll(climber => climber.Stopped);
            await Round(active, BfgsAscent.LinePoints, (c, column) => c.PlaceLine(points, layout.Position, column), (c, logs) => c.TakeLine(logs));
        }

        foreach (var climber in climbers.FindAll(climber => climber.AtPeak).OrderByDescending(climber => climber.LogDensity))
        {
            if (Peaks.Find(peak => IsAt(peak.Shape, climber.Position)) is { } seen)
                seen.Visits++;
            else if (Peaks.Count(peak => peak.Height > climber.LogDensity) < MaxPeaks && context.Left >= dimension * (dimension + 1) && await Measure(climber) is { } peak)
                Peaks.Add(peak);
        }
        Peak[] ranked = [.. Peaks.OrderByDescending(peak => peak.LogEvidence).Take(MaxPeaks)];
        Peaks.Clear();
        Peaks.AddRange(ranked);
    }

    // A third start close in, where most models are at ease.
    async ValueTask<List<BfgsAscent>> Begin(int count, double[]? known)
    {
        var climbers = new List<BfgsAscent>();
        for (var round = 0; round < 6 && climbers.Count < count && context.Left >= count; round++)
        {
            new WideStart(context.Posterior.Parameters).Draw(context, points.Resize(count), round % 2 == 0 ? 0.3 : 1);
            if (round == 0 && known is not null)
                for (var d = 0; d < dimension; d++)
                    points[layout.Position + d, 0] = known[d];
            await context.Evaluate(points);
            for (var i = 0; i < count && climbers.Count < (round == 0 ? (count + 2) / 3 : count); i++)
                if (double.IsFinite(points[layout.LogDensity, i]))
                    climbers.Add(new(points.Column(i)[layout.Position..layout.LogDensity], points[layout.LogDensity, i]));
        }
        return climbers;
    }

    async ValueTask Round(List<BfgsAscent> climbers, int each, Action<BfgsAscent, int> place, Action<BfgsAscent, ReadOnlySpan<double>> take)
    {
        if (climbers.Count == 0)
            return;
        points.Resize(climbers.Count * each);
        for (var c = 0; c < climbers.Count; c++)
            place(climbers[c], c * each);
        RefuseExtremes();
        await context.Evaluate(points);
        for (var c = 0; c < climbers.Count; c++)
            take(climbers[c], points[layout.LogDensity].Slice(c * each, each));
    }

    // A long step on the log scale can ask for 1e-200, where sound models underflow to NaN and would be warned of for nothing.
    [MethodImpl(AggressiveOptimization)]
    void RefuseExtremes()
    {
        const double MaxLog = 100;
        var parameters = context.Posterior.Parameters;
        for (var d = 0; d < dimension; d++)
            if (Transform.BoundCount(parameters[d]) > 0)
                foreach (ref var position in points.Lanes(layout.Position + d))
                    position = Real.Select(Real.Abs(position) < MaxLog, position, double.NaN);
    }

    bool IsAt(Component peak, double[] position)
    {
        var offset = new Real[dimension];
        for (var d = 0; d < dimension; d++)
            offset[d] = position[d] - peak.Mean[d];
        return peak.Factor.Inverse().SquaredLength(offset)[0] < 2;
    }

    // The Hessian in the climber's axes, by second differences along each axis and each sum of two.
    async ValueTask<Peak?> Measure(BfgsAscent climber)
    {
        const double Width = 0.05;
        var (axes, hessian) = (climber.Axes, new double[Triangle.Packed(dimension)]);
        points.Resize(2 * hessian.Length);
        for (var d = 0; d < dimension; d++)
            for (int i = 0, at = 0; i < dimension; i++)
                for (var j = 0; j <= i; j++)
                    for (var sign = 1; sign >= -1; sign -= 2)
                        points[layout.Position + d, at++] = climber.Position[d] + sign * Width * (axes[i][d] + (j < i ? axes[j][d] : 0));
        await context.Evaluate(points);
        for (var at = 0; at < hessian.Length; at++)
            hessian[at] = (2 * climber.LogDensity - points[layout.LogDensity, 2 * at] - points[layout.LogDensity, 2 * at + 1]) / (Width * Width);
        for (var i = 0; i < dimension; i++)
            for (var j = 0; j < i; j++)
                hessian[Triangle.Packed(i) + j] = 0.5 * (hessian[Triangle.Packed(i) + j] - hessian[Triangle.Packed(i) + i] - hessian[Triangle.Packed(j) + j]);

        // On a curved ridge a climber can think itself at the top; the full Newton step shows whether it is.
        var slope = new Real[dimension];
        for (int i = 0, at = 0; i < dimension; i++, at = 2 * (Triangle.Packed(i) + i))
            slope[i] = (points[layout.LogDensity, at] - points[layout.LogDensity, at + 1]) / (2 * Width);
        return Triangle.Cholesky(dimension, hessian)?.Inverse() is { } root && root.SquaredLength(slope)[0] < 0.02
            && Triangle.Cholesky(dimension, Covariance(root, axes)) is { } factor
            ? new(new(1, climber.Position, factor, 0), climber.LogDensity + factor.LogDeterminant() + dimension * LogPdf.HalfLog2Pi)
            : null;
    }

    // With the Hessian L L' in the axes, the rows of L^-1 times the axes are independent steps of one standard deviation.
    [MethodImpl(AggressiveOptimization)]
    double[] Covariance(Triangle root, double[][] axes)
    {
        var (covariance, step) = (new double[Triangle.Packed(dimension)], new double[dimension]);
        for (var i = 0; i < dimension; i++)
        {
            Array.Clear(step);
            for (var j = 0; j <= i; j++)
                for (var d = 0; d < dimension; d++)
                    step[d] += root[i, j] * axes[j][d];
            for (int d = 0, at = 0; d < dimension; d++)
                for (var e = 0; e <= d; e++)
                    covariance[at++] += step[d] * step[e];
        }
        return covariance;
    }
}
