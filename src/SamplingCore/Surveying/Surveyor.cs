using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>
/// Finds the posterior with no starting point, in two ways that fail differently. A tempered population finds the bulk of the
/// mass, whether the density is smooth, noisy or has hard edges. Ascents find smooth peaks at any scale. Each round adds to what
/// the earlier ones found.
/// </summary>
/// <param name="context">The posterior.</param>
/// <param name="forTempering">The same, with a gradient if the population is to follow orbits.</param>
sealed class Surveyor(WarmUpContext context, WarmUpContext forTempering)
{
    // Gaps in log evidence. A mode that counts has 0.7% of the top one's mass. One this far below holds none, even allowing for
    // the error of the estimates.
    const double ModeGap = 5, NegligibleGap = 15;

    // A batch of ascents aims at this cost, so that small models get many starts and large ones still get a few.
    const int EvaluationsPerSearch = 24_000, MinAscents = 2, UsualMinAscents = 6, MaxAscents = 48;

    // In few dimensions probes can cover the space closely, so more of them pay.
    const int FewDimensions = 4, ProbesInFewDimensions = 16_384, ProbesInManyDimensions = 4096;

    // Looking stops by itself when it finds no new mode. This bounds it on a lattice of them.
    const int MaxLooks = 4;

    // A population must support the covariances of a few components. Under orbits it needs none.
    const int ParticlesPerDimension = 100, MinParticles = 1024, MaxParticles = 4096, ParticlesOnOrbits = 128;
    const int MinParticlesOnAnyBudget = 32;

    // The population's mixture has tails heavy enough to cover what it misses.
    const int FitComponents = 4, FitDegrees = 6, FitSweeps = 3;

    // Hotter stages have too few particles near any mass to say how much there is.
    const double MinBetaForFarMass = 0.02;

    readonly Layout layout = context.Layout;
    readonly PeakSearch search = new(context);

    public List<Peak> Peaks => search.Peaks;

    /// <summary>The latest.</summary>
    public TemperedPopulation? Population { get; private set; }

    public bool HasFoundNothing => Population is null && Peaks.Count == 0;

    /// <summary>The peaks that hold the mass; none if the population found far more of it elsewhere.</summary>
    public List<Peak> Modes => Population?.LeastLogEvidence > search.LogEvidence + ModeGap ? [] : PeaksWithin(ModeGap);

    /// <summary>Whether there is one mode, to which many of the ascents came. Otherwise there may well be more.</summary>
    public bool FoundOneClearMode => Modes is [{ Visits: > 1 } only] && 4 * only.Visits >= Peaks.Sum(peak => peak.Visits);

    /// <param name="leads">Positions in or near the mass.</param>
    /// <param name="effort">1 at first. Later rounds look more closely.</param>
    /// <param name="needsPopulation">Whether to temper even where ascents leave no doubt, and a population is dear.</param>
    public async ValueTask Run(double[][] leads, int effort, bool needsPopulation)
    {
        // Differences of a filter's noisy estimates mean nothing.
        var climbs = !context.UsesFilter;
        var affordable = context.Left / 3 / search.AscentCost;
        var wanted = Math.Clamp(EvaluationsPerSearch / search.AscentCost, UsualMinAscents, MaxAscents);
        var ascents = (int)Math.Max(MinAscents, Math.Min(wanted, affordable));
        if (climbs)
            await context.Spending(context.Left / 3, () => FindPeaks(leads, ascents));

        if (needsPopulation || !FoundOneClearMode)
            await forTempering.Spending(context.Left * 3 / 4, () => Temper(leads));
        if (!climbs)
            return;

        await search.AscendFrom(Unexplained(effort * effort * ascents / 4));
        for (int look = 0, seen = 0; look < MaxLooks && PeaksWithin(ModeGap).Count > seen; look++)
        {
            seen = PeaksWithin(ModeGap).Count;
            await LookForOtherPeaks(effort, Math.Max(MinAscents, effort * ascents / 2));
        }
        await search.AscendFromHighestPoint();
    }

    /// <summary>For a concave density: whether a few ascents reach its peak, which is then all that there is to find.</summary>
    public async ValueTask<bool> ClimbsOnlyPeak(double[][] leads)
    {
        await context.Spending(context.Left / 3, () => FindPeaks(leads, UsualMinAscents));
        return FoundOneClearMode;
    }

    /// <summary>The same findings, on axes that differ only in where their circles are cut.</summary>
    public Surveyor On(WarmUpContext recut, WarmUpContext recutForTempering)
    {
        var transform = recut.Posterior.Transform;
        var moved = new Surveyor(recut, recutForTempering) { Population = Population };
        moved.Peaks.AddRange(Peaks);
        Peaks.ForEach(peak => transform.Wrap(peak.Shape.Mean));
        Population?.Stages.ForEach(stage => transform.Wrap(stage.Particles, layout.Position));
        return moved;
    }

    /// <summary>A mixture over all that may matter. Each peak and the population get an equal share.</summary>
    /// <exception cref="InputException">What was found has no volume.</exception>
    public Component[] Pool()
    {
        List<Component[]> sources = [.. Shapes(NegligibleGap).Select(Component[] (shape) => [shape])];
        if (Population is { Particles: var particles } && (sources.Count == 0 || particles.Count > 2 * layout.Dimension)
            && MixtureFit.Of(particles, layout).Grow(FitComponents, FitDegrees, FitSweeps) is { } grown)
        {
            sources.Add(grown);
        }
        if (sources.Count > 0)
            return [.. sources.SelectMany(source => Component.Scaled(source, 1.0 / sources.Count))];

        var point = ModelShape.Describe(context.Posterior.Parameters.Select(p => p.Name), Population!.Particles.Column(0));
        throw new InputException($"The warm-up found no volume of positive density round {point}. The posterior may be "
            + "improper, or confined to a surface: give each free direction its own parameter, with a proper prior.");
    }

    /// <summary>Evaluated points from far and wide, each weighted by the mass that it stands for.</summary>
    /// <param name="leads">Nothing is known of their mass, so each counts as much as all that was found.</param>
    /// <param name="logEvidence">The log of that.</param>
    public async ValueTask<List<Rows>> FarPoints(double[][] leads, double logEvidence)
    {
        var places = Peaks.ConvertAll(peak => (Position: peak.Shape.Mean, LogMass: peak.LogEvidence));
        places.AddRange(leads.Select(position => (position, logEvidence)));
        var stages = Population is { HasArrived: true, LogEvidence: not double.NaN } ? Population.Stages : [];
        var cool = stages.Where(stage => stage.Rung.Beta > MinBetaForFarMass).Select(stage => stage.Particles);
        return [await context.Survey(places), .. cool];
    }

    /// <summary>The shapes of the peaks that lie within a gap of the top one, in log evidence.</summary>
    IEnumerable<Component> Shapes(double gap) =>
        PeaksWithin(gap).Select(peak => peak.Shape with { Degrees = Component.UsualDegrees });

    List<Peak> PeaksWithin(double gap) => Peaks.FindAll(peak => peak.LogEvidence > Peaks[0].LogEvidence - gap);

    async ValueTask FindPeaks(double[][] leads, int ascents)
    {
        await search.AscendFrom([.. leads.Take(2 * ascents)]);
        await search.Search(ascents);
    }

    /// <summary>Takes a new population to the posterior.</summary>
    public async ValueTask Temper(double[][] leads)
    {
        var (dimension, hasGradient) = (layout.Dimension, forTempering.Posterior.Query.Gradient);
        var wanted = hasGradient ? ParticlesOnOrbits : Math.Clamp(ParticlesPerDimension * dimension, MinParticles, MaxParticles);

        // There are about as many stages as dimensions, and a few more. Most take half of the moves that they may.
        var perParticle = (TemperedMoves.Turns + dimension) * Tempering.MaxMoves(dimension, hasGradient) / 2;
        var size = Math.Max(MinParticlesOnAnyBudget, Math.Min(wanted, forTempering.Left / perParticle));
        Population = await new Tempering(forTempering, Rows.Pad((int)size)).Run(leads) ?? Population;
    }

    // Particles from all over the population that lie far from every known peak.
    double[][] Unexplained(int count)
    {
        if (Population is not { Particles: var particles })
            return [];
        var all = Enumerable.Range(0, Math.Min(particles.Count, MinParticles / 4));
        var spaced = all.Select(i => context.PositionOf(particles, (int)((long)i * particles.Count / all.Count())));
        double[][] far = [.. spaced.Where(position => !search.Explains(position))];
        var taken = Math.Min(Math.Max(1, count), far.Length);
        return [.. Enumerable.Range(0, taken).Select(i => far[i * far.Length / taken])];
    }

    // Units that come from one mode's width say little of how far off another lies, so the probes must span several scales.
    async ValueTask LookForOtherPeaks(int effort, int ascents)
    {
        var probes = layout.Dimension <= FewDimensions ? ProbesInFewDimensions : ProbesInManyDimensions;
        await search.ProbeForBasins(context.BroadAxes is null ? probes : 2 * probes, ascents);
        await search.ScanAxes(effort, ascents);
    }
}
