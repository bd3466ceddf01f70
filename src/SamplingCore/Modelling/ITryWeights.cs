namespace ActorMcmc;

/// <summary>
/// Added to a model to give multiple-try Metropolis its own weights, w(y | x) = pi(y) q(x | y) xi(x, y).
/// It takes effect when the weights are set to <c>model</c>.
/// </summary>
public interface ITryWeights
{
    /// <summary>log xi(x, y), on the parameters' own scale. It must be symmetric in x and y.</summary>
    double LogXi(ReadOnlySpan<double> x, ReadOnlySpan<double> y);
}
