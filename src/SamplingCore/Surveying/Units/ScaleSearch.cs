using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>What the search for the parameters' units found.</summary>
/// <param name="Axes">On these the posterior has a size near 1.</param>
/// <param name="BroadAxes">On these, so has the wider region in which other modes may lie.</param>
/// <param name="Position">A point in or near the mass, on the first axes.</param>
sealed record Scales(Axis[] Axes, Axis[] BroadAxes, double[] Position);

/// <summary>
/// Finds each parameter's place and width from the density, so that the rest of the warm-up sees units near 1. A sweep searches
/// along every parameter at once, and moves to the best combination of the tops that it found.
/// </summary>
/// <remarks>
/// The answer is the point with the most mass round it, which is its density times its widths. The highest point would not do:
/// in a hierarchical model it lies down the neck of a funnel.
/// </remarks>
sealed class ScaleSearch
{
    // One parameter's width often depends on another's value, and such chains are short.
    const int MaxSweeps = 12, MaxSweepsWithoutGain = 2;

    // Enough to cross every magnitude, and then to halve an interval down to the last digit.
    const int MaxRoundsOfSweep = 100;

    // The fall in log density that marks a width. For a filter it must stand clear of the noise, and so must the width.
    const double UsualFall = 1, FilterFall = 8, MinRelativeWidthForFilter = 0.02;

    // The search has arrived when the parameters have on average no more than this to gain, which is 2 widths each.
    const double MaxGainOnArrival = 2;

    // Sweeps zigzag along a ridge. If this many have not arrived, an ascent takes over, until it gains little in a round.
    const int SweepsBeforeAscent = 2, AscentRounds = 20, AscentRoundsPerDimension = 4, MaxIdleAscentRounds = 3;

    // Random first points, for a model whose density is zero or flat at the centre.
    const int FirstDraws = 24, MoreDraws = 1024;

    // When no ordinary point has any density: draws at each power of 10, from the nearest outward.
    const int MaxPowerOfTen = 45, DrawsForEachPower = 32;

    readonly Func<Axis[], WarmUpContext> newContext;
    readonly Transform given;
    readonly int[] coordinates;
    readonly Parameter[] parameters;
    readonly WarmUpContext onGivenAxes, onOwnScale;
    readonly long budget;
    long usedByAscents;

    /// <param name="given">The axes that the parameters have without a search.</param>
    /// <param name="newContext">Gives the posterior on any axes.</param>
    /// <param name="budget">The evaluations after which no further batch begins.</param>
    public ScaleSearch(Transform given, Func<Axis[], WarmUpContext> newContext, long budget)
    {
        this.given = given;
        this.newContext = newContext;
        this.budget = budget;
        coordinates = [.. Enumerable.Range(0, given.Dimension).Where(d => given.RealParameterOf(d) is not null)];
        parameters = Array.ConvertAll(coordinates, d => given.RealParameterOf(d)!);
        onGivenAxes = newContext(given.Axes);
        onOwnScale = newContext(AxesWith(_ => Axis.Identity));
    }

    public long Used => onGivenAxes.Used + onOwnScale.Used + usedByAscents;

    /// <summary>
    /// Whether the model is taken for a <see cref="Hierarchy"/>, which orbits will sample. They need only rough units, and climb
    /// better than an ascent, which would go down the neck. They also do better with no units than from a search that was stuck.
    /// </summary>
    public bool IsForHierarchy { get; init; }

    /// <summary>The axes that the parameters have without a search.</summary>
    public Axis[] Given => given.Axes;

    /// <summary>What a whole search found, even if the given axes serve.</summary>
    public Scales? Found { get; private set; }

    /// <summary>Null if the given axes serve, or no point of positive density turned up.</summary>
    /// <param name="start">The model's own start, as its parameters' values.</param>
    /// <param name="isFrugal">Whether to stop at a quick look if that finds the units ordinary.</param>
    public async ValueTask<Scales?> Run(double[]? start, bool isFrugal)
    {
        if (coordinates.Length == 0)
            return null;
        var centre = start is null ? new double[given.Dimension] : given.ToPosition(start);
        var looked = IsForHierarchy ? Array.ConvertAll(Hierarchy.Representatives(parameters), i => coordinates[i]) : coordinates;
        var check = new UnitsCheck(onGivenAxes, looked);
        var isOrdinary = isFrugal ? await check.IsOrdinaryRound(centre) : null;
        if (isOrdinary is true)
            return null;

        var first = start is null ? null : await Highest([OwnPointAt(start)]);
        first ??= await Highest([.. Centres()]);
        first ??= await Highest(Draw(FirstDraws));
        if (!isFrugal)
            first ??= await Highest(Draw(MoreDraws));
        if (first is null)
            return null;
        if (isFrugal)
            isOrdinary ??= await check.IsOrdinaryRound(PositionOn(given.Axes, first));
        return isOrdinary is true ? null : await From(first, isStart: start is not null);
    }

    /// <summary>For a model whose density was zero at every ordinary point: looks for it at other magnitudes.</summary>
    public async ValueTask<Scales?> RunFarOut()
    {
        for (var power = 1; power <= MaxPowerOfTen && Used < budget && coordinates.Length > 0; power++)
        {
            var points = Draw(2 * DrawsForEachPower);
            foreach (var (i, point) in points.Index())
                Magnify(point, i % 2 == 0 ? power : -power, isForAll: i < DrawsForEachPower);
            if (await Highest(points) is { } first)
                return await From(first, isStart: true);
        }
        return null;
    }

    async ValueTask<Scales?> From(Point first, bool isStart)
    {
        var steps = Array.ConvertAll(coordinates, d => FirstStep(d, first.Values[d], isStart));
        var best = await Climb(first, steps);
        Point[] liftedFrom = !IsForHierarchy ? [] : best.WasStuck ? [first, best.Point] : [first];
        foreach (var from in liftedFrom)
        {
            if (await ClimbWithBorrowedSpreads(from, steps) is { } lifted && lifted.LogMass > best.LogMass)
                best = lifted;
        }
        var isNoise = await IsNoise(best);
        if ((best.WasStuck || isNoise) && await ClimbFromDraw() is { } other
            && (other.LogMass > best.LogMass || (isNoise && !await IsNoise(other))))
        {
            best = other;
        }
        if (best.WasStuck && IsForHierarchy)
            return null;

        var choices = Choices(best);
        var axes = AxesWith(i => choices[i].Near);
        Found = new(axes, AxesWith(i => choices[i].Broad), PositionOn(axes, best.Point));
        return axes.SequenceEqual(given.Axes) ? null : Found;
    }

    // Far down a funnel's neck large terms cancel, and their rounding errors can pass for any mass.
    async ValueTask<bool> IsNoise(Measured found)
    {
        if (onOwnScale.UsesFilter || Used >= budget)
            return false;
        var widths = new double[given.Dimension];
        foreach (var (d, width) in coordinates.Zip(found.Widths))
            widths[d] = double.IsNaN(width) ? 0 : width;
        return await Roughness.IsNoise(found.Point.Values, widths, found.Point.Height, Heights);
    }

    // No single parameter leads out of a funnel's neck, off a flat spot, or far down with others that it is tied to. This takes
    // a random point, and magnifies all its parameters together until the mass of their shell is greatest.
    async ValueTask<Measured?> ClimbFromDraw()
    {
        if (await Highest(Draw(FirstDraws)) is not { } draw)
            return null;
        var magnified = coordinates.Count(d => given.Axes[d].BoundCount < 2);
        var line = new LineSearch(new("factor", Lower: 0), 1, ShellHeight(draw, 1), step: 1, Fall);
        for (var round = 0; round < MaxRoundsOfSweep && Used < budget && line.Next() is [_, ..] factors; round++)
        {
            var points = factors.ConvertAll(Times);
            foreach (var (i, height) in (await Heights(points)).Index())
                line.Add(factors[i], ShellHeight(new(points[i], height), factors[i]));
        }
        var first = line.HasWidth ? await Highest([Times(line.Top)]) ?? draw : draw;
        return await Climb(first, [.. coordinates.Select(d => FirstStep(d, first.Values[d], isStart: true))]);

        double[] Times(double factor) =>
            [.. draw.Values.Select((value, d) => coordinates.Contains(d) ? Magnified(d, value, factor) : value)];

        double ShellHeight(Point point, double factor) => double.IsFinite(point.Height)
            ? point.Height - LogJacobian(point.Values) + magnified * Scalar.Log(factor)
            : double.NegativeInfinity;
    }

    async ValueTask<Measured> Climb(Point point, double[] steps)
    {
        Measured? best = null;
        var wasStuck = false;
        for (int sweep = 1, idle = 0; sweep <= MaxSweeps && idle < MaxSweepsWithoutGain; sweep++)
        {
            var lines = await Sweep(point, steps);
            var widths = Array.ConvertAll(lines, line => line.HasWidth && line.Width > 0 ? line.Width : double.NaN);
            steps = [.. widths.Select((width, i) => double.IsNaN(width) ? steps[i] : width)];
            var logMass = point.Height + steps.Sum(Scalar.Log) - LogJacobian(point.Values);
            idle = best is null || logMass > best.LogMass + UsualFall ? 0 : idle + 1;
            if (best is null || logMass > best.LogMass)
                best = new(point, widths, logMass);

            var gain = lines.Sum(line => line.HasWidth ? line.Height - point.Height : 0) / lines.Length;
            var lacksWidth = Array.Exists(widths, double.IsNaN);
            var hasArrived = gain <= Fall * (IsForHierarchy && lacksWidth ? Hierarchy.MaxGainWhenStuck : MaxGainOnArrival);
            wasStuck = !hasArrived || lacksWidth;
            if (hasArrived || Used >= budget)
                break;
            point = await Highest(Combinations(point, lines)) ?? point;
            if (sweep > SweepsBeforeAscent && !onOwnScale.UsesFilter && !IsForHierarchy)
                point = await Ascend(point, steps);
        }
        return best! with { WasStuck = wasStuck };
    }

    // Null if every spread has a width of its own.
    async ValueTask<Measured?> ClimbWithBorrowedSpreads(Point point, double[] steps)
    {
        var lines = await Sweep(point, steps);
        if (Hierarchy.BorrowedSpreads(parameters, lines) is not [_, ..] spreads)
            return null;
        var values = (await Highest(Combinations(point, lines)) ?? point).Values;
        foreach (var (place, value) in spreads)
        {
            values = With(values, coordinates[place], value);
            steps = With(steps, place, FirstStep(coordinates[place], value, isStart: true));
        }
        return await Highest([values]) is { } lifted ? await Climb(lifted, steps) : null;
    }

    double Fall => onOwnScale.UsesFilter ? FilterFall : UsualFall;

    async ValueTask<LineSearch[]> Sweep(Point point, double[] steps)
    {
        if (IsForHierarchy && Hierarchy.HidesElements(point.Height))
        {
            var few = await Sweep(point, steps, [.. Hierarchy.Representatives(parameters)]);
            if (Hierarchy.LeadsOut(few, point.Height))
                return few;
        }
        return await Sweep(point, steps, [.. Enumerable.Range(0, coordinates.Length)]);
    }

    async ValueTask<LineSearch[]> Sweep(Point point, double[] steps, List<int> active)
    {
        var lines = new LineSearch[coordinates.Length];
        foreach (var (i, d) in coordinates.Index())
            lines[i] = new(parameters[i], point.Values[d], point.Height, steps[i], Fall);
        for (var round = 0; round < MaxRoundsOfSweep && Used < budget; round++)
        {
            var asked = active.SelectMany(i => lines[i].Next().Select(value => (Line: i, Value: value))).ToList();
            if (asked.Count == 0)
                break;
            var heights = await Heights(asked.ConvertAll(each => With(point.Values, coordinates[each.Line], each.Value)));
            foreach (var (k, each) in asked.Index())
                lines[each.Line].Add(each.Value, heights[k]);
            active = [.. asked.Select(each => each.Line).Distinct()];
        }
        return lines;
    }

    // Moves that each gain alone may undo one another, so the best are tried in growing numbers. The most come first, to win
    // ties.
    List<double[]> Combinations(Point point, LineSearch[] lines)
    {
        var combinations = new List<double[]>();
        var values = point.Values;
        var moves = lines.Index().Where(line => line.Item.HasWidth).OrderByDescending(line => line.Item.Height).ToList();
        for (int taken = 1, next = 1; taken <= moves.Count; taken++)
        {
            values = With(values, coordinates[moves[taken - 1].Index], moves[taken - 1].Item.Top);
            if (taken < next && taken < moves.Count)
                continue;
            combinations.Insert(0, values);
            next += 1 + taken / 2;
        }
        return combinations;
    }

    async ValueTask<Point> Ascend(Point from, double[] widths)
    {
        var axes = AxesWith(i => AxisChoice.Local(parameters[i], from.Values[coordinates[i]], widths[i]));
        var context = newContext(axes);
        var first = context.NewTable(1);
        context.SetPosition(first, 0, PositionOn(axes, from));
        await context.Evaluate(first);

        var ascent = new BfgsAscent(context.PositionOf(first, 0), first[context.Layout.LogDensity, 0]);
        var search = new PeakSearch(context);
        var maxRounds = AscentRounds + AscentRoundsPerDimension * given.Dimension;
        for (int round = 0, idle = 0; round < maxRounds && idle < MaxIdleAscentRounds; round++)
        {
            if (ascent.Stopped || Used + context.Used >= budget)
                break;
            var before = ascent.LogDensity;
            await search.Step([ascent]);
            idle = ascent.LogDensity > before + UsualFall ? 0 : idle + 1;
        }
        usedByAscents += context.Used;
        return await Highest([OwnPoint(axes, ascent.Position), from.Values]) ?? from;
    }

    AxisChoice[] Choices(Measured found) => [.. coordinates.Select((d, i) =>
    {
        var value = found.Point.Values[d];
        var minWidth = onOwnScale.UsesFilter ? MinRelativeWidthForFilter * Math.Abs(value) : 0;
        return double.IsNaN(found.Widths[i])
            ? new AxisChoice(given.Axes[d], given.Axes[d])
            : AxisChoice.For(parameters[i], given.Axes[d], value, Math.Max(minWidth, found.Widths[i]));
    })];

    // A start shows its own magnitude, and steps of the unit might be absurd beside it.
    double FirstStep(int coordinate, double value, bool isStart)
    {
        var axis = given.Axes[coordinate];
        return isStart && axis.BoundCount == 0 && value != 0 ? 0.5 * Math.Abs(value) : 0.5 * axis.UnitAt(value);
    }

    // The centre of the given axes, and the same with 0 wherever the bounds allow it, since 0 is the same in any units.
    double[][] Centres()
    {
        var centre = OwnPoint(given.Axes, new double[given.Dimension]);
        var zero = centre.ToArray();
        foreach (var (d, parameter) in coordinates.Zip(parameters))
            zero[d] = parameter.Lower < 0 && parameter.Upper > 0 ? 0 : centre[d];
        return [centre, zero];
    }

    List<double[]> Draw(int count)
    {
        var points = onGivenAxes.Draw(onGivenAxes.Reference, count, PeakSearch.CloseSpread);
        return [.. Enumerable.Range(0, count).Select(i => OwnPoint(given.Axes, onGivenAxes.PositionOf(points, i)))];
    }

    // Parameters often share their units, and otherwise each takes any power up to the one given, either way.
    void Magnify(double[] point, int power, bool isForAll)
    {
        foreach (var d in coordinates)
        {
            var own = isForAll ? power : power * (2 * onGivenAxes.Uniform() - 1);
            point[d] = Magnified(d, point[d], Real.Pow(10, own)[0]);
        }
    }

    double Magnified(int coordinate, double value, double factor)
    {
        var axis = given.Axes[coordinate];
        var from = double.IsFinite(axis.Lower) ? axis.Lower : double.IsFinite(axis.Upper) ? axis.Upper : 0;
        return axis.BoundCount == 2 ? value : from + factor * (value - from);
    }

    Axis[] AxesWith(Func<int, Axis> axisOf)
    {
        var axes = given.Axes.ToArray();
        foreach (var (i, d) in coordinates.Index())
            axes[d] = axisOf(i);
        return axes;
    }

    double[] OwnPointAt(double[] values) => onOwnScale.Posterior.Transform.ToPosition(values);

    // A step of the unit from a huge bound rounds onto it, so such a value is moved inside.
    double[] OwnPoint(Axis[] axes, double[] position)
    {
        const double ShareOfBound = 1e-3;
        var point = position.ToArray();
        foreach (var (d, parameter) in coordinates.Zip(parameters))
        {
            var value = axes[d].ToValue(position[d]);
            var inward = Math.Min(ShareOfBound * Math.Abs(value), 0.5 * (parameter.Upper - parameter.Lower));
            point[d] = value == parameter.Lower ? value + inward : value == parameter.Upper ? value - inward : value;
        }
        return point;
    }

    double[] PositionOn(Axis[] axes, Point point)
    {
        var position = point.Values.ToArray();
        foreach (var d in coordinates)
            position[d] = axes[d].ToCoordinate(position[d]);
        return position;
    }

    static double[] With(double[] values, int coordinate, double value)
    {
        var copy = values.ToArray();
        copy[coordinate] = value;
        return copy;
    }

    async ValueTask<Point?> Highest(List<double[]> points)
    {
        var heights = await Heights(points);
        var best = Array.IndexOf(heights, heights.Max());
        return double.IsFinite(heights[best]) ? new(points[best], heights[best]) : null;
    }

    async ValueTask<double[]> Heights(List<double[]> points)
    {
        var table = onOwnScale.NewTable(points.Count);
        foreach (var (i, point) in points.Index())
            onOwnScale.SetPosition(table, i, point);
        await onOwnScale.Evaluate(table);
        var heights = table[onOwnScale.Layout.LogDensity].ToArray();
        for (var i = 0; i < heights.Length; i++)
            if (double.IsFinite(heights[i]))
                heights[i] += LogJacobian(points[i]);
        return heights;
    }

    // With this added, a density that is highest at a bound has its top where its mass is.
    double LogJacobian(double[] values)
    {
        var sum = 0.0;
        for (var i = 0; i < coordinates.Length; i++)
        {
            var value = values[coordinates[i]];
            sum += LogOfGap(value - parameters[i].Lower) + LogOfGap(parameters[i].Upper - value);
        }
        return sum;

        static double LogOfGap(double gap) => double.IsFinite(gap) ? Scalar.Log(gap) : 0;
    }

    /// <summary>A position in which each real parameter's coordinate is its value, and the log density there.</summary>
    sealed record Point(double[] Values, double Height);

    /// <summary>A point with the widths there, which are NaN where the density never fell.</summary>
    sealed record Measured(Point Point, double[] Widths, double LogMass)
    {
        /// <summary>Whether the climb ended short of the mass, or where some parameter had no width.</summary>
        public bool WasStuck { get; init; }
    }
}
