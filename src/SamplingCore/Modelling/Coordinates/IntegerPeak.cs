using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// Laws for the reals that round to an integer and to its neighbours, in place of uniform ones: a bell for the integer, and for
/// each neighbour a slope that falls away from it. Each has a mass of 1, so no integer's probability changes. A value that is far
/// likelier than its neighbours is then a smooth peak, and no longer the top of a staircase, which no surrogate can fit.
/// </summary>
/// <param name="Value">The integer.</param>
/// <param name="Depth">The fall in log density from the middle to either end, and across each neighbour.</param>
/// <param name="LogHeight">The log density at the middle.</param>
sealed record IntegerPeak(double Value, double Depth, double LogHeight)
{
    // The midpoint rule on this many points gives the mass to about 8 digits.
    const int QuadraturePoints = 4096;

    // The slopes go on until they have fallen this far in all. Nothing deeper shapes a surrogate.
    const double MaxFall = 40;

    readonly double logTopOfSlope = Scalar.Log(Depth / (1 - Scalar.Exp(-Depth)));

    public static IntegerPeak At(double value, double depth)
    {
        var shape = new IntegerPeak(0, depth, 0);
        var mass = 0.0;
        for (var i = 0; i < QuadraturePoints; i++)
            mass += Real.Exp(shape.LogDensity((i + 0.5) / QuadraturePoints - 0.5))[0] / QuadraturePoints;
        return new(value, depth, -Scalar.Log(mass));
    }

    /// <summary>Of a real number, given the integer that it rounds to.</summary>
    [MethodImpl(AggressiveInlining)]
    public Real LogDensity(Real x)
    {
        var distance = Real.Abs(x - Value);
        var steps = Real.Abs(Real.Floor(x + 0.5) - Value);
        var bell = LogHeight - Depth * Real.Square(2 * distance);
        var slope = logTopOfSlope - Depth * (distance - steps + 0.5);
        return Real.Select(steps == 0, bell, Real.Select(steps * Depth < MaxFall, slope, 0));
    }
}
