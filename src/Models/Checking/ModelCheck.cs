using System.Globalization;
using ActorMcmc.SamplingCore;

namespace ActorMcmc.Models;

/// <summary>What a few evaluations show about a model. A slow model gets fewer: as few as three.</summary>
sealed class ModelCheck
{
    const int UsualPoints = 64, MaxPoints = 1024, FewestFailures = 8, GradientPoints = 3;
    const double UsualSeconds = 3, MaxSeconds = 30, TimingSeconds = 0.1;

    readonly List<(double[] Point, double LogDensity)> tried = [];
    readonly List<string> problems = [];
    readonly Trial trial;

    /// <exception cref="InputException">The model or its data cannot be loaded.</exception>
    /// <exception cref="RunException">The model failed at a point.</exception>
    public ModelCheck(ModelSource source, Action<string> log, CancellationToken cancellation)
    {
        (Source, Model) = (source, LoadedModel.Load(source, log));
        using (var worker = Model.NewWorker())
        {
            trial = new(worker, cancellation);
            Explore(log);
            Effort = trial.Effort;
            var finite = tried.FindAll(pair => double.IsFinite(pair.LogDensity));
            Finite = finite.Count;
            if (finite.Count > 0)
                Examine(finite);
            else
                problems.Add("No point has a positive density. Check the model and its data, state the parameters' bounds, or give a start.");
            Repeat(trial, "a second time");
            SecondsPerPoint = Time();
        }

        // Only now, since a simulator may need all the memory or the only licence.
        using var another = Model.NewWorker();
        if (Repeats)
            Repeat(new(another, cancellation), "in another instance of the model");
    }

    public ModelSource Source { get; }

    public LoadedModel Model { get; }

    public FilterSettings? Filter => trial.Filter;

    /// <summary>The distinct points, and those that gave NaN.</summary>
    public Effort Effort { get; }

    public int Finite { get; }

    public (string Point, double LogDensity)? Best { get; private set; }

    public double SecondsPerPoint { get; }

    /// <summary>Whether each point gave the same bits again, in another order and in another instance.</summary>
    public bool Repeats { get; private set; } = true;

    /// <summary>Whether the model's own gradient agrees with finite differences; null if none was tried.</summary>
    public bool? GradientAgrees { get; private set; }

    /// <summary>Whether many different values all have few digits, as when a program prints with its language's default.</summary>
    public bool LooksRounded => tried.Select(pair => pair.LogDensity).Where(double.IsFinite).Distinct().ToList() is { Count: >= 8 } values
        && values.TrueForAll(value => value == Math.Round(value, 6) || value == double.Parse(Invariant($"{value:G7}"), CultureInfo.InvariantCulture));

    public IReadOnlyList<string> Problems => problems;

    void Explore(Action<string> log)
    {
        for (var seconds = 0.0; WantsMore(seconds); seconds += trial.Seconds)
        {
            var points = Enumerable.Range(tried.Count, Math.Max(1, tried.Count)).Select(trial.Point).ToList();
            tried.AddRange(points.Zip(trial.LogDensities(points)));
            if (tried.Count == 1 && trial.Seconds > UsualSeconds)
                log(Invariant($"The first point took {trial.Seconds:0} s. At least two more evaluations follow."));
        }
    }

    bool WantsMore(double seconds) => trial.Free.Length == 0 ? tried.Count == 0
        : tried.Exists(pair => double.IsFinite(pair.LogDensity)) ? tried.Count < UsualPoints && seconds < UsualSeconds / 2
        : tried.Count < FewestFailures || (tried.Count < MaxPoints && seconds < MaxSeconds / 2);

    void Examine(List<(double[] Point, double LogDensity)> finite)
    {
        var (point, logDensity) = finite.MaxBy(pair => pair.LogDensity);
        Best = (Describe(point), logDensity);
        var derived = trial.Derive(point);
        if (Array.FindIndex(derived, value => !double.IsFinite(value)) is >= 0 and var k)
            problems.Add(Invariant($"The derived quantity '{Model.Shape.Derived[k]}' is {derived[k]} at {Describe(point)}."));
        if (!Model.Shape.HasGradient)
            return;
        var fault = finite.Take(GradientPoints).Select(pair => GradientFault(pair.Point, pair.LogDensity)).FirstOrDefault(found => found is not null);
        GradientAgrees = fault is null;
        if (fault is not null)
            problems.Add(fault);
    }

    string? GradientFault(double[] point, double logDensity)
    {
        var gradient = trial.Gradient(point);
        for (var d = 0; d < point.Length; d++)
        {
            var (x, parameter) = (point[d], trial.Free[d]);
            var step = 1e-5 * Math.Min(Math.Max(1, Math.Abs(x)), Math.Min(x - parameter.Lower, parameter.Upper - x));
            var f = trial.LogDensities([.. new[] { -2, -1, 1, 2 }.Select(k => (double[])[.. point[..d], x + k * step, .. point[(d + 1)..]])]);
            var (near, far) = ((f[2] - f[1]) / (2 * step), (f[3] - f[0]) / (4 * step));

            // The gap between the two differences measures their truncation error; the last term is their rounding error.
            var tolerance = 1e-4 * Math.Abs(near) + 10 * Math.Abs(near - far) + 1e-12 * (1 + Math.Abs(logDensity)) / step;
            if (double.IsFinite(tolerance) && !(Math.Abs(gradient[d] - near) <= tolerance))
                return Invariant($"The gradient in '{parameter.Name}' is {gradient[d]:G6} at {Describe(point)}, but finite differences give {near:G6}.");
        }
        return null;
    }

    // Backwards, which also shows a value that depends on the point before, or on its neighbours in a vector.
    void Repeat(Trial with, string how)
    {
        var backwards = Enumerable.Reverse(tried).ToList();
        var again = with.LogDensities(backwards.ConvertAll(pair => pair.Point));
        if (backwards.Zip(again).FirstOrDefault(both => both.First.LogDensity != both.Second) is not (({ } point, var first), var second))
            return;
        Repeats = false;
        problems.Add(Invariant($"The log density at {Describe(point)} was {first:R}, and {second:R} {how}. ")
            + "The same seed will then not give the same draws, and the posterior is right only if the density is an unbiased estimate. "
            + "Look for random numbers that are not seeded afresh for each point, and for values left over from an earlier point.");
    }

    double Time()
    {
        var points = tried.ConvertAll(pair => pair.Point);
        var least = trial.Seconds / points.Count;
        for (var seconds = trial.Seconds; seconds < TimingSeconds; seconds += Math.Max(trial.Seconds, 1e-3))
        {
            trial.LogDensities(points);
            least = Math.Min(least, trial.Seconds / points.Count);
            if (points.Count < MaxPoints && trial.Seconds < TimingSeconds / 10)
                points = [.. points, .. points];
        }
        return least;
    }

    string Describe(double[] point) => ModelShape.Describe(trial.Free.Select(p => p.Name), point);
}
