using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>How a surrogate did on points that it had not seen.</summary>
/// <param name="Agreement">The effective share of weights that are the tempered posterior over the surrogate: 1 at best.</param>
/// <param name="Annealing">The effective share of the draws as draws from the surrogate.</param>
/// <param name="FalseShare">The share of its draws at which the model was far lower than it said.</param>
readonly record struct RoundScore(double Agreement, double Annealing, double FalseShare)
{
    // A draw at which the tempered log density is lower than the surrogate's by this much was wasted.
    const double FalseGap = 3;

    /// <param name="round">Its points are evaluated.</param>
    /// <param name="plan">What they were drawn from.</param>
    /// <param name="layout">Of the points.</param>
    public static RoundScore Of(RoundDraws round, SurrogatePlan plan, Layout layout)
    {
        var surrogate = plan.Surrogate;
        var againstFit = round.Points.Slice(0, round.Points.Count);
        round.Facts![DrawFacts.LogFit].CopyTo(againstFit[layout.LogWeight]);
        var residuals = surrogate.Reference.LogWeights(againstFit, layout, surrogate.Beta);
        var own = Array.ConvertAll(round.OfSurrogate(), i => residuals[i]);
        if (own.Length == 0)
            return new(0, 1, 0);

        // The wide mixture's draws are meant to be wasted. They count against the surrogate only if they find what it missed.
        var usual = Ranks.Largest(own, own.Length / 2 + 1);
        for (var i = 0; i < residuals.Length; i++)
            if (round.Facts[DrawFacts.IsWide, i] != 0)
                residuals[i] = Math.Max(residuals[i], usual);

        var weights = new Weights(residuals.Length);
        var expected = plan.LogConstant + surrogate.Beta * surrogate.Top;
        return new(
            Agreement: weights.Set(residuals).Ess / residuals.Length,
            Annealing: weights.Set(round.LogRatios()).Ess / own.Length,
            FalseShare: own.Count(residual => !(residual > expected - FalseGap)) / (double)own.Length);
    }
}
