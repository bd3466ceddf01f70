namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>
/// Finds the top and the width of the density along one parameter, whatever its units. It works on the parameter's own scale,
/// steps outward only until the density has fallen, and asks for a few values at a time.
/// </summary>
sealed class LineSearch
{
    // Nobody's units go beyond this, and its fourth power is a double. A density that has not fallen by then has no width.
    const double MaxMagnitude = 1e75;

    // Steps grow or shrink slowly at first, so that a model in ordinary units is asked nothing absurd.
    static readonly double[] StepFactors = [8, 8, 8, 64, 1e3, 1e4, 1e5, 1e6];

    // A side is known once it has a point that falls by at most this many units, or two round the unit within this ratio.
    const double MaxFallOfKnownSide = 8, MaxRatioOfKnownSide = 4;

    // Two distances from 0 or a bound that differ by more than this ratio are split at their geometric mean.
    const double MinRatioForGeometricMean = 16;

    // A log density is a long sum, so its last few digits are noise.
    const double RelativeRounding = 1e-13;

    readonly double lower, upper, origin, firstStep, minFall;
    readonly List<double> values = [], heights = [];
    readonly int[] expansions = new int[2];
    int best, shrinks;

    /// <param name="parameter">For its bounds.</param>
    /// <param name="value">Where the search starts.</param>
    /// <param name="height">The log density there.</param>
    /// <param name="step">A guess at the width.</param>
    /// <param name="fall">The fall in log density that marks the width.</param>
    public LineSearch(Parameter parameter, double value, double height, double step, double fall)
    {
        lower = parameter.Lower;
        upper = parameter.Upper;
        origin = value;
        firstStep = Math.Max(step, RelativeRounding * Math.Abs(value));
        minFall = fall;
        values.Add(value);
        heights.Add(height);
    }

    public double Top => values[best];

    public double Height => heights[best];

    /// <summary>Whether the density falls on both sides of the top.</summary>
    public bool HasWidth => FirstBelow(-1) >= 0 && FirstBelow(1) >= 0;

    /// <summary>About one standard deviation.</summary>
    public double Width => 0.5 * (WidthOn(-1) + WidthOn(1));

    double Fall => Math.Max(minFall, RelativeRounding * Math.Abs(Height));

    /// <summary>The values to try next; none when the search is over.</summary>
    public List<double> Next()
    {
        var next = new List<double>();
        foreach (var side in (int[])[-1, 1])
            if (FirstBelow(side) < 0)
                Offer(next, Expand(side));
        if (next.Count > 0 || !HasWidth)
            return next;

        foreach (var side in (int[])[-1, 1])
        {
            if (IsKnown(side))
                continue;
            Offer(next, Shrink(side));
            Offer(next, Between(Top, values[best + side]));
        }
        Offer(next, Vertex());
        shrinks++;
        return next;
    }

    public void Add(double value, double height)
    {
        var at = ~values.BinarySearch(value);
        values.Insert(at, value);
        heights.Insert(at, height);
        if (at <= best)
            best++;
        if (height > Height + RelativeRounding * Math.Abs(Height))
            best = at;
    }

    static double Factor(int round) => StepFactors[Math.Min(round, StepFactors.Length - 1)];

    void Offer(List<double> next, double value)
    {
        if (value > lower && value < upper && !values.Contains(value) && !next.Contains(value))
            next.Add(value);
    }

    // The nearest point on a side of the top at which the density has fallen, or -1.
    int FirstBelow(int side)
    {
        for (var i = best + side; i >= 0 && i < values.Count; i += side)
            if (heights[i] < Height - Fall)
                return i;
        return -1;
    }

    double Distance(int index) => Math.Abs(values[index] - Top);

    // A step that would cross a bound goes nearer to it instead, by the same ratio. NaN where there is no further to go.
    double Expand(int side)
    {
        var rounds = expansions[side < 0 ? 0 : 1]++;
        var outermost = side < 0 ? values[0] : values[^1];
        var bound = side < 0 ? lower : upper;
        var gap = Math.Abs(bound - outermost);
        var step = rounds == 0 ? firstStep : Factor(rounds - 1) * Math.Abs(outermost - origin);
        var remaining = gap / Factor(rounds);
        if (step < 0.5 * gap)
            return step < MaxMagnitude ? outermost + side * step : double.NaN;

        // Where the digits run out, the bound itself is the point at which the density has fallen.
        if (remaining < RelativeRounding * Math.Abs(bound))
            Add(bound, double.NegativeInfinity);
        return FirstBelow(side) < 0 && remaining > 1 / MaxMagnitude ? bound - side * remaining : double.NaN;
    }

    bool IsKnown(int side)
    {
        var far = FirstBelow(side);
        var isGentle = Height - heights[far] <= MaxFallOfKnownSide * Fall;
        var isBracketed = Distance(far) <= MaxRatioOfKnownSide * Distance(far - side);
        var isEdge = MaxRatioOfKnownSide * Distance(far) <= Distance(FirstBelow(-side) + side);
        return isGentle || isBracketed || isEdge;
    }

    // Where a Gaussian would fall by the unit. Heavy tails and walls say little of that, so each round goes in further.
    double Shrink(int side)
    {
        var far = FirstBelow(side);
        if (far - side != best)
            return Top + side * Math.Sqrt(Distance(far)) * Math.Sqrt(Distance(far - side));
        var asGaussian = double.IsFinite(heights[far]) ? Math.Sqrt(Fall / (Height - heights[far])) : 1;
        var distance = Distance(far) * Math.Min(asGaussian, 1 / Factor(shrinks));
        return distance > 1 / MaxMagnitude ? Top + side * Math.Max(distance, RelativeRounding * Math.Abs(Top)) : double.NaN;
    }

    double Between(double a, double b)
    {
        foreach (var from in (double[])[lower, upper, 0])
        {
            var ratio = (a - from) / (b - from);
            if (!double.IsFinite(ratio))
                continue;
            if (ratio < 0)
                return from;
            if (ratio is > MinRatioForGeometricMean or (> 0 and < 1 / MinRatioForGeometricMean))
                return from + (b - from) * Math.Sqrt(ratio);
        }
        return 0.5 * a + 0.5 * b;
    }

    // The top of the parabola through the best point and its neighbours, if that promises a gain.
    double Vertex()
    {
        var left = Distance(best - 1);
        var right = Distance(best + 1);
        var leftSlope = (Height - heights[best - 1]) / left;
        var rightSlope = (Height - heights[best + 1]) / right;
        var share = leftSlope / (leftSlope + rightSlope);
        var offset = 0.5 * (share * right - (1 - share) * left);
        var gain = (leftSlope + rightSlope) * offset * (offset / (left + right));
        return gain > Fall ? Top + offset : double.NaN;
    }

    double WidthOn(int side)
    {
        var far = FirstBelow(side);
        return Math.Max(Distance(far - side), Distance(far) * Math.Sqrt(0.5 * minFall / (Height - heights[far])));
    }
}
