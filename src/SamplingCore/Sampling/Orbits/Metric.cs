namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The covariance that orbits take the posterior to have, which is the inverse of their mass matrix: a scale for each
/// coordinate, and in those units a variance of 1 in all directions but a few.
/// </summary>
/// <param name="Scales">One for each coordinate.</param>
/// <param name="Directions">Orthonormal, in units of the scales.</param>
/// <param name="Variances">One for each direction.</param>
sealed record Metric(double[] Scales, double[][] Directions, double[] Variances)
{
    public static Metric Diagonal(double[] scales) => new(scales, [], []);
}
