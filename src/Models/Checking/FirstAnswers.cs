using System.Text.Json.Nodes;

namespace ActorMcmc.Models;

/// <summary>A model's answers at a few points, which the Python package compares with its function's own.</summary>
static class FirstAnswers
{
    // Each point is evaluated here, by the caller and on every node, and the user's model may be costly.
    const int WantedPoints = 3, MaxPoints = 6;

    // A slow model gets one point of positive density, since the run waits for these.
    const double SlowSeconds = 2;

    // Timing grows its batches by this factor until one takes this long, so that neither a call's own cost nor a compilation at
    // the first call counts.
    const int BatchGrowth = 4, MaxTimedBatch = 256;
    const double SecondsToTime = 0.02;

    // Timed points differ by this share, so that the model cannot answer from a cache.
    const double Nudge = 1e-15;

    /// <summary>
    /// A JSON object whose answers are objects with point, log_density and derived. Points of positive density come first. If the
    /// model is timed, and has such a point, the object also has the seconds that a point takes.
    /// </summary>
    /// <exception cref="RunException">The model failed at one of the points.</exception>
    public static string AsJson(ModelSource source, bool isTimed, CancellationToken cancellation)
    {
        using var worker = LoadedModel.Load(source, log: _ => { }).NewWorker();
        var evaluator = new PointEvaluator(worker, cancellation);
        List<(double[] Point, double[] Answer)> finite = [], others = [];
        for (var i = 0; i < MaxPoints && finite.Count < (evaluator.Seconds < SlowSeconds ? WantedPoints : 1); i++)
        {
            var point = evaluator.Point(i);
            var answer = evaluator.WithDerived(point);
            (double.IsFinite(answer[0]) ? finite : others).Add((point, answer));
        }
        var answers = finite.Concat(others).Take(WantedPoints).Select(each => ToJson(each.Point, each.Answer));
        var seconds = isTimed && finite.Count > 0 ? SecondsPerPoint(evaluator, finite[0].Point) : double.NaN;
        return new JsonObject { ["answers"] = new JsonArray([.. answers]), ["seconds"] = Number(seconds) }.ToJsonString();
    }

    /// <summary>One such answer for a run's first draw; null if it has none.</summary>
    public static string? OfDraw(Checkpoint run)
    {
        if (run is not { Plan: { } plan, Sampled: { Sketch.Count: > 0, LogDensities: { } logDensities } sampled })
            return null;
        var draw = sampled.Sketch[0, 0][..plan.Names.Length].ToArray();
        var logDensity = logDensities[0, 0][0] - new DeclaredPriors(plan.Parameters).LogDensity(draw);
        return ToJson(draw[..plan.ValueCount], [logDensity, .. draw[plan.ValueCount..]]).ToJsonString();
    }

    static double SecondsPerPoint(PointEvaluator evaluator, double[] point)
    {
        var least = double.PositiveInfinity;
        for (var count = 1; count <= MaxTimedBatch; count *= BatchGrowth)
        {
            // A point that is rejected may take no time at all.
            if (!Array.TrueForAll(evaluator.LogDensities([.. Enumerable.Range(count, count).Select(Nudged)]), double.IsFinite))
                break;
            least = Math.Min(least, evaluator.Seconds / count);
            if (evaluator.Seconds > SecondsToTime)
                break;
        }
        return least;

        double[] Nudged(int steps) => [.. point.Zip(
            evaluator.Free, (value, parameter) => parameter.Kind == ParameterKind.Integer ? value : value * (1 - steps * Nudge))];
    }

    static JsonObject ToJson(double[] point, double[] answer) => new()
    {
        ["point"] = Numbers(point),
        ["log_density"] = Number(answer[0]),
        ["derived"] = Numbers(answer[1..]),
    };

    static JsonArray Numbers(double[] values) => [.. values.Select(Number)];

    // JSON has no infinities, and the comparison takes all that is not finite alike.
    static JsonNode? Number(double value) => double.IsFinite(value) ? value : null;
}
