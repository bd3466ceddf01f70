using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Finds a way to draw from a polynomial surrogate, starting from the Gaussian nearest to it. No mixture is fitted, since in many
/// dimensions a population is too small to give even one covariance.
/// </summary>
static class PolynomialProposal
{
    // In many dimensions a Student-t wastes its draws on the wrong radii, unless its degrees of freedom grow with them. A draw
    // multiplies half as many uniforms, which limits them.
    const int StartDegreesPerDimension = 2, DimensionsPerWideDegree = 2, MinDegrees = 4, MaxDegrees = 1000;

    // The share of the candidates that do not rely on the surrogate, and their extra width times the root of the dimension.
    const double WideShare = 0.02, ExtraWidth = 0.7;

    // The pilot's population, and the variance that each of its rungs may add.
    const int Population = 256;
    const double RungVariance = 0.05;

    /// <summary>
    /// The proposal, with the effective draws for an evaluation that it promises; null if the fit has no volume.
    /// </summary>
    public static (SurrogatePlan Plan, double Efficiency)? For(FittedPolynomial fitted, WarmUpContext context, Cores cores)
    {
        var surrogate = fitted.Guide.Surrogate;
        var fit = new GaussianFit(surrogate, context, new(cores));
        var gaussian = fit.Covering(fit.From(fitted.Guide.Shape));
        var degrees = Math.Clamp(StartDegreesPerDimension * surrogate.Dimension, MinDegrees, MaxDegrees);
        var start = ProposalBuilder.Guarded([gaussian with { Degrees = degrees }], gaussian);
        var pilot = new AnnealingPilot(surrogate, start, context, Population, RungVariance);
        if (pilot.Rungs is null)
            return null;

        var wideDegrees = Math.Max(MinDegrees, surrogate.Dimension / DimensionsPerWideDegree);
        Component[] wide = [gaussian.WithTails(wideDegrees, 1 + ExtraWidth / Math.Sqrt(surrogate.Dimension))];
        var tilt = TailTilt.For(fitted.Draws, context.Layout.Values, TailTilt.None);
        var plan = Arithmetic.Affordable(new(surrogate, tilt, start, pilot.Rungs, pilot.LogConstant, wide, WideShare));
        var excess = ProposalFinisher.ExcessOf(plan, fitted.Draws, context, cores);
        return (plan, fitted.Agreement / (1 + excess));
    }
}
