using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>A coordinate that is the log of a gap in an ordered vector, over a scale.</summary>
readonly record struct LogGap(int Coordinate, double Scale)
{
    /// <summary>Those of a transform.</summary>
    public static LogGap[] Of(Transform transform) =>
    [
        .. Declaration.Of(transform.Parameters).Where(declared => declared.Kind == ParameterKind.Ordered)
            .SelectMany(vector => Enumerable.Range(transform.CoordinateOf(vector.First) + 1, vector.Count - 1))
            .Where(d => transform.Axes[d].BoundCount == 1)
            .Select(d => new LogGap(d, transform.Axes[d].Scale)),
    ];

    /// <summary>The gap, in the unit of its axis.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real Undo(Real position) => Real.Exp(Scale * position);
}

/// <summary>Mixtures of Student-t components as a base law. An instance serves one thread.</summary>
/// <param name="factors">One mixture over all coordinates, or an independent one for each.</param>
/// <param name="gaps">
/// Coordinates in which it is a law of the gap itself. An element that is free beside one that is fixed is then a straight ridge,
/// which the log would bend.
/// </param>
sealed class MixtureLaw(Component[][] factors, LogGap[] gaps) : IBaseLaw
{
    // A gap that is drawn below 0 is given as this, which no model allows.
    const double LogOfNoGap = -700;

    readonly int width = factors[0][0].Mean.Length;
    readonly Mixture[] mixtures = Array.ConvertAll(factors, components => new Mixture(components));
    readonly Rows own = new(factors.Length * factors[0][0].Mean.Length), ofFactor = new(1);
    MixtureGradient[]? withGradients;
    QuickDensity[]? quick;

    public void Draw(Streams streams, long first, Rows points, int firstRow)
    {
        for (var k = 0; k < mixtures.Length; k++)
            mixtures[k].Draw(streams.Child(Purpose.Component, k), first, points, firstRow + k * width);
        foreach (var (d, scale) in gaps)
            foreach (ref var x in points.Lanes(firstRow + d))
                x = Real.Select(x > 0, Real.LogOfPositive(x), LogOfNoGap) / scale;
    }

    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, int resultRow, int? gradientRow)
    {
        points.Block(firstRow, own.Height).CopyTo(own.Resize(points.Count).Block(0, own.Height));
        foreach (var gap in gaps)
            foreach (ref var x in own.Lanes(gap.Coordinate))
                x = gap.Undo(x);

        var logDensities = points.Lanes(resultRow);
        logDensities.Clear();
        if (gradientRow is { } row)
            AddWithGradient(logDensities, points, row);
        else
            Add(logDensities);

        foreach (var (d, scale) in gaps)
        {
            var logScale = Scalar.Log(scale);
            for (var v = 0; v < logDensities.Length; v++)
            {
                logDensities[v] += logScale + scale * points.At(firstRow + d, v);
                if (gradientRow is { } first)
                    points.At(first + d, v) = scale * (points.At(first + d, v) * own.At(d, v) + 1);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Add(Span<Real> logDensities)
    {
        quick ??= Array.ConvertAll(mixtures, mixture => new QuickDensity(mixture));
        var terms = ofFactor.Resize(own.Count).Lanes(0);
        for (var k = 0; k < quick.Length; k++)
        {
            quick[k].LogDensity(own, k * width, terms);
            for (var v = 0; v < terms.Length; v++)
                logDensities[v] += terms[v];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void AddWithGradient(Span<Real> logDensities, Rows points, int gradientRow)
    {
        withGradients ??= Array.ConvertAll(factors, components => new MixtureGradient(components));
        Span<Real> position = stackalloc Real[width], gradient = stackalloc Real[width];
        for (var k = 0; k < withGradients.Length; k++)
        {
            for (var v = 0; v < logDensities.Length; v++)
            {
                for (var d = 0; d < width; d++)
                    position[d] = own.At(k * width + d, v);
                logDensities[v] += withGradients[k].Evaluate(position, gradient);
                for (var d = 0; d < width; d++)
                    points.At(gradientRow + k * width + d, v) = gradient[d];
            }
        }
    }
}
