using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// The rows of points that follow base^(1 - beta) posterior^beta, for some base law. They are those of a layout, and a few more.
/// </summary>
readonly record struct TemperedRows(Layout Layout, bool HasGradient)
{
    public TemperedRows(Posterior posterior)
        : this(posterior.Layout, posterior.Query.Gradient)
    {
    }

    /// <summary>The log density of the base law.</summary>
    public int LogBase => Layout.LogWeight;

    /// <summary>The first row of the posterior's gradient.</summary>
    public int Gradient => Layout.Height;

    /// <summary>The first row of the base law's gradient.</summary>
    public int? BaseGradient => HasGradient ? Gradient + Layout.Dimension : null;

    /// <summary>The rows that a move replaces.</summary>
    public int PointHeight => Layout.Height + (HasGradient ? 2 * Layout.Dimension : 0);

    /// <summary>On a ladder: 1 if the point's replica has been at the hot end since it was last at the posterior.</summary>
    public int IsRestarting => PointHeight;

    public int Height => PointHeight + 1;

    /// <summary>The log of the posterior over the base law, which is all that a change of temperature depends on.</summary>
    [MethodImpl(AggressiveInlining)]
    public double LogRatio(Rows points, int column) => points[Layout.LogDensity, column] - points[LogBase, column];

    /// <summary>The log of the tempered density, for a beta above 0.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real LogTempered(Rows points, int vector, Real beta) =>
        beta * points.At(Layout.LogDensity, vector) + (1 - beta) * points.At(LogBase, vector);
}
