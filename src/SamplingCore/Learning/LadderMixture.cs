using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// The law that a ladder's second leg starts from. It is a mixture, fitted to the ladder's draws, with the survey's peaks and one
/// wide component beside it, so that a mode which those draws happen to lack is not forgotten. Where the coordinates have their
/// modes independently, or are very many, a product of one mixture for each fits better, and is taken instead.
/// </summary>
sealed class LadderMixture
{
    // Draws of a ladder are few for their number, so the components need tails that are heavier than usual.
    const int Degrees = 8, WideDegrees = 3, Sweeps = 3;

    // In a product, the cost of heavy tails adds up over the coordinates.
    const int DegreesOfMargin = 20, ComponentsOfMargin = 3;

    const double PeaksShare = 0.15, WideShare = 0.02;

    // A peak this far below the top one in log evidence has a share of 0.03%.
    const double MaxGap = 8;

    // Every point on the second leg pays for each coefficient of each component, and this many take about a microsecond.
    const int MaxCoefficients = 3000, MaxComponents = 24, MinPeaks = 4;

    // More draws than these would only slow the fit.
    const int MaxDraws = 8192;

    readonly WarmUpContext context;
    readonly LogGap[] gaps;
    readonly Component[] peaks;
    readonly int maxComponents;
    Component wide;
    Component[] fitted;
    Component[][]? margins;
    bool isProduct;

    /// <param name="found">The survey's peaks, the most probable first.</param>
    /// <param name="draws">Points that roughly follow the posterior, without derived quantities.</param>
    /// <param name="context">The ladder's.</param>
    public LadderMixture(List<Peak> found, Rows draws, WarmUpContext context)
    {
        this.context = context;
        gaps = LogGap.Of(context.Posterior.Transform);
        maxComponents = Math.Clamp(MaxCoefficients / Triangle.Packed(context.Layout.Dimension), 1, MaxComponents);

        // Laplace's estimates are rough, so the weights go by their roots.
        var kept = found.Where(peak => peak.LogEvidence > found[0].LogEvidence - MaxGap).Take(Math.Max(MinPeaks, maxComponents));
        peaks = [.. kept.Select(peak => OnGaps(peak.Shape) with
        {
            Weight = Scalar.Exp(0.5 * (peak.LogEvidence - found[0].LogEvidence)),
            Degrees = Degrees,
        })];
        var layout = context.Layout.WithoutDerived;
        var own = OnGaps(draws.Slice(0, draws.Count), layout);
        var fit = MixtureFit.Of(own, layout);
        wide = fit.Gaussian() ?? peaks.FirstOrDefault() ?? throw Starts.NoFinitePoint(context);
        fitted = [.. peaks.Length == 0 ? [wide with { Degrees = Degrees }] : WithShare(peaks, 1)];
        margins = Margins(own, layout);
    }

    /// <summary>As <see cref="MixtureLaw"/> takes them.</summary>
    public Component[][] Factors => isProduct ? margins! : [Joint];

    Component[] Joint
    {
        get
        {
            var share = peaks.Length == 0 ? 0 : PeaksShare;
            var guard = wide with { Weight = WideShare, Degrees = WideDegrees };
            return [.. WithShare(fitted, 1 - share - WideShare), .. WithShare(peaks, share), guard];
        }
    }

    /// <param name="parts">Tables of points at the posterior, of one size.</param>
    public void Refit(Rows[] parts)
    {
        var layout = context.Layout;
        var each = Math.Min(parts[0].Count, MaxDraws / parts.Length) / Rows.Widest * Rows.Widest;
        var stride = parts[0].Count / each;
        var draws = new Rows(layout.Height, each * parts.Length);
        for (var i = 0; i < draws.Count; i++)
            parts[i / each].CopyColumn(i % each * stride + i / Rows.Widest % stride, draws, i);

        // The two forms are judged on draws that neither was fitted to.
        isProduct = margins is not null && MeanLogDensity(margins, draws) > MeanLogDensity([Joint], draws);

        // Far draws count for more, since chains stick in a rare place that the mixture does not cover.
        var fit = MixtureFit.Of(OnGaps(draws, layout), layout, TailWeighting.Of(draws, layout));
        wide = fit.Gaussian() ?? wide;
        fitted = fit.Grow(isProduct ? 1 : maxComponents, Degrees, Sweeps, from: fitted) ?? fitted;
        margins = Margins(draws, layout) ?? margins;
    }

    static IEnumerable<Component> WithShare(Component[] components, double share) =>
        Component.Scaled(components, share / components.Sum(component => component.Weight));

    // Null if some coordinate has no spread.
    static Component[][]? Margins(Rows draws, Layout layout)
    {
        var weights = new Weights(draws.Count).Set(new double[draws.Count]);
        var all = Enumerable.Range(layout.Position, layout.Dimension)
            .Select(
                row => new MixtureFit(draws, row, 1, weights, weights.Logs).Grow(ComponentsOfMargin, DegreesOfMargin, Sweeps));
        Component[]?[] found = [.. all];
        return found.Contains(null) ? null : [.. found.OfType<Component[]>()];
    }

    double MeanLogDensity(Component[][] factors, Rows draws)
    {
        var layout = context.Layout;
        new MixtureLaw(factors, gaps).LogDensity(draws, layout.Position, layout.LogWeight, gradientRow: null);
        return Stripes.Sum(draws.Lanes(layout.LogWeight)) / draws.Count;
    }

    // It changes the draws, and gives them equal weights.
    Rows OnGaps(Rows draws, Layout layout)
    {
        foreach (var gap in gaps)
        {
            for (var v = 0; v < draws.Vectors; v++)
            {
                ref var position = ref draws.At(layout.Position + gap.Coordinate, v);
                draws.At(layout.LogDensity, v) -= gap.Scale * position;
                position = gap.Undo(position);
            }
        }
        draws[layout.LogWeight].Clear();
        return draws;
    }

    // To first order.
    Component OnGaps(Component shape)
    {
        double[] mean = [.. shape.Mean], factor = [.. shape.Factor.Values];
        foreach (var gap in gaps)
        {
            var d = gap.Coordinate;
            mean[d] = gap.Undo(mean[d])[0];
            foreach (ref var entry in factor.AsSpan(Triangle.Packed(d), d + 1))
                entry *= gap.Scale * mean[d];
        }
        return shape with { Mean = mean, Factor = shape.Factor with { Values = factor } };
    }
}
