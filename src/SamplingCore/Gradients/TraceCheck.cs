namespace ActorMcmc.SamplingCore;

/// <summary>
/// Compares a compiled program with the model itself, so that a trace that missed something is not used. The points are the
/// same on every machine, and so is the verdict.
/// </summary>
sealed class TraceCheck(IModel model, ModelShape shape, GradientProgram program)
{
    // It stops after a batch that brings it enough points of positive density, or after the last.
    const int BatchSize = Rows.Widest, EnoughPoints = 8, MaxBatches = 16;

    // The program adds in another order than the model. This share is far above that rounding, and too small to matter.
    const double Tolerance = 1e-9;

    // An unstable formula magnifies rounding. How much is measured by moving the point by about a thousand roundings.
    const double Nudge = 1e-13, NudgeMargin = 100;

    // Below this the model's own sums are near overflow, and the point is as good as ruled out.
    const double LowestLogDensity = -1e100;

    // How far the points of a batch lie from the start, or from the middle of the bounds, in unconstrained coordinates.
    static readonly double[] Reaches = [1, 2, 0.5, 0.1, 4, 1, 0.01, 8];

    readonly Transform transform = new(shape.Parameters, unconstrained: true);
    readonly GradientProgram.Workspace workspace = new(program);
    readonly Real[] point = new Real[shape.ValueCount];

    /// <exception cref="UntraceableException">They disagree, or no point was found at which to compare them.</exception>
    public void Run()
    {
        var compared = 0;
        for (var batch = 0; batch < MaxBatches && compared < EnoughPoints; batch++)
        {
            var points = Points(batch);
            for (var column = 0; column < BatchSize; column++)
                compared += Compare(points.Column(column)[..point.Length]) ? 1 : 0;
        }
        if (compared == 0)
            throw new UntraceableException("No point of positive density was found at which to check the trace. Give a Start.");
    }

    Rows Points(int batch)
    {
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
        return table;
    }

    // False if the point says nothing.
    bool Compare(double[] values)
    {
        var expected = LogDensity(values);
        if (!(expected > LowestLogDensity && double.IsFinite(expected)))
            return false;
        point.CopyTo(workspace.Point);
        var found = workspace.Evaluate()[0];
        var error = Math.Abs(found - expected);
        if (error <= Tolerance * (1 + Math.Abs(expected)))
            return true;

        var nudged =
            LogDensity([.. values.Select((x, d) => shape.Parameters[d].Kind == ParameterKind.Integer ? x : x + x * Nudge)]);
        if (LogDensity(values) != expected)
            throw new UntraceableException("The model gives different log densities at the same point.");
        if (!double.IsFinite(nudged) || error <= NudgeMargin * Math.Abs(nudged - expected))
            return false;
        throw new UntraceableException(
            Invariant($"The trace gives a log density of {found:R} where the model gives {expected:R}, ")
            + "so the model uses a parameter in a way that the trace cannot follow.");
    }

    // NaN out of bounds, and where the model throws: a run may never come near such a point.
    double LogDensity(double[] values)
    {
        if (!shape.Contains(values))
            return double.NaN;
        for (var d = 0; d < values.Length; d++)
            point[d] = values[d];
        try
        {
            return model.LogDensity(point)[0];
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            return double.NaN;
        }
    }
}
