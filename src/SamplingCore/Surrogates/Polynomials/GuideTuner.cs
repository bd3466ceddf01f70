using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Finds the metric and the leapfrog step for <see cref="GuidedSteps"/>. It evaluates nothing but the surrogate.
/// </summary>
/// <param name="surrogate">What the steps follow.</param>
/// <param name="context">For the layout and random numbers.</param>
/// <param name="matrices">For the arithmetic.</param>
sealed class GuideTuner(Surrogate surrogate, WarmUpContext context, Matrices matrices)
{
    // The step grows or shrinks towards this chance of acceptance, by the exponential of the gap times the gain.
    const double WantedChance = 0.9, Gain = 3, FirstStepSize = 0.4, MaxStepSize = 1;

    // A trial is a short move of a few chains.
    const int Trials = 8, TrialLeaps = 4, TrialChains = 64;

    // The surrogate's Gaussian counts for this many points of each coordinate, beside those that have been evaluated.
    const double PriorPointsPerDimension = 2;

    /// <param name="states">Points that roughly follow the surrogate.</param>
    /// <param name="earlier">A Gaussian that is roughly like it.</param>
    public StepGuide For(Rows states, Component earlier)
    {
        var guide = new StepGuide(surrogate, ShapeOf(states, earlier), FirstStepSize, TrialLeaps);
        var (from, moved) = (states.Slice(0, TrialChains), context.NewTable(TrialChains));
        for (var trial = 0; trial < Trials; trial++)
        {
            var steps = new GuidedSteps(guide);
            steps.StandAt(from, context.Layout.Position);
            steps.Move(size: 1, context.Streams, context.Take(TrialChains), moved, context.Layout.Position);
            var growth = Scalar.Exp(Gain * (steps.MeanChance - WantedChance));
            guide = guide with { StepSize = Math.Min(MaxStepSize, growth * guide.StepSize) };
        }
        return guide with { MaxLeaps = Arithmetic.LeapsInStep(surrogate) };
    }

    // The chains show how far a bent posterior reaches, but are too few to give a covariance alone.
    Component ShapeOf(Rows states, Component earlier)
    {
        var dimension = surrogate.Dimension;
        var fit = new GaussianFit(surrogate, context, matrices);
        var smooth = fit.Covering(fit.From(earlier));
        var even = new Weights(states.Count).Set(new double[states.Count]);
        var (mean, scatter) = new Scatter(dimension).Of(states, context.Layout.Position, even.Lanes);
        var share = states.Count / (states.Count + PriorPointsPerDimension * dimension);
        double[] covariance = [.. scatter.Zip(smooth.Factor.Squared(), (own, prior) => share * own + (1 - share) * prior)];
        return Triangle.Cholesky(dimension, covariance) is { } factor ? Component.Gaussian(mean, factor) : earlier;
    }
}
