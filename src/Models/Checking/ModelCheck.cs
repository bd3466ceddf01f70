using System.Globalization;

namespace ActorMcmc.Models;

/// <summary>What a few evaluations show about a model. A slow model gets fewer: as few as three.</summary>
sealed class ModelCheck
{
    const string NoPositiveDensity =
        "No point has a positive density. Check the model and its data, state the parameters' bounds, or give a start.";

    // A check should feel immediate, so it stops at whichever of these comes first.
    const int UsualPoints = 64;
    const double UsualSeconds = 3;

    // It looks for longer before it says that no point has a positive density, and tries a few however slow the model is.
    const int MaxPoints = 1024, MinFailures = 8;
    const double MaxSeconds = 30;

    // Long enough for the fastest of several timings to be steady. Each counts as a millisecond at least, which bounds them.
    const double TimingSeconds = 0.1, MinSecondsPerTiming = 1e-3;

    // Fewer different values could all be short by chance.
    const int MinValuesToShowRounding = 8;

    // A wrong formula is wrong nearly everywhere, and each point costs four evaluations for every parameter.
    const int GradientPoints = 3;

    // Near the cube root of a double's precision, where a central difference's truncation and rounding errors balance.
    const double RelativeStep = 1e-5;

    // The relative error that a gradient may have, beyond the errors of the differences themselves.
    const double GradientTolerance = 1e-4;

    // The gap between the differences over one step and over two only estimates their truncation error.
    const double TruncationMargin = 10;

    // The relative rounding error of a log density that sums some thousands of terms.
    const double DensityRounding = 1e-12;

    readonly List<(double[] Point, double LogDensity)> tried = [];
    readonly List<string> problems = [];
    readonly PointEvaluator evaluator;

    /// <exception cref="InputException">The model or its data cannot be loaded.</exception>
    /// <exception cref="RunException">The model failed at a point.</exception>
    public ModelCheck(ModelSource source, Action<string> log, CancellationToken cancellation)
    {
        Source = source;
        Model = LoadedModel.Load(source, log);
        using (var worker = Model.NewWorker())
        {
            evaluator = new(worker, cancellation);
            Explore(log);
            Effort = evaluator.Effort;
            var finite = tried.FindAll(pair => double.IsFinite(pair.LogDensity));
            Finite = finite.Count;
            WhyNoGradient = worker.Target.WhyNoGradient;
            if (finite.Count > 0)
                Examine(finite);
            else
                problems.AddRange(WhyNoDensity(worker.Target).OfType<string>());
            Repeat(evaluator, "a second time");
            SecondsPerPoint = MeasureSecondsPerPoint();
        }

        // Only now, since a simulator may need all the memory or the only licence.
        using var another = Model.NewWorker();
        if (Repeats)
            Repeat(new(another, cancellation), "in another instance of the model");
    }

    public ModelSource Source { get; }

    public LoadedModel Model { get; }

    public FilterSettings? Filter => evaluator.Filter;

    /// <summary>The distinct points, and those that gave NaN.</summary>
    public Effort Effort { get; }

    public int Finite { get; }

    public (string Point, double LogDensity)? Best { get; private set; }

    public double SecondsPerPoint { get; }

    /// <summary>Whether each point gave the same bits again, in another order and in another instance.</summary>
    public bool Repeats { get; private set; } = true;

    /// <summary>Null if the model has a gradient, of its own or by tracing.</summary>
    public string? WhyNoGradient { get; }

    /// <summary>False if the gradient, of either kind, is not finite at a point where the density is.</summary>
    public bool GradientIsFinite { get; private set; } = true;

    /// <summary>Whether the model's own gradient agrees with finite differences; null if none was tried.</summary>
    public bool? GradientAgrees { get; private set; }

    /// <summary>
    /// Whether many different values all have few digits, as when a program prints with its language's default.
    /// </summary>
    public bool LooksRounded
    {
        get
        {
            var values = tried.Select(pair => pair.LogDensity).Where(double.IsFinite).Distinct().ToList();
            return values.Count >= MinValuesToShowRounding && values.TrueForAll(HasFewDigits);
        }
    }

    public IReadOnlyList<string> Problems => problems;

    // C prints six decimals by default, and R seven digits.
    static bool HasFewDigits(double value) =>
        value == Math.Round(value, 6) || value == double.Parse(Invariant($"{value:G7}"), CultureInfo.InvariantCulture);

    string?[] WhyNoDensity(Target target) =>
        [BadTarget.Find(target, evaluator.Free, Filter), Effort.Errors?.First, NoPositiveDensity];

    void Explore(Action<string> log)
    {
        for (var seconds = 0.0; WantsMore(seconds); seconds += evaluator.Seconds)
        {
            var points = Enumerable.Range(tried.Count, Math.Max(1, tried.Count)).Select(evaluator.Point).ToList();
            tried.AddRange(points.Zip(evaluator.LogDensities(points)));
            if (tried.Count == 1 && evaluator.Seconds > UsualSeconds)
                log(Invariant($"The first point took {evaluator.Seconds:0} s. At least two more evaluations follow."));
        }
    }

    // Each round doubles the points, and so the time.
    bool WantsMore(double seconds)
    {
        if (evaluator.Free.Length == 0)
            return tried.Count == 0;
        if (tried.Exists(pair => double.IsFinite(pair.LogDensity)))
            return tried.Count < UsualPoints && seconds < UsualSeconds / 2;
        return tried.Count < MinFailures || (tried.Count < MaxPoints && seconds < MaxSeconds / 2);
    }

    void Examine(List<(double[] Point, double LogDensity)> finite)
    {
        var (point, logDensity) = finite.MaxBy(pair => pair.LogDensity + evaluator.Priors.LogDensity(pair.Point));
        Best = (Describe(point), logDensity + evaluator.Priors.LogDensity(point));
        var derived = evaluator.Derive(point);
        if (Array.FindIndex(derived, value => !double.IsFinite(value)) is >= 0 and var k)
            problems.Add(Invariant($"The derived quantity '{Model.Shape.Derived[k]}' is {derived[k]} at {Describe(point)}."));
        if (Model.Shape.Generated.Length > 0 && GeneratedFault(point) is { } generatedFault)
            problems.Add(generatedFault);
        if (WhyNoGradient is null && evaluator.BadGradient(finite.ConvertAll(pair => pair.Point)) is { } bad)
        {
            GradientIsFinite = false;
            problems.Add(bad);
        }
        if (!Model.Shape.HasGradient || !GradientIsFinite)
            return;
        var faults = finite.Take(GradientPoints).Select(pair => GradientFault(pair.Point, pair.LogDensity));
        var fault = faults.FirstOrDefault(found => found is not null);
        GradientAgrees = fault is null;
        if (fault is not null)
            problems.Add(fault);
    }

    // An infinite value may be meant, as the log likelihood of an impossible datum is. Stan lets a program leave values unset.
    string? GeneratedFault(double[] point)
    {
        var (first, second) = (evaluator.Generate(point), evaluator.Generate(point));
        var names = Model.Shape.Generated;
        if (Source.Kind != ModelKind.Stan && Array.FindIndex(first, double.IsNaN) is >= 0 and var undefined)
            return $"The generated quantity '{names[undefined]}' is NaN, or was not set, at {Describe(point)}.";
        var changed = first.AsSpan().CommonPrefixLength(second);
        if (changed == names.Length)
            return null;
        return Invariant($"The generated quantity '{names[changed]}' was {first[changed]:R}, and then {second[changed]:R} ")
            + "with the same point and random numbers. Draw only from the generator or the seed that comes with the point.";
    }

    string? GradientFault(double[] point, double logDensity)
    {
        var gradient = evaluator.Gradient(point);
        for (var d = 0; d < point.Length; d++)
        {
            var parameter = evaluator.Free[d];
            if (Direction(d) is not { } direction)
                continue;
            var step = RelativeStep * Enumerable.Range(0, point.Length).Where(k => direction[k] != 0).Min(k => Room(point, k));
            var slope = gradient.Zip(direction).Where(pair => pair.Second != 0).Sum(pair => pair.First * pair.Second);
            double[] Moved(int steps) => [.. point.Zip(direction, (x, along) => x + along * steps * step)];
            var f = evaluator.LogDensities([Moved(-2), Moved(-1), Moved(1), Moved(2)]);
            var near = (f[2] - f[1]) / (2 * step);
            var far = (f[3] - f[0]) / (4 * step);

            var truncationError = TruncationMargin * Math.Abs(near - far);
            var roundingError = DensityRounding * (1 + Math.Abs(logDensity)) / step;
            var tolerance = GradientTolerance * Math.Abs(near) + truncationError + roundingError;
            if (double.IsFinite(tolerance) && !(Math.Abs(slope - near) <= tolerance))
            {
                return Invariant($"The gradient in '{parameter.Name}' is {slope:G6} at {Describe(point)}, ")
                    + Invariant($"but finite differences give {near:G6}.");
            }
        }
        return null;
    }

    // An integer has no direction to move in. In a simplex, the next value gives what this one takes.
    double[]? Direction(int value)
    {
        var free = evaluator.Free;
        var direction = new double[free.Length];
        direction[value] = 1;
        if (free[value].Kind != ParameterKind.Simplex)
            return free[value].Kind == ParameterKind.Integer ? null : direction;
        if (free.ElementAtOrDefault(value + 1)?.VectorName != free[value].VectorName)
            return null;
        direction[value + 1] = -1;
        return direction;
    }

    // The size of a value, or its distance to a bound if that is less.
    double Room(double[] point, int value)
    {
        var (x, parameter) = (point[value], evaluator.Free[value]);
        return Math.Min(Math.Max(1, Math.Abs(x)), Math.Min(x - parameter.Lower, parameter.Upper - x));
    }

    // Backwards, which also shows a value that depends on the point before, or on its neighbours in a vector.
    void Repeat(PointEvaluator instance, string how)
    {
        var backwards = Enumerable.Reverse(tried).ToList();
        var again = instance.LogDensities(backwards.ConvertAll(pair => pair.Point));
        var changed = backwards.Zip(again).FirstOrDefault(both => both.First.LogDensity != both.Second);
        if (changed is not (({ } point, var first), var second))
            return;
        Repeats = false;
        problems.Add(Invariant($"The log density at {Describe(point)} was {first:R}, and {second:R} {how}. ")
            + "The same seed will then not give the same draws, "
            + "and the posterior is right only if the density is an unbiased estimate. "
            + "Look for random numbers that are not seeded afresh for each point, "
            + "and for values left over from an earlier point.");
    }

    double MeasureSecondsPerPoint()
    {
        var points = tried.ConvertAll(pair => pair.Point);
        var fastest = evaluator.Seconds / points.Count;
        for (var spent = evaluator.Seconds; spent < TimingSeconds; spent += Math.Max(evaluator.Seconds, MinSecondsPerTiming))
        {
            evaluator.LogDensities(points);
            fastest = Math.Min(fastest, evaluator.Seconds / points.Count);
            if (points.Count < MaxPoints && evaluator.Seconds < TimingSeconds / 10)
                points = [.. points, .. points];
        }
        return fastest;
    }

    string Describe(double[] point) => ModelShape.Describe(evaluator.Free.Select(p => p.Name), point);
}
