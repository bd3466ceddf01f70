namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The mean of a periodic quantity's unit vector, with angles taken from its shift. These two means take the place of the first
/// and second moments in a run's sums.
/// </summary>
/// <param name="Sine">The mean sine.</param>
/// <param name="Versine">The mean of 1 - cosine, which keeps its digits when the angles are tiny.</param>
readonly record struct CircularMoments(double Sine, double Versine)
{
    public double Cosine => 1 - Versine;

    /// <summary>R squared, where R is the mean vector's length: 1 for a single direction, and 0 for an even spread.</summary>
    public double SquaredLength => Sine * Sine + Cosine * Cosine;

    /// <summary>The unit vector's total variance, 1 - R^2. For a narrow law it is the angle's variance.</summary>
    public double Variance => Math.Clamp(Versine * (2 - Versine) - Sine * Sine, 0, 1);

    /// <summary>The mean direction, in radians.</summary>
    public double Mean => Math.Atan2(Sine, Cosine);

    /// <summary>The circular standard deviation, sqrt(-2 log R), in radians.</summary>
    public double Sd => Math.Sqrt(-Real.Log1P(-Variance)[0]);

    /// <summary>The sine and versine of one angle.</summary>
    [MethodImpl(AggressiveInlining)]
    public static (Real Sine, Real Versine) Terms(Real turns)
    {
        var (sin, cos) = Real.SinCosOfTurns(0.5 * turns);
        return (2 * sin * cos, 2 * sin * sin);
    }
}
