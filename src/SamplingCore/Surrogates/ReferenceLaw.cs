namespace ActorMcmc.SamplingCore;

/// <summary>
/// The law that a surrogate's tempering starts from, on the unconstrained scale. Coordinates are independent: uniform between
/// two bounds, and otherwise Student-t on 2 degrees, whose tails let the search drift to any scale.
/// </summary>
/// <param name="IsUniform">For each coordinate, whether it is the logit of a uniform number.</param>
/// <param name="Centre">Where the others lie.</param>
/// <param name="Scale">How wide they are.</param>
sealed record ReferenceLaw(bool[] IsUniform, double[] Centre, double[] Scale)
{
    // On a log scale this already spans orders of magnitude, and few evaluations can be spared for where models overflow.
    const double LogScaleSpread = 1, FreeSpread = 6;

    readonly double[] logScales = Array.ConvertAll(Scale, Scalar.Log);

    /// <param name="axes">For their bounds.</param>
    /// <param name="centre">A position that is known to be good, if there is one.</param>
    public static ReferenceLaw For(Axis[] axes, double[]? centre)
    {
        centre ??= new double[axes.Length];
        var scales = axes.Select((axis, d) => axis.BoundCount > 0 ? LogScaleSpread : Math.Max(FreeSpread, Math.Abs(centre[d])));
        return new(Array.ConvertAll(axes, axis => axis.BoundCount == 2), centre, [.. scales]);
    }

    /// <summary>The share of the way between the bounds for a logit, and the log of that map's derivative.</summary>
    [MethodImpl(AggressiveInlining)]
    public static (Real Share, Real LogDerivative) Logistic(Real logit)
    {
        var small = Real.ExpOrZero(-Real.Abs(logit));
        return (Real.Select(logit < 0, small, 1) / (1 + small), -Real.Abs(logit) - 2 * Real.LogOfPositive(1 + small));
    }

    /// <summary>A law round a position, with a share of this one's width.</summary>
    public ReferenceLaw Round(double[] position, double share) =>
        new(new bool[Scale.Length], position, Array.ConvertAll(Scale, scale => share * scale));

    /// <summary>One coordinate's log density, and its derivative.</summary>
    [MethodImpl(AggressiveInlining)]
    public (Real LogDensity, Real Derivative) At(int coordinate, Real position)
    {
        if (IsUniform[coordinate])
        {
            var (share, logDensity) = Logistic(position);
            return (logDensity, 1 - 2 * share);
        }
        var scale = Scale[coordinate];
        var t = (position - Centre[coordinate]) * (1 / scale);
        var spread = 2 + t * t;
        return (-1.5 * Real.LogOfPositive(spread) - logScales[coordinate], -3 / scale * t / spread);
    }

    /// <summary>Each coordinate's distribution function at a position.</summary>
    public double[] Quantiles(double[] position) => [.. position.Select((x, d) =>
    {
        var t = (x - Centre[d]) / Scale[d];
        return IsUniform[d] ? Logistic(x).Share[0] : 0.5 + 0.5 * t / Math.Sqrt(2 + t * t);
    })];

    /// <summary>Draws points, with their log density in the weights' row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Rows Draw(WarmUpContext context, int count)
    {
        var layout = context.Layout;
        var points = context.NewTable(count);
        var first = context.Take(count);
        for (var d = 0; d < Scale.Length; d++)
        {
            var row = points.Lanes(layout.Position + d);
            context.Streams.FillUniforms(Purpose.WarmUp, first, row, d);

            // The quantile functions of the logistic law and of Student's t.
            foreach (ref var u in row)
                u = IsUniform[d] ? Real.Log(u / (1 - u)) : Centre[d] + Scale[d] * (2 * u - 1) / Real.Sqrt(2 * u * (1 - u));
        }
        for (var v = 0; v < points.Vectors; v++)
            points.At(layout.LogWeight, v) = LogDensity(points, layout, v);
        return points;
    }

    /// <summary>
    /// The log importance weights for reference^(1 - beta) posterior^beta, of points whose weights' row holds the log density
    /// with which they were proposed.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public double[] LogWeights(Rows points, Layout layout, double beta)
    {
        var logWeights = new Rows(1, points.Count);
        for (var v = 0; v < points.Vectors; v++)
        {
            var logTarget = beta * points.At(layout.LogDensity, v) + (1 - beta) * LogDensity(points, layout, v);
            var log = logTarget - points.At(layout.LogWeight, v);
            logWeights.At(0, v) = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
        }
        return logWeights[0].ToArray();
    }

    [MethodImpl(AggressiveOptimization)]
    Real LogDensity(Rows points, Layout layout, int vector)
    {
        Real sum = 0;
        for (var d = 0; d < Scale.Length; d++)
            sum += At(d, points.At(layout.Position + d, vector)).LogDensity;
        return sum;
    }
}
