using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The part of a <see cref="Transform"/> that takes a run of coordinates to one declaration's values.</summary>
/// <remarks>Every span of axes, values or coordinates that it is given holds its own alone.</remarks>
abstract class ValueMap
{
    /// <summary>The axes that it starts with, one for each coordinate.</summary>
    public abstract IEnumerable<Axis> DefaultAxes { get; }

    /// <summary>The map that frees a declaration of its constraints.</summary>
    public static ValueMap Unconstrained(Declaration declared)
    {
        var parameter = declared.Element;
        var prior = Prior.Of(parameter);
        if (prior is Prior.LogUniform)
        {
            var logs = parameter with { Lower = Scalar.Log(parameter.Lower), Upper = Scalar.Log(parameter.Upper), Prior = null };
            return new ExponentialMap(Unconstrained(declared with { Element = logs }), declared.Count);
        }

        // These are the reals that round to within an integer's bounds.
        var number = declared.Kind == ParameterKind.Integer
            ? new Parameter(parameter.Name, parameter.Lower - 0.5, parameter.Upper + 0.5)
            : parameter;
        var axis = AxisFor(number, prior);
        return declared.Kind switch
        {
            ParameterKind.Periodic => new PeriodicMap(Circle.Of(parameter), new(parameter.Lower, parameter.Upper)),
            ParameterKind.Integer => new IntegerMap(axis) { Number = number },
            ParameterKind.Simplex => new SimplexMap(declared.Count),
            ParameterKind.Ordered when axis.BoundCount == 2 => new BoundedOrderedMap(declared.Count, axis.Lower, axis.Upper),
            ParameterKind.Ordered => new OrderedMap(declared, axis, typicalGap: prior?.Scale / declared.Count ?? 1),
            _ => new RealMap(axis) { Number = number },
        };
    }

    /// <summary>The map under a given proposal, whose coordinates are the values. Bounds and order only reject.</summary>
    /// <param name="declared">The parameter or vector.</param>
    /// <param name="wraps">Whether a periodic value goes round its circle. Otherwise its bounds reject too.</param>
    public static ValueMap OnOwnScale(Declaration declared, bool wraps) => declared.Kind switch
    {
        ParameterKind.Periodic when wraps => new PeriodicMap(Circle.Of(declared.Element), Axis.Identity),
        ParameterKind.Integer => new IntegerMap(Axis.Identity),
        ParameterKind.Simplex => new RemainderMap(declared.Count),
        _ => new RealMap(Axis.Identity, declared.Count),
    };

    /// <inheritdoc cref="Transform.RealParameterOf"/>
    public virtual Parameter? RealParameterOf(int coordinate) => null;

    /// <summary>Writes the rows from valueRow on, given those from positionRow on, and adds the log Jacobian.</summary>
    public abstract void ToValues(ReadOnlySpan<Axis> axes, Rows points, int positionRow, int valueRow, Span<Real> logJacobian);

    public abstract void ToCoordinates(ReadOnlySpan<Axis> axes, ReadOnlySpan<double> values, Span<double> coordinates);

    /// <summary>
    /// The chain rule: the log density's derivatives by the coordinates, Jacobian included, from those by the values.
    /// It may overwrite the values and their derivatives.
    /// </summary>
    public abstract void ChainRule(ReadOnlySpan<Axis> axes, Span<Real> values, Span<Real> byValue, Span<Real> byCoordinate);

    // Near the coordinate 0 lie the values that the prior makes typical. A uniform prior's bounds are meant, however huge.
    static Axis AxisFor(Parameter number, Prior? prior)
    {
        var axis = prior is Prior.Uniform ? new(number.Lower, number.Upper) : Axis.FromBounds(number);
        if (prior is null || axis.BoundCount == 2)
            return axis;
        if (axis.BoundCount == 0)
            return axis with { Centre = prior.Centre, Scale = prior.Scale };
        var fromBound = double.IsFinite(axis.Lower) ? prior.Centre - axis.Lower : axis.Upper - prior.Centre;
        return axis with { Centre = Scalar.Log(Math.Max(fromBound, prior.Scale)) };
    }
}
