using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// How a position becomes a network's inputs: some coordinates go back within their bounds, and all are whitened.
/// </summary>
/// <param name="IsLogistic">
/// For each coordinate, whether the network sees the share of the way between its bounds, in place of that share's logit. A
/// model is often smooth up to a bound, which the logit would stretch to infinity.
/// </param>
/// <param name="Centre">The mean of the posterior in those coordinates.</param>
/// <param name="Factor">The Cholesky factor of its covariance.</param>
sealed record InputMap(bool[] IsLogistic, double[] Centre, Triangle Factor);

/// <summary>
/// A cheap stand-in for the tempered posterior, reference^(1 - beta) posterior^beta, on the unconstrained scale.
/// </summary>
/// <param name="Inputs">The network's coordinates.</param>
/// <param name="Network">It gives beta times the log density, less <paramref name="Top"/>. Null with a polynomial.</param>
/// <param name="Beta">The inverse temperature.</param>
/// <param name="Top">A log density near the largest.</param>
/// <param name="Radius">The region in which the network is trusted, in its inputs. Beyond it the surrogate is bent down.</param>
/// <param name="Ceiling">The network is levelled off above this, so that a false peak cannot climb out of that region.</param>
/// <param name="Reference">The law at a beta of 0.</param>
sealed record Surrogate(
    InputMap Inputs, Network? Network, double Beta, double Top, double Radius, double Ceiling, ReferenceLaw Reference)
{
    /// <summary>In place of a network: the model's own answer less <see cref="Top"/>, which is then one such answer.</summary>
    public Polynomial? Polynomial { get; init; }

    internal int Dimension => Inputs.Centre.Length;

    /// <summary>About how many its fit takes at one point, forwards or backwards.</summary>
    internal int Multiplications => Polynomial?.Multiplications ?? Network!.Weights.Length;
}

/// <summary>A surrogate's log density, up to a constant, and its gradient. An instance serves one thread.</summary>
sealed class SurrogateDensity(Surrogate surrogate)
{
    // Past the trusted region the log density falls as a Gaussian's with this precision.
    const double Wall = 4;

    readonly IFitPass pass = surrogate.Polynomial is null
        ? new NetworkPass(surrogate.Network!)
        : new PolynomialPass(surrogate.Polynomial, surrogate.Beta);

    // A network has learned these with the rest.
    readonly KnownTerms? known = surrogate.Polynomial is { } fit ? new(fit.Parameters, fit.Axes) : null;
    readonly Triangle whitening = surrogate.Inputs.Factor.Inverse();
    readonly Real[] offsets = new Real[surrogate.Dimension], shares = new Real[surrogate.Dimension];

    [MethodImpl(AggressiveOptimization)]
    public Real Evaluate(ReadOnlySpan<Real> position, Span<Real> gradient)
    {
        var (isLogistic, centre, _) = surrogate.Inputs;
        var beta = surrogate.Beta;
        var shareOfJacobian = known is null ? 1 : 1 - beta;
        Real logDensity = 0;
        for (var d = 0; d < position.Length; d++)
        {
            if (isLogistic[d])
            {
                // The reference is uniform between these bounds, so its density is the Jacobian too.
                (shares[d], var logJacobian) = ReferenceLaw.Logistic(position[d]);
                offsets[d] = shares[d] - centre[d];
                logDensity += shareOfJacobian * logJacobian;
                gradient[d] = shareOfJacobian * (1 - 2 * shares[d]);
            }
            else
            {
                var (logReference, derivative) = surrogate.Reference.At(d, position[d]);
                offsets[d] = position[d] - centre[d];
                logDensity += (1 - beta) * logReference;
                gradient[d] = (1 - beta) * derivative;
            }
        }

        logDensity += OfOffsets();
        var byOffsets = offsets;
        whitening.TransposeTimes(pass.Gradient, byOffsets);
        for (var d = 0; d < position.Length; d++)
            gradient[d] += isLogistic[d] ? byOffsets[d] * shares[d] * (1 - shares[d]) : byOffsets[d];
        return known is null ? logDensity : logDensity + known.Add(position, beta, gradient);
    }

    // Leaves the gradient in the pass.
    [MethodImpl(AggressiveOptimization)]
    Real OfOffsets()
    {
        var z = pass.Z;
        Real squares = 0;
        whitening.Times(offsets, z);
        foreach (var each in z)
            squares += each * each;
        var value = pass.Forward();
        pass.Backward();

        var radius = Real.Sqrt(squares);
        var excess = Real.Max(radius - surrogate.Radius, 0);
        var pull = excess / Real.Max(radius, surrogate.Radius);
        var over = Real.Max(value - surrogate.Ceiling, 0);
        var flattening = 1 / (1 + over);
        var gradient = pass.Gradient;
        for (var d = 0; d < z.Length; d++)
            gradient[d] = gradient[d] * flattening * flattening - Wall * pull * z[d];
        return Real.Min(value, surrogate.Ceiling) + over * flattening - 0.5 * Wall * excess * excess;
    }
}
