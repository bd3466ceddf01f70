namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// The axes that periodic parameters can have. Each kernel needs its own kind, and all but orbits need the circle cut open at
/// some point. A cut through the posterior splits a mode in two, which costs efficiency and no correctness.
/// </summary>
static class Angles
{
    // A gap among the draws that takes this share of the circle is no accident, so the cut goes there.
    const double MinShareOfGap = 0.125;

    public static bool AreAmong(Parameter[] parameters) => Array.Exists(parameters, each => each.Kind == ParameterKind.Periodic);

    /// <summary>For orbits: radians that go round and round.</summary>
    public static Axis[] Uncut(Transform transform) => Replaced(transform, (_, circle) => InRadians(circle));

    /// <summary>For mixtures and tempered moves: one turn of radians, cut away from some draws.</summary>
    /// <param name="transform">Its other axes stay.</param>
    /// <param name="draws">The parameters' values at points of the posterior, the best first; or none.</param>
    public static Axis[] OneTurn(Transform transform, double[][] draws) => Replaced(transform, (value, circle) =>
    {
        var axis = InRadians(circle);
        return axis with { Turn = axis.ToCoordinate(MiddleOf(circle, draws, value)) };
    });

    /// <summary>For surrogates, whose annealing needs a density without edges: the logit of one turn.</summary>
    /// <inheritdoc cref="OneTurn" path="/param"/>
    public static Axis[] Logits(Transform transform, double[][] draws) => Replaced(transform, (value, circle) =>
    {
        var opened = circle.About(MiddleOf(circle, draws, value));
        return new(opened.Lower, opened.Upper);
    });

    /// <summary>Whether the cuts of some <see cref="Logits"/> are near where these draws would put them.</summary>
    public static bool AreCutWell(Transform transform, double[][] draws) =>
        transform.Axes.Zip(Logits(transform, draws), IsNear).All(isNear => isNear);

    static bool IsNear(Axis one, Axis other)
    {
        var period = one.Upper - one.Lower;
        return one == other || Math.Abs(Math.IEEERemainder(one.Lower - other.Lower, period)) < MinShareOfGap * period;
    }

    static Axis InRadians(Circle circle) =>
        Axis.Identity with { Centre = circle.Lower + circle.Period / 2, Scale = circle.Period / Math.Tau };

    static Axis[] Replaced(Transform transform, Func<int, Circle, Axis> axisOf)
    {
        Axis[] axes = [.. transform.Axes];
        foreach (var (value, parameter) in transform.Parameters.Index())
            if (parameter.Kind == ParameterKind.Periodic)
                axes[transform.CoordinateOf(value)] = axisOf(value, Circle.Of(parameter));
        return axes;
    }

    // The point opposite the cut. Without a gap it is the best draw, so a ridge that winds round two circles stays in one piece.
    static double MiddleOf(Circle circle, double[][] draws, int value)
    {
        if (draws.Length == 0)
            return circle.Lower + circle.Period / 2;
        double[] sorted = [.. draws.Select(draw => draw[value]).Order()];
        var (from, to) = sorted.Zip([.. sorted[1..], sorted[0] + circle.Period]).MaxBy(gap => gap.Second - gap.First);
        return to - from > MinShareOfGap * circle.Period ? circle.Wrap((from + to + circle.Period) / 2) : draws[0][value];
    }
}
