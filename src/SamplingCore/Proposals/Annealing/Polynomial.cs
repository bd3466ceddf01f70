using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// The form of a surrogate that linear regression can fit in many dimensions. The model's own answer is h(z) - |g(z)|^2 / 2,
/// where the vector g follows the model's residuals, if it gives any, and h is the rest. Both are linear in the features: 1, z,
/// |z|^2, and some products of z's components along a few directions.
/// </summary>
/// <param name="Directions">A row for each.</param>
/// <param name="Factors">
/// For each product, its <see cref="MaxDegree"/> factors. 0 stands for the constant 1, and the others are numbered by
/// <see cref="Plain"/> and <see cref="Limited"/>.
/// </param>
/// <param name="Outputs">A row over the features for each element of g, and last one for h.</param>
/// <param name="Curvature">A symmetric A, for a further z'Az in h; or null.</param>
sealed record Polynomial(Rows Directions, int[] Factors, Rows Outputs, Rows? Curvature)
{
    public const int MaxDegree = 4;

    /// <summary>The sampled parameters. Their declared priors, and the Jacobian of their axes, are added exactly.</summary>
    public Parameter[] Parameters { get; init; } = [];

    public Axis[] Axes { get; init; } = [];

    internal int Dimension => Directions.Count;

    /// <summary>About how many one pass takes, forwards or backwards.</summary>
    internal int Multiplications =>
        Outputs.Height * Outputs.Count + (Directions.Height + (Curvature?.Height ?? 0) / 2) * Dimension + Factors.Length;

    /// <summary>The features before the products.</summary>
    public static int FirstProduct(int dimension) => dimension + 2;

    /// <summary>The factor that is z's component along a direction.</summary>
    public static int Plain(int direction) => 2 * direction + 1;

    /// <summary>The same, but held within a few standard deviations, beyond which a cubic would run wild.</summary>
    public static int Limited(int direction) => 2 * direction + 2;
}
