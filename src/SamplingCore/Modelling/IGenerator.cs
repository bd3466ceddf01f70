namespace ActorMcmc;

/// <summary>
/// Added to a model that has generated quantities, such as pointwise likelihoods and predictions. They are computed for the
/// stored draws only, and play no part in when a run stops.
/// </summary>
public interface IGenerator
{
    /// <summary>The names of the quantities that <see cref="Generate"/> computes.</summary>
    IReadOnlyList<string> Generated { get; }

    /// <summary>Computes them for one draw.</summary>
    /// <param name="p">The parameters, and then a state-space model's path.</param>
    /// <param name="random">This draw's own random numbers, which are the same on every machine.</param>
    /// <param name="generated">Takes the values.</param>
    void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated);
}
