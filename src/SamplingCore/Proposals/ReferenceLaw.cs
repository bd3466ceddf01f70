using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// The law that every search and tempering starts from, on the unconstrained scale. Coordinates are independent. One with a
/// declared prior has a logistic law of about that prior's place and width, and one between bounds is uniform. Any other has
/// Student's t on 2 degrees, whose tails let a search drift to any scale.
/// </summary>
/// <param name="IsUniform">For each coordinate, whether it is the logit of a uniform number.</param>
/// <param name="Centre">Where the others lie.</param>
/// <param name="Scale">How wide they are.</param>
sealed record ReferenceLaw(bool[] IsUniform, double[] Centre, double[] Scale) : IBaseLaw
{
    // On a log scale this already spans orders of magnitude, and models overflow not far beyond.
    const double LogScaleSpread = 1, FreeSpread = 6;

    // The bulk of a logistic law, from its 16% to its 84% point, is this many of its scales long.
    const double ScalesInBulk = 3.3;

    // A bounded prior that is at least this wide in the logit is as good as uniform.
    const double MinScaleOfUniform = 0.5;

    // The log of a gap between sorted draws has about this scale, whatever their law.
    const double ScaleOfGap = 0.8;

    readonly double[] logScales = Array.ConvertAll(Scale, Scalar.Log);

    /// <summary>For each coordinate, whether it follows a declared prior. Null means none.</summary>
    public bool[]? IsDeclared { get; init; }

    /// <summary>For each coordinate, whether it is an angle, uniform over the turn round its centre. Null means none.</summary>
    public bool[]? IsAngle { get; init; }

    [JsonIgnore]
    public int Dimension => Scale.Length;

    /// <summary>The law that bounds alone give.</summary>
    /// <param name="axes">For their bounds.</param>
    /// <param name="known">A position that is known to be good, if there is one.</param>
    public static ReferenceLaw For(Axis[] axes, double[]? known = null)
    {
        double[] centre = [.. axes.Select((axis, d) => axis.Turn ?? known?[d] ?? 0)];
        var scales = axes.Select((axis, d) => axis.BoundCount > 0 ? LogScaleSpread : Math.Max(FreeSpread, Math.Abs(centre[d])));
        return new(Array.ConvertAll(axes, axis => axis.BoundCount == 2), centre, [.. scales])
        {
            IsAngle = Array.ConvertAll(axes, axis => axis.Turn is not null),
        };
    }

    /// <summary>The same, but for the declared priors. One that the search for units found far too wide is left out.</summary>
    public static ReferenceLaw For(Transform transform, double[]? known = null)
    {
        var (isUniform, centre, scale) = For(transform.Axes, known);
        var isDeclared = new bool[transform.Dimension];
        var usualAxes = new Transform(transform.Parameters, unconstrained: true).Axes;
        foreach (var (d, bulk) in DeclaredBulks(transform))
        {
            var axis = transform.Axes[d];
            var width = Math.Abs(bulk.To - bulk.From) / ScalesInBulk;
            if (axis != usualAxes[d] || !double.IsNormal(width) || (isUniform[d] && width > MinScaleOfUniform))
                continue;
            (isUniform[d], isDeclared[d]) = (false, true);
            (centre[d], scale[d]) = (0.5 * (bulk.From + bulk.To), width);
        }
        return new(isUniform, centre, scale) { IsDeclared = isDeclared, IsAngle = For(transform.Axes).IsAngle };
    }

    /// <summary>The share of the way between the bounds for a logit, and the log of that map's derivative.</summary>
    [MethodImpl(AggressiveInlining)]
    public static (Real Share, Real LogDerivative) Logistic(Real logit)
    {
        var small = Real.ExpOrZero(-Real.Abs(logit));
        return (Real.Select(logit < 0, small, 1) / (1 + small), -Real.Abs(logit) - 2 * Real.LogOfPositive(1 + small));
    }

    /// <summary>Half the length of a coordinate's bulk, which for a normal prior is its standard deviation.</summary>
    public double Width(int coordinate) => 0.5 * ScalesInBulk * (IsUniform[coordinate] ? 1 : Scale[coordinate]);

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
        if (IsAngle?[coordinate] is true)
            return (-2 * LogPdf.HalfLog2Pi, 0);
        var scale = Scale[coordinate];
        var t = (position - Centre[coordinate]) * (1 / scale);
        if (IsDeclared?[coordinate] is true)
        {
            var (share, logDensity) = Logistic(t);
            return (logDensity - logScales[coordinate], (1 - 2 * share) * (1 / scale));
        }
        var spread = 2 + t * t;
        return (-1.5 * Real.LogOfPositive(spread) - logScales[coordinate], -3 / scale * t / spread);
    }

    /// <summary>One coordinate's quantile function. A spread other than 1 stretches all but an angle about its centre.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real Quantile(int coordinate, Real level, double spread = 1)
    {
        if (IsAngle?[coordinate] is true)
            return Centre[coordinate] + Math.Tau * (level - 0.5);
        if (IsUniform[coordinate])
            return spread * Real.LogOfPositive(level / (1 - level));
        var standard = IsDeclared?[coordinate] is true
            ? Real.LogOfPositive(level / (1 - level))
            : (2 * level - 1) / Real.Sqrt(2 * level * (1 - level));
        return Centre[coordinate] + spread * Scale[coordinate] * standard;
    }

    /// <summary>Each coordinate's distribution function at a position on axes without angles.</summary>
    public double[] Levels(double[] position) => [.. position.Select((x, d) =>
    {
        var t = IsUniform[d] ? x : (x - Centre[d]) / Scale[d];
        return IsUniform[d] || IsDeclared?[d] is true ? Logistic(t).Share[0] : 0.5 + 0.5 * t / Math.Sqrt(2 + t * t);
    })];

    public void Draw(Streams streams, long first, Rows points, int firstRow) => Draw(streams, first, points, firstRow, spread: 1);

    /// <summary>Draws positions at consecutive addresses, with a spread as <see cref="Quantile"/> takes it.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Draw(Streams streams, long first, Rows points, int firstRow, double spread)
    {
        for (var d = 0; d < Dimension; d++)
        {
            var row = points.Lanes(firstRow + d);
            streams.FillUniforms(Purpose.WarmUp, first, row, d);
            foreach (ref var level in row)
                level = Quantile(d, level, spread);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, int resultRow, int? gradientRow = null)
    {
        var sums = points.Lanes(resultRow);
        sums.Clear();
        for (var d = 0; d < Dimension; d++)
        {
            var positions = points.Lanes(firstRow + d);
            var derivatives = gradientRow is { } row ? points.Lanes(row + d) : [];
            for (var v = 0; v < sums.Length; v++)
            {
                var (logDensity, derivative) = At(d, positions[v]);
                sums[v] += logDensity;
                if (v < derivatives.Length)
                    derivatives[v] = derivative;
            }
        }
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
            Real logReference = 0;
            for (var d = 0; d < Dimension; d++)
                logReference += At(d, points.At(layout.Position + d, v)).LogDensity;
            var log = beta * points.At(layout.LogDensity, v) + (1 - beta) * logReference - points.At(layout.LogWeight, v);
            logWeights.At(0, v) = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
        }
        return logWeights[0].ToArray();
    }

    // For the coordinates that a declared prior shapes: where its bulk begins and ends.
    static IEnumerable<(int Coordinate, (double From, double To) Bulk)> DeclaredBulks(Transform transform)
    {
        foreach (var declared in Declaration.Of(transform.Parameters))
        {
            var first = transform.CoordinateOf(declared.First);
            var axis = transform.Axes[first];
            var isBoundedVector = declared.Count > 1 && axis.BoundCount == 2;
            if (isBoundedVector || Prior.Of(declared.Element)?.BulkWithin(axis.Lower, axis.Upper) is not var (from, to))
                continue;
            yield return (first, (axis.ToCoordinate(from), axis.ToCoordinate(to)));
            for (var gap = first + 1; gap < first + declared.Count; gap++)
                yield return (gap, (-0.5 * ScalesInBulk * ScaleOfGap, 0.5 * ScalesInBulk * ScaleOfGap));
        }
    }
}
