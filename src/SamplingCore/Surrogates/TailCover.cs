using ActorMcmc.SamplingCore.Auditing;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Components along a surrogate's long tails. Annealed runs hardly ever find their way to the tip of a curved ridge, where a
/// hundredth of the mass can hold a third of a variance, so some must start there.
/// </summary>
static class TailCover
{
    // Every component slows each leap, so there are few, from the few tails in which the draws go furthest.
    const int MaxWalks = 8, MaxComponents = 8;

    // The mixture is thin where the surrogate's density is over e times its own.
    const double MinLogDeficit = 1;

    // A component gets the share of the runs that its window has of a variance, within these limits.
    const double MinWeight = 0.008, MaxWeight = 0.03;

    // Neighbouring windows' components must overlap.
    const double Widening = 1.15;
    const int Degrees = 6;

    // Its windows are short enough for a ridge to be nearly straight in each. It ends at a 3,000th of a variance.
    static readonly RidgeWalk Walk = new(FirstDistance: 2.5, Growth: 1.3, MaxWindows: 12, MinLogShare: -8);

    /// <summary>The components that a mixture lacks, with the weights that they should have beside it.</summary>
    /// <param name="surrogate">What the mixture stands in for.</param>
    /// <param name="logConstant">The log of its integral.</param>
    /// <param name="draws">Equally weighted draws from it, whose first rows are the position.</param>
    /// <param name="mixture">What covers its bulk.</param>
    public static Component[] For(Surrogate surrogate, double logConstant, Rows draws, Component[] mixture)
    {
        var model = new SurrogateAsModel(surrogate);
        var dimension = surrogate.Dimension;
        var (means, sds) = TailTilt.MomentsOf(draws, dimension);
        var windows = new List<(Component Shape, double LogDensity, double Share)>();
        foreach (var tail in Tail.LongestFirst(draws, means, sds).Take(MaxWalks))
        {
            foreach (var peak in model.Follow(Walk, draws.Column(tail.Column)[..dimension], tail, logConstant))
            {
                var distance = tail.DistanceOf(peak.Shape.Mean[tail.Value]);
                var logShare = peak.LogEvidence - logConstant + 2 * Scalar.Log(distance);
                if (logShare > Walk.MinLogShare)
                    windows.Add((peak.Shape, model.LogDensityAt(peak.Shape.Mean) - logConstant, Scalar.Exp(logShare)));
            }
        }

        // Several tails often lie on one ridge, so each component is chosen in the light of those before it.
        var added = new List<Component>();
        while (added.Count < MaxComponents)
        {
            var covered = new MixtureGradient([.. mixture, .. added]);
            var deficits = windows.ConvertAll(window => window.LogDensity - covered.LogDensityAt(window.Shape.Mean));
            var thin = Enumerable.Range(0, windows.Count).Where(i => deficits[i] > MinLogDeficit).ToList();
            if (thin.Count == 0)
                break;
            var worst = thin.MaxBy(i => deficits[i] + Scalar.Log(windows[i].Share));
            var (shape, _, share) = windows[worst];
            added.Add(shape.WithTails(Degrees, Widening) with { Weight = Math.Clamp(share, MinWeight, MaxWeight) });
            windows.RemoveAt(worst);
        }
        return [.. added];
    }
}
