using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// The survey for a polynomial surrogate: ascents from starts that lie far apart. It makes them in waves, until several have
/// ended at the peak with the most mass. An ascent ends as soon as it is plainly bound for a known peak, or for none that
/// matters.
/// </summary>
/// <param name="context">The posterior, with residuals if the model gives them.</param>
/// <param name="matrices">For the arithmetic.</param>
sealed class BasinSearch(WarmUpContext context, Matrices matrices)
{
    // Eight ascents miss one of two equal basins once in 128 runs.
    const int AscentsInWave = 8, MaxWaves = 3, MinVisits = 3;

    // A wave's starts are chosen among the higher half of so many draws for each.
    const int DrawsPerStart = 8;

    // BFGS learns about one direction a step, and Gauss and Newton's method all at once.
    const int MaxSteps = 40, MaxStepsPerDimension = 2;

    // Ends within this squared distance, in standard deviations, are the same peak. More coordinates have more to differ in.
    const double MaxSquaredDistance = 4, MaxSquaredDistancePerDimension = 0.05;

    // An ascent is given up if its last few steps, repeated this often, would leave it far below a known peak.
    const int RecentSteps = 3;
    const double Hope = 8;

    // A peak this far below the best in log evidence holds no mass, even allowing for a rough estimate.
    const double NegligibleLogEvidence = 10;

    // Ascents stop at different places on a long, level ridge. Two peaks are one if none of so many points between them lies
    // this far below the lower.
    const int PointsBetweenPeaks = 7;
    const double MinDepthOfValley = 1;

    readonly Layout layout = context.Layout;
    readonly bool hasResiduals = context.Posterior.Query.Residuals;
    readonly List<(Peak Peak, Triangle Whitening)> found = [];

    /// <summary>The peaks that hold any mass, the most probable first.</summary>
    public Peak[] Peaks => [.. found.Select(each => each.Peak)
        .Where(peak => peak.LogEvidence > Best!.LogEvidence - NegligibleLogEvidence)
        .OrderByDescending(peak => peak.LogEvidence)];

    /// <summary>The only peak that holds any mass, if enough ascents have reached it to trust that; otherwise null.</summary>
    public Peak? Single => Peaks is [{ Visits: >= MinVisits } only] ? only : null;

    Peak? Best => found.Select(each => each.Peak).MaxBy(peak => peak.LogEvidence);

    /// <summary>About the evaluations that one step of each ascent in a wave takes.</summary>
    public static int CostOfStep(int dimension, bool hasResiduals) =>
        AscentsInWave * (hasResiduals ? GaussNewtonAscent.CostOfStep(dimension) : DensityAscent.CostOfStep(dimension));

    /// <param name="leads">Positions that are known to be good, the best first.</param>
    public async ValueTask Run(double[][] leads)
    {
        for (var wave = 0; wave < MaxWaves && Single is null && Peaks.Length <= 1 && HasRoomForStep(); wave++)
        {
            await Climb(await Starts(wave == 0 ? [.. leads.Take(AscentsInWave / 2)] : []));
            await JoinPeaksWithoutValleys();
        }
    }

    async ValueTask JoinPeaksWithoutValleys()
    {
        if (Peaks is not [var best, _, ..] peaks || context.Left < PointsBetweenPeaks * peaks.Length)
            return;
        var others = peaks[1..];
        var between = await Evaluate([.. others.SelectMany(other => Between(best.Shape.Mean, other.Shape.Mean))]);
        var lines = between.Points[layout.LogDensity].ToArray().Chunk(PointsBetweenPeaks);
        foreach (var (other, line) in others.Zip(lines))
        {
            var floor = Math.Min(best.Height, other.Height) - MinDepthOfValley;
            if (!Array.TrueForAll(line, logDensity => logDensity > floor))
                continue;
            best.Visits += other.Visits;
            found.RemoveAll(each => ReferenceEquals(each.Peak, other));
        }
        if (Peaks.Length == 1 && !hasResiduals && context.Left > PeakByDifferences.Cost(layout.Dimension))
            await Measure(best);
    }

    // Ascents that took one peak for several have not learned its shape.
    async ValueTask Measure(Peak rough)
    {
        var differences = new PeakByDifferences(rough.Shape, matrices);
        var around = await Evaluate(differences.Positions());
        if (differences.From(around.Points[layout.LogDensity].ToArray()) is not { } shape)
            return;
        var height = (await Evaluate([shape.Mean])).Points[layout.LogDensity, 0];
        if (!(height > rough.Height - MinDepthOfValley))
            return;
        var measured = Peak.Of(shape, height);
        measured.Visits = rough.Visits;
        found.Clear();
        found.Add((measured, shape.Factor.Inverse()));
    }

    static IEnumerable<double[]> Between(double[] from, double[] to) => Enumerable.Range(1, PointsBetweenPeaks)
        .Select(place => from.Zip(to, (a, b) => a + (b - a) * place / (PointsBetweenPeaks + 1)).ToArray());

    bool HasRoomForStep() => context.Left >= 2 * CostOfStep(layout.Dimension, hasResiduals);

    async ValueTask<List<IAscent>> Starts(double[][] leads)
    {
        var count = AscentsInWave * DrawsPerStart;
        var close = context.Draw(context.Reference, count / 2, PeakSearch.CloseSpread);
        var wide = context.Draw(context.Reference, count / 2);
        double[][] positions = [.. leads, .. PositionsOf(close), .. PositionsOf(wide)];
        var tried = await Evaluate(positions);

        var logDensities = tried.Points[layout.LogDensity].ToArray();
        var possible = Enumerable.Range(0, positions.Length).Where(i => double.IsFinite(logDensities[i])).ToList();
        var higher = possible.OrderByDescending(i => logDensities[i]).Take(count / 2).ToList();
        var chosen = possible.Where(i => i < leads.Length).Union(higher.Take(1)).ToList();
        var places = Array.ConvertAll(positions, context.Reference.Levels);
        while (chosen.Count < AscentsInWave && higher.Except(chosen).Any())
            chosen.Add(higher.Except(chosen).MaxBy(i => chosen.Min(other => SquaredDistance(places[i], places[other]))));

        double[] widths = [.. Enumerable.Range(0, layout.Dimension).Select(context.Reference.Width)];
        return chosen.ConvertAll(IAscent (i) => hasResiduals
            ? new GaussNewtonAscent(tried.Slice(i, 1), widths, layout, matrices)
            : new DensityAscent(positions[i], logDensities[i], layout));
    }

    IEnumerable<double[]> PositionsOf(Rows points) =>
        Enumerable.Range(0, points.Count).Select(i => context.PositionOf(points, i));

    static double SquaredDistance(double[] from, double[] to) => from.Zip(to, (a, b) => (a - b) * (a - b)).Sum();

    async ValueTask Climb(List<IAscent> active)
    {
        var heights = active.ToDictionary(ascent => ascent, ascent => new List<double> { ascent.LogDensity });
        while (active.Count > 0 && HasRoomForStep())
        {
            var asked = active.ConvertAll(ascent => ascent.Next());
            var answers = await Evaluate([.. asked.SelectMany(positions => positions)]);
            for (int i = 0, first = 0; i < active.Count; first += asked[i++].Length)
            {
                active[i].Take(answers.Slice(first, asked[i].Length));
                if (active[i].Steps == heights[active[i]].Count)
                    heights[active[i]].Add(active[i].LogDensity);
            }
            foreach (var ascent in active.OrderByDescending(ascent => ascent.LogDensity).ToList())
                if (Visits(ascent) || Arrives(ascent) || IsHopeless(ascent, heights[ascent]))
                    active.Remove(ascent);
        }
    }

    bool Visits(IAscent ascent)
    {
        var limit = MaxSquaredDistance + MaxSquaredDistancePerDimension * layout.Dimension;
        foreach (var (peak, whitening) in found)
        {
            Real[] offset = [.. ascent.Position.Zip(peak.Shape.Mean, (x, mean) => (Real)(x - mean))];
            if (!(whitening.SquaredLength(offset)[0] < limit && ascent.LogDensity < peak.Height + limit))
                continue;
            peak.Visits++;
            return true;
        }
        return false;
    }

    bool Arrives(IAscent ascent)
    {
        var maxSteps = MaxSteps + (hasResiduals ? 0 : MaxStepsPerDimension * layout.Dimension);
        if (!ascent.HasArrived && ascent.Steps < maxSteps)
            return false;
        if (ascent.Shape() is { } shape)
            found.Add((Peak.Of(shape, ascent.LogDensity), shape.Factor.Inverse()));
        return true;
    }

    // A broad peak may be lower than a narrow one by a few nats for each coordinate in which they differ.
    bool IsHopeless(IAscent ascent, List<double> heights)
    {
        if (heights.Count <= RecentSteps || Best is not { } best)
            return false;
        var reach = ascent.LogDensity + Hope * (heights[^1] - heights[^(RecentSteps + 1)]);
        return reach < best.Height - NegligibleLogEvidence - layout.Dimension;
    }

    async ValueTask<AnsweredPoints> Evaluate(double[][] positions)
    {
        var points = context.NewTable(positions.Length);
        foreach (var (i, position) in positions.Index())
            context.SetPosition(points, i, position);
        PeakSearch.RefuseExtremes(context, points);
        await context.Evaluate(points);
        return AnsweredPoints.Of(points, context);
    }
}
