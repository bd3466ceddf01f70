namespace ActorMcmc.SamplingCore;

/// <summary>What the search for the posterior found.</summary>
/// <param name="Pool">A mixture over everything that may matter, with weights that mean little.</param>
/// <param name="Particles">The best tempered population, if there is one.</param>
/// <param name="Warnings">Signs that the search missed something.</param>
/// <param name="Modes">How many separate peaks hold a part of the mass.</param>
sealed record ExplorationResult(Component[] Pool, Rows? Particles, List<string> Warnings, int Modes)
{
    /// <summary>Evaluated points from far and wide, for <see cref="FarMass"/>.</summary>
    public List<Rows> Surveys { get; init; } = [];
}

/// <summary>
/// Finds the posterior with no starting point, in two ways that fail differently. Quasi-Newton ascents find smooth peaks at any
/// scale. Tempered populations find the bulk of the mass, whether the density is smooth, noisy or has hard edges.
/// </summary>
/// <param name="context">The posterior, with the evaluations that may be spent.</param>
/// <param name="start">The model's own start, as a position.</param>
/// <param name="limited">Whether the budget is the user's, and so may be tight.</param>
/// <param name="known">Positions in or near the mass, which an earlier stage came upon.</param>
sealed class Exploration(WarmUpContext context, double[]? start, bool limited, double[][] known)
{
    // Gaps in log evidence. A rival has at least a twentieth of the top peak's mass, and a mode that counts has 0.7%.
    const double RivalGap = 3, ModeGap = 5;

    // A peak this far below the best holds no mass, even allowing for the error of the estimates. A population's is rougher.
    const double NegligiblePeakGap = 15, NegligiblePopulationGap = 3 * NegligiblePeakGap;

    // A point this much higher than every peak belongs to none of them.
    const double MinRiseOverPeaks = 1;

    // Under a user's budget the ascents get a third, which leaves the rest for tempering.
    const int BudgetPartsForAscents = 3;

    // At most a quarter of what is then left is held back, for one last ascent from the best particle.
    const int BudgetPartsForLastAscent = 4;

    // A batch of ascents aims at this cost, so that small models get many starts and large ones still get a few.
    const int EvaluationsPerSearch = 24_000, MinAscents = 6, MinAscentsWhenLimited = 2, MaxAscents = 48;

    // In few dimensions probes can cover the space closely, so more of them pay.
    const int FewDimensions = 4, ProbesInFewDimensions = 16_384, ProbesInManyDimensions = 4096;

    // A scan along the axes adds about 1% to a short run. Where peaks abound they are narrow, and it must be finer.
    const int PointsOfScan = 2048, PointsOfFineScan = 65_536;

    // Units that come from one mode's width say little of how far off another lies, so the probes must span several scales.
    const int ProbeFactorForFoundUnits = 2;

    // Probing stops by itself when it finds nothing new. These bound its rounds, and keep it from resting on one lead.
    const int MaxProbeRounds = 4, MinAscentsFromProbes = 2;

    // Where there are several modes, as when labels can switch, one more like them is missed with a chance of about exp(-visits).
    const int VisitsForEachMode = 8;

    // A lattice of modes would never have its visits.
    const int MaxEvaluationsForModes = 700_000;

    // With fewer visits than this to all the modes together, a second mode with as large a basin is easily missed.
    const int MinVisitsForThoroughSearch = 4;

    // Past a few dozen dimensions a population costs minutes, and cannot cover the space anyway.
    const int MaxDimensionForTempering = 64;

    // A population must support the covariances of a few components, and its cost is in proportion to its size.
    const int ParticlesPerDimension = 100, MinParticles = 1024, MaxParticles = 4096, MinParticlesOnAnyBudget = 32;

    // About how often a particle is evaluated on its way to the posterior, which fits a population to the budget.
    const int EvaluationsPerParticle = 20, EvaluationsPerParticleAndDimension = 10;

    // Two populations that agree at once are enough. After a disagreement it takes three, and six is the limit on the cost.
    const int MinAgreeing = 2, MinAgreeingAfterDoubt = 3, MaxPopulations = 6;

    // A fit covers points if at most 5% of them weigh e^3 times more than the 99th percentile of its own particles' weights.
    const int UsualWeightPercentile = 99;
    const double MaxLogWeightExcess = 3, MaxUncoveredShare = 0.05;

    readonly Layout layout = context.Layout;
    readonly Parameter[] parameters = context.Posterior.Parameters;
    readonly PeakSearch search = new(context);
    readonly List<TemperedPopulation> populations = [];

    TemperedPopulation? Best => populations.MaxBy(population => (population.InverseTemperature, population.LogEvidence));

    List<Peak> PeaksWithMass => PeaksWithin(ModeGap);

    List<Peak> RivalPeaks => PeaksWithin(RivalGap);

    // The top peak was reached more than once, and the populations found nothing that outweighs the peaks.
    bool PeakIsConfirmed => search.Peaks is [{ Visits: > 1 }, ..] && !(Best?.LogEvidence > search.LogEvidence + RivalGap);

    // The peaks that hold the mass; none if the populations found far more of it elsewhere.
    int Modes => Best?.LogEvidence > search.LogEvidence + ModeGap ? 0 : PeaksWithMass.Count;

    double TopLogEvidence =>
        Math.Max(Best?.LogEvidence ?? double.MinValue, search.Peaks.FirstOrDefault()?.LogEvidence ?? double.MinValue);

    public async ValueTask<ExplorationResult> Run()
    {
        await FindPeaks();
        var reserve = Math.Min(search.AscentCost, context.Left / BudgetPartsForLastAscent);
        context.Budget -= reserve;
        await Temper();
        context.Budget += reserve;
        await AscendFromBestParticle();
        await AscendFromHighestPoint();
        await LookAgainForLonePeak();
        if (Best is null && search.Peaks.Count == 0)
            throw Starts.NoFinitePoint(context);
        List<string> warnings = Warning() is { } warning ? [warning] : [];
        return new(Pool(), Best?.Particles, warnings, Modes) { Surveys = limited ? [] : await Surveys() };
    }

    /// <summary>The last stages of one more population, of the largest size; none if it does not reach the posterior.</summary>
    public static async ValueTask<List<Rows>> FreshSurveys(WarmUpContext context)
    {
        var population = await new Tempering(context, new(context.Posterior.Transform.Axes), MaxParticles).Run([]);
        return population?.Surveys ?? [];
    }

    // A peak stands for its own mass. A known position is only a lead, so it counts as much as all that was found.
    async ValueTask<List<Rows>> Surveys()
    {
        var leads = search.Peaks.ConvertAll(peak => (Position: peak.Shape.Mean, LogMass: peak.LogEvidence));
        leads.AddRange(known.Select(position => (position, TopLogEvidence)));
        return [await context.Survey(leads), .. populations.SelectMany(population => population.Surveys)];
    }

    List<Peak> PeaksWithin(double gap) => search.Peaks.FindAll(peak => peak.LogEvidence > search.Peaks[0].LogEvidence - gap);

    async ValueTask FindPeaks()
    {
        // Differences of a filter's noisy estimates mean nothing.
        if (context.UsesFilter)
            return;
        var wholeBudget = context.Budget;
        if (limited)
            context.Budget = context.Used + context.Left / BudgetPartsForAscents;
        var affordable = Math.Min(EvaluationsPerSearch, context.Left) / search.AscentCost;
        var ascents = (int)Math.Clamp(affordable, limited ? MinAscentsWhenLimited : MinAscents, MaxAscents);
        await search.AscendFrom(known);
        await search.Search(ascents, start);

        // Probing goes on for as long as it turns up peaks that matter.
        var probes = layout.Dimension <= FewDimensions ? ProbesInFewDimensions : ProbesInManyDimensions;
        if (context.BroadAxes is not null)
            probes *= ProbeFactorForFoundUnits;
        for (int round = 0, seen = 0; round < MaxProbeRounds && PeaksWithMass.Count > seen; round++)
        {
            seen = PeaksWithMass.Count;
            await search.ProbeForBasins(probes, Math.Max(MinAscentsFromProbes, ascents / 2));
        }

        // A scan that finds a higher peak has a new point to look through.
        Peak? scanned = null;
        for (var round = 0; round < MaxProbeRounds && search.Peaks is [var top, ..] && top != scanned && !limited; round++)
        {
            scanned = top;
            var points = search.Peaks.Count == PeakSearch.MaxPeaks ? PointsOfFineScan : PointsOfScan;
            await search.ScanAxes(top.Shape, points, Math.Max(MinAscentsFromProbes, ascents / 2));
        }

        var end = context.Used + Math.Min(context.Left / 2, MaxEvaluationsForModes);
        while (context.Used < end && context.Left > search.AscentCost && MayHaveMoreModes())
            await search.Search(ascents, null);
        context.Budget = wholeBudget;
    }

    bool MayHaveMoreModes()
    {
        var rivals = RivalPeaks;
        var tooFewVisits = rivals.Sum(peak => peak.Visits) < VisitsForEachMode * rivals.Count;
        return rivals.Count > 1 && (tooFewVisits || rivals.Exists(peak => peak.Visits < PeakSearch.MinVisitsWhenWellKnown));
    }

    // A population may have found a mode that every ascent missed.
    async ValueTask AscendFromBestParticle()
    {
        if (context.UsesFilter || Best is not { } best || PeakIsConfirmed)
            return;
        var logs = best.Particles[layout.LogDensity].ToArray();
        var highest = Array.IndexOf(logs, logs.Max());
        var shape = best.Fit?.MaxBy(component => component.Weight)!.Factor;
        await search.Ascend([new(context.PositionOf(best.Particles, highest), logs[highest], shape)]);
    }

    // A probe or a particle may have touched a needle, and been lost among the rest.
    async ValueTask AscendFromHighestPoint()
    {
        var topHeight = search.Peaks.Select(peak => peak.Height).DefaultIfEmpty(double.PositiveInfinity).Max();
        if (context.HighestLogDensity > topHeight + MinRiseOverPeaks)
            await search.AscendFrom([context.HighestPosition!]);
    }

    // A search that comes upon a narrow peak a second time, from elsewhere, is fine enough to show others like it.
    async ValueTask LookAgainForLonePeak()
    {
        for (var round = 0; round < MaxProbeRounds && !limited && search.Peaks is [{ Visits: 1 }, _, ..]; round++)
            await search.ScanAxes(search.Peaks.MaxBy(peak => peak.Visits)!.Shape, PointsOfFineScan, MinAscentsFromProbes);
    }

    async ValueTask Temper()
    {
        if (layout.Dimension > MaxDimensionForTempering && PeakIsConfirmed)
            return;
        var size = PopulationSize();
        var lastCost = 0L;
        for (var attempt = 0; attempt < MaxPopulations && context.Left > lastCost; attempt++)
        {
            var usedBefore = context.Used;
            var centre = attempt % 2 == 0 ? start : null;
            var tempering = new Tempering(context, new(context.Posterior.Transform.Axes, centre), size);
            if (await tempering.Run(centre is null ? known : [centre, .. known]) is { } population)
                populations.Add(population);
            else if (start is null || populations.Count == 0)
                return;
            lastCost = context.Used - usedBefore;
            if (PeakIsConfirmed || HasEnoughPopulations())
                return;
        }
    }

    int PopulationSize()
    {
        var wanted = Math.Clamp(ParticlesPerDimension * layout.Dimension, MinParticles, MaxParticles);
        var affordable = context.Left / (EvaluationsPerParticle + EvaluationsPerParticleAndDimension * layout.Dimension);
        return Rows.Pad((int)Math.Max(MinParticlesOnAnyBudget, Math.Min(wanted, affordable)));
    }

    // They agree, or none has reached the posterior and another would do no better.
    bool HasEnoughPopulations()
    {
        if (populations.Count < MinAgreeing)
            return false;
        var needed = populations.Count == MinAgreeing ? MinAgreeing : MinAgreeingAfterDoubt;
        return CountAgreeing() >= needed || populations.TrueForAll(population => population.InverseTemperature < 1);
    }

    // Each peak and each population's fit gets an equal share.
    Component[] Pool()
    {
        var top = TopLogEvidence;
        var sources = new List<Component[]>();
        foreach (var peak in search.Peaks.Where(peak => peak.LogEvidence > top - NegligiblePeakGap))
            sources.Add([peak.Shape with { Degrees = Refinement.UsualDegrees }]);
        var hasPeaks = sources.Count > 0;
        foreach (var population in populations)
            if (population.Fit is not null && (!hasPeaks || population.LogEvidence > top - NegligiblePopulationGap))
                sources.Add(population.Fit);
        if (sources.Count == 0)
            throw NoVolume();
        return [.. sources.SelectMany(source => source.Select(c => c with { Weight = c.Weight / sources.Count }))];
    }

    InputException NoVolume()
    {
        var point = ModelShape.Describe(parameters.Select(p => p.Name), Best!.Particles.Column(0));
        return new($"The warm-up found no volume of positive density round {point}. The posterior may be improper, "
            + "or confined to a surface: give each free direction its own parameter, with a proper prior.");
    }

    // The gravest sign that the search missed something, if there is one.
    string? Warning()
    {
        if (Best is { InverseTemperature: < 1 } && !PeakIsConfirmed)
        {
            var advice = limited
                ? "Give it more evaluations."
                : "The posterior may be improper: check that the prior and data confine every parameter.";
            return "The warm-up ended before it reached the posterior, so the answer may be wrong. " + advice;
        }
        if (limited && !context.UsesFilter && SearchWasThin())
        {
            return "The warm-up's budget allowed only a thin search, which cannot rule out other modes. "
                + "If the posterior may have several, give it more evaluations, or compare runs with other seeds.";
        }
        if (Modes > 0 && RivalPeaks.Count == PeakSearch.MaxPeaks)
        {
            return Invariant($"The posterior has more than the {PeakSearch.MaxPeaks} modes that the warm-up can follow, ")
                + "so some may be missed. If they are relabellings of one another, put the labels in order.";
        }
        if (HasLonePeak() || (!PeakIsConfirmed && populations.Count > 1 && CountAgreeing() < MinAgreeing))
        {
            return "The warm-up came upon an important mode only once, so there may be others that it never found. "
                + $"{(limited ? "Give it more evaluations" : "Tighten the bounds")}, or compare runs with other seeds.";
        }
        return null;
    }

    bool SearchWasThin() =>
        PeaksWithMass.Sum(peak => peak.Visits) < MinVisitsForThoroughSearch && CountAgreeing() < MinAgreeingAfterDoubt;

    // Whether a peak that matters was found by one ascent and by no population.
    bool HasLonePeak()
    {
        var top = Modes > 0 ? search.Peaks[0].LogEvidence : TopLogEvidence;
        return search.Peaks.Exists(peak => peak.Visits == 1 && peak.LogEvidence > top - RivalGap && !IsCovered(peak));
    }

    bool IsCovered(Peak peak)
    {
        var point = context.NewTable(1);
        context.SetPosition(point, 0, peak.Shape.Mean);
        point[layout.LogDensity, 0] = peak.Height;
        return populations.Exists(population => Covers(population, point));
    }

    // The populations that reached the posterior and found the same mass as the best, which is one of them.
    int CountAgreeing() => populations.Count(population =>
        population.InverseTemperature == 1 && Covers(population, Best!.Particles) && Covers(Best, population.Particles));

    // Whether a population's fit gives nearly all of some points importance weights like those of its own particles.
    bool Covers(TemperedPopulation population, Rows points)
    {
        if (population.Fit is null)
            return false;
        var fit = new Mixture(population.Fit);
        var own = RadixSort.Sort(LogWeights(fit, population.Particles)).Sorted;
        var usual = own[own.Length * UsualWeightPercentile / 100];
        return LogWeights(fit, points).Count(log => log > usual + MaxLogWeightExcess) <= MaxUncoveredShare * points.Count;
    }

    double[] LogWeights(Mixture fit, Rows points)
    {
        var logs = new Rows(1, points.Count);
        fit.LogDensity(points, layout.Position, logs.Lanes(0));
        for (var v = 0; v < logs.Vectors; v++)
            logs.At(0, v) = points.At(layout.LogDensity, v) - logs.At(0, v);
        return logs[0].ToArray();
    }
}
