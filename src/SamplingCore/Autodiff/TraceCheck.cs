using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Compares a compiled trace with the model itself, so that a trace that missed something is not used. The points are the
/// same on every machine, and so is the verdict.
/// </summary>
sealed class TraceCheck(IModel model, ModelShape shape, TracedDensity density)
{
    // It stops after a batch that brings it enough points of positive density, or after the last.
    const int BatchSize = Rows.Widest, EnoughPoints = 8, MaxBatches = 16;

    // The program adds in another order than the model. This share is far above that rounding.
    const double ShareAnywhere = 1e-9;

    // That share of a huge log density can hide a whole prior. In the posterior the two must agree to this many nats, and to a
    // share that is just above the rounding of a long sum.
    const double NatsInPosterior = 0.01, ShareInPosterior = 1e-12;

    // An unstable formula magnifies rounding. How much is measured by moving the point by about a thousand roundings.
    const double Nudge = 1e-13, NudgeMargin = 100;

    // A difference spans this share of the way from one chain to the next. Its error is judged by one of twice the span.
    const double StepShare = 1e-5, DifferenceMargin = 10;

    const string Cause = "so the model uses a parameter in a way that the trace cannot follow, or is rounding noise there.";

    // How far the points of a batch lie from the start, or from the middle of the bounds, in unconstrained coordinates.
    static readonly double[] Reaches = [1, 2, 0.5, 0.1, 4, 1, 0.01, 8];

    readonly TracedDensity.Evaluator evaluator = new(density, model);
    readonly Real[] point = new Real[shape.ValueCount];

    /// <summary>Compares the values before anything is known of the posterior.</summary>
    /// <exception cref="UntraceableException">They disagree, or no point was found at which to compare them.</exception>
    public void CompareAnywhere()
    {
        var compared = 0;
        string? whyNone = null;
        for (var batch = 0; batch < MaxBatches && compared < EnoughPoints; batch++)
        {
            foreach (var values in Points(batch))
            {
                var expected = LogDensity(values);
                if (double.IsNaN(expected))
                    continue;
                var agrees = CompareValues(values, expected, ShareAnywhere * (1 + Math.Abs(expected)));
                if (evaluator.WasNaN.Any)
                    whyNone = Disagreement(double.NaN, expected);
                else if (agrees)
                    compared++;
            }
        }
        if (compared == 0)
            throw new UntraceableException(whyNone ?? NoPointToCompare());
    }

    /// <summary>Compares the values and the derivatives at some of the chains' points.</summary>
    /// <exception cref="UntraceableException">They disagree.</exception>
    public void CompareInPosterior(IEnumerable<double[]> chains)
    {
        var points = chains.Distinct(SameBits.Instance).Take(EnoughPoints).ToList();
        var wrongSlopes = new List<string>();
        foreach (var (i, values) in points.Index())
        {
            var expected = LogDensity(values);
            if (double.IsNaN(expected))
            {
                RequireRuledOut(values);
                continue;
            }
            var isStable = CompareValues(values, expected, NatsInPosterior + ShareInPosterior * Math.Abs(expected));
            if (isStable && WrongSlope(values, expected, towards: points[(i + 1) % points.Count]) is { } wrong)
                wrongSlopes.Add(wrong);
        }

        // A kink or a jump can spoil the differences at a point or two.
        if (2 * wrongSlopes.Count > points.Count)
            throw new UntraceableException(wrongSlopes[0]);
    }

    static string Disagreement(double found, double expected) =>
        Invariant($"The trace gives a log density of {found:R} where the model gives {expected:R}, {Cause}");

    string NoPointToCompare() => "No point of positive density was found at which to check the trace. "
        + (BadData.Find(shape.Parameters, values => LogDensity(values)) ?? "Give a Start.");

    IEnumerable<double[]> Points(int batch)
    {
        var transform = new Transform(shape.Parameters, unconstrained: true);
        var centre = shape.Start is { } start ? transform.ToPosition(start) : new double[transform.Dimension];
        var table = new Rows(point.Length + centre.Length + 1, BatchSize);
        var random = new Streams(1);
        for (var d = 0; d < centre.Length; d++)
        {
            for (var v = 0; v < table.Vectors; v++)
            {
                var uniform = random.Uniforms(Purpose.Start, Streams.From(batch * BatchSize + v * Real.Lanes), d).Item1;
                table.At(point.Length + d, v) = centre[d] + (2 * uniform - 1) * new Real(new(Reaches, v * Real.Lanes));
            }
        }
        transform.ToParameters(table, point.Length, table.Lanes(table.Height - 1));
        if (batch == 0 && shape.Start is not null)
            table.SetColumn(0, shape.Start);
        return table.Columns(point.Length);
    }

    void RequireRuledOut(double[] values)
    {
        Load(values, evaluator.Point);
        if (shape.Contains(values) && evaluator.Evaluate()[0] is > Limits.LowestLogDensity and var found)
            throw new UntraceableException(Disagreement(found, double.NegativeInfinity));
    }

    // False if the model is too unstable there for the point to say anything. The evaluator is left at the point.
    bool CompareValues(double[] values, double expected, double tolerance)
    {
        Load(values, evaluator.Point);
        var found = evaluator.Evaluate()[0];
        var error = Math.Abs(found - expected);
        if (error <= tolerance)
            return true;

        var nudged = LogDensity(Moved(values, towards: new double[values.Length], -Nudge));
        if (LogDensity(values) != expected)
            throw new UntraceableException("The model gives different log densities at the same point.");
        if (double.IsNaN(nudged) || error <= NudgeMargin * Math.Abs(nudged - expected))
            return false;
        throw new UntraceableException(Disagreement(found, expected));
    }

    // Slopes are in nats over the whole way to the other point. A gradient that is not finite has its own warning.
    string? WrongSlope(double[] values, double logDensity, double[] towards)
    {
        var (traced, near) = Slopes(StepShare);
        var far = Slopes(2 * StepShare).Differenced;
        var errorOfDifferences = DifferenceMargin * Math.Abs(near - far) + ShareInPosterior * Math.Abs(logDensity) / StepShare;
        return double.IsFinite(traced) && Math.Abs(traced - near) > NatsInPosterior + errorOfDifferences
            ? Invariant($"The trace gives a slope of {traced:G6} where the model's differences give {near:G6}, {Cause}")
            : null;

        (double Traced, double Differenced) Slopes(double share)
        {
            double[] ahead = Moved(values, towards, share), behind = Moved(values, towards, -share);
            var rise = 0.0;
            for (var d = 0; d < values.Length; d++)
                rise += evaluator.Gradient[d][0] * (ahead[d] - behind[d]);
            return (rise / (2 * share), (LogDensity(ahead) - LogDensity(behind)) / (2 * share));
        }
    }

    double[] Moved(double[] values, double[] towards, double share) =>
        [.. values.Select((x, d) => shape.Parameters[d].Kind == ParameterKind.Integer ? x : x + share * (towards[d] - x))];

    // NaN where the point is ruled out, and where the model throws: a run may never come near such a point.
    double LogDensity(double[] values)
    {
        if (!shape.Contains(values))
            return double.NaN;
        Load(values, point);
        try
        {
            var found = model.LogDensity(point)[0];
            return found > Limits.LowestLogDensity && double.IsFinite(found) ? found : double.NaN;
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return double.NaN;
        }
    }

    static void Load(double[] values, Span<Real> lanes)
    {
        for (var d = 0; d < values.Length; d++)
            lanes[d] = values[d];
    }
}
