namespace ActorMcmc.SamplingCore;

/// <summary>
/// The mixture that a ladder's second leg starts from. Most of it is fitted to the ladder's draws. The rest is the survey's peaks
/// and one wide component, so a mode that those draws happen to lack is not forgotten.
/// </summary>
sealed class LadderMixture
{
    // Draws of a ladder are few for their number, so the components need tails that are heavier than usual.
    const int Degrees = 8, WideDegrees = 3, Sweeps = 3;

    const double PeaksShare = 0.15, WideShare = 0.02;

    // A peak this far below the top one in log evidence has a share of 0.03%.
    const double MaxGap = 8;

    // Every point on the second leg pays for each coefficient of each component, and this many take about a microsecond.
    const int MaxCoefficients = 3000, MaxComponents = 24;

    // More draws than these would only slow the fit.
    const int MaxDraws = 8192;

    readonly Layout layout;
    readonly Component[] peaks;
    readonly Component wide;
    Component[] fitted;

    /// <param name="found">The survey's peaks, the most probable first.</param>
    /// <param name="learned">The mixture that did not serve for independent sets.</param>
    /// <param name="layout">Of the ladder's points.</param>
    public LadderMixture(List<Peak> found, LearnedProposal learned, Layout layout)
    {
        this.layout = layout;
        var affordable = Math.Max(2, MaxCoefficients / Triangle.Packed(layout.Dimension));
        var kept = found.Where(peak => peak.LogEvidence > found[0].LogEvidence - MaxGap).Take(affordable);

        // Laplace's estimates are rough, so the weights go by their roots.
        peaks = [.. kept.Select(peak => peak.Shape with
        {
            Weight = Scalar.Exp(0.5 * (peak.LogEvidence - found[0].LogEvidence)),
            Degrees = Degrees,
        })];
        wide = learned.Whole with { Weight = WideShare, Degrees = WideDegrees };
        fitted = learned.Warps is [] ? learned.Proposal : Refinement.RoughFit(learned.Draws, layout.WithoutDerived);
    }

    public Component[] Components
    {
        get
        {
            var share = peaks.Length == 0 ? 0 : PeaksShare;
            var ofPeaks = Component.Scaled(peaks, share / peaks.Sum(peak => peak.Weight));
            return [.. Component.Scaled(fitted, 1 - share - WideShare), .. ofPeaks, wide];
        }
    }

    /// <param name="parts">Tables of points at the posterior.</param>
    public void Refit(Rows[] parts)
    {
        var each = Math.Min(parts[0].Count, MaxDraws / parts.Length) / Rows.Widest * Rows.Widest;
        var draws = new Rows(layout.Height, each * parts.Length);
        for (var i = 0; i < draws.Count; i++)
        {
            var part = parts[i / each];
            var stride = part.Count / each;
            part.CopyColumn(i % each * stride + i / Rows.Widest % stride, draws, i);
        }
        var most = Math.Clamp(MaxCoefficients / Triangle.Packed(layout.Dimension), 1, MaxComponents);
        fitted = MixtureFit.Of(draws, layout).Grow(most, Degrees, Sweeps, from: fitted) ?? fitted;
    }
}
