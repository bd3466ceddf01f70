namespace ActorMcmc.SamplingCore;

/// <summary>What the search for the posterior found.</summary>
/// <param name="Pool">A mixture over everything that may matter, with weights that mean little.</param>
/// <param name="Particles">The best tempered population, if there is one.</param>
/// <param name="Warnings">Signs that the search missed something.</param>
/// <param name="Modes">How many separate peaks hold a part of the mass.</param>
sealed record ExplorationResult(Component[] Pool, Rows? Particles, List<string> Warnings, int Modes);

/// <summary>
/// Finds the posterior with no starting point, in two ways that fail differently. Climbers find smooth peaks at any scale.
/// Tempered populations find the bulk of the mass, whether the density is smooth, noisy or has hard edges.
/// </summary>
/// <param name="context">The posterior, with the evaluations that may be spent.</param>
/// <param name="start">The model's own start, as a position.</param>
/// <param name="limited">Whether the budget is the user's, and so may be tight.</param>
sealed class Exploration(WarmUpContext context, double[]? start, bool limited)
{
    const int MaxIslands = 6, VisitsForEachMode = 8, MaxForModes = 700_000;

    // Anything this far below the best in log evidence holds no mass, even allowing for the error of the estimates.
    const double Negligible = 15;

    readonly Layout layout = context.Layout;
    readonly Parameter[] parameters = context.Posterior.Parameters;
    readonly PeakSearch search = new(context);
    readonly List<TemperedPopulation> islands = [];

    TemperedPopulation? Best => islands.MaxBy(island => (island.InverseTemperature, island.LogEvidence));

    IEnumerable<Peak> Weighty => search.Peaks.Where(peak => peak.LogEvidence > search.Peaks[0].LogEvidence - 5);

    List<Peak> Rivals => search.Peaks.FindAll(peak => peak.LogEvidence > search.Peaks[0].LogEvidence - 3);

    // The top peak was reached more than once, and the populations found nothing that outweighs the peaks.
    bool PeakIsConfirmed => search.Peaks is [{ Visits: > 1 }, ..] && !(Best?.LogEvidence > search.LogEvidence + 3);

    // The peaks that hold the mass; none if the populations found far more of it elsewhere.
    int Modes => Best?.LogEvidence > search.LogEvidence + 5 ? 0 : Weighty.Count();

    public async ValueTask<ExplorationResult> Run()
    {
        await Climb();
        var reserve = Math.Min(search.Cost, context.Left / 4);
        context.Budget -= reserve;
        await Temper();
        context.Budget += reserve;
        await ClimbFromParticles();
        var (best, warnings) = (Best, new List<string>());
        if (best is null && search.Peaks.Count == 0)
            throw Starts.NoFinitePoint(context);

        var top = Math.Max(best?.LogEvidence ?? double.MinValue, search.Peaks.FirstOrDefault()?.LogEvidence ?? double.MinValue);
        var sources = search.Peaks.Where(peak => peak.LogEvidence > top - Negligible).Select(peak => new[] { peak.Shape with { Degrees = 14 } }).ToList();
        sources.AddRange(islands.Where(island => island.Fit is not null && (sources.Count == 0 || island.LogEvidence > top - 3 * Negligible)).Select(island => island.Fit!).ToList());
        if (sources.Count == 0)
            throw new InputException(
                $"The warm-up found no volume of positive density round {ModelShape.Describe(parameters.Select(p => p.Name), best!.Particles.Column(0))}. "
                + "The posterior may be improper, or confined to a surface: give each free direction its own parameter, with a proper prior.");

        if (best is { InverseTemperature: < 1 } && !PeakIsConfirmed)
            warnings.Add("The warm-up ended before it reached the posterior, so the answer may be wrong. "
                + (limited ? "Give it more evaluations." : "The posterior may be improper: check that the prior and data confine every parameter."));
        else if (limited && context.Posterior.Query.Filter is null && Weighty.Sum(peak => peak.Visits) < 4 && Agreeing() < 3)
            warnings.Add("The warm-up's budget allowed only a thin search, which cannot rule out other modes. "
                + "If the posterior may have several, give it more evaluations, or compare runs with other seeds.");
        else if (Modes > 0 && Rivals.Count == PeakSearch.MaxPeaks)
            warnings.Add(Invariant($"The posterior has more than the {PeakSearch.MaxPeaks} modes that the warm-up can follow, so some may be missed. ")
                + "If they are relabellings of one another, put the labels in order.");
        else if (HasLonePeak(Modes > 0 ? search.Peaks[0].LogEvidence : top) || (!PeakIsConfirmed && islands.Count > 1 && Agreeing() < 2))
            warnings.Add("The warm-up came upon an important mode only once, so there may be others that it never found. "
                + $"{(limited ? "Give it more evaluations" : "Tighten the bounds")}, or compare runs with other seeds.");
        return new([.. sources.SelectMany(source => source.Select(c => c with { Weight = c.Weight / sources.Count }))], best?.Particles, warnings, Modes);
    }

    // Differences of a filter's noisy estimates mean nothing.
    async ValueTask Climb()
    {
        if (context.Posterior.Query.Filter is not null)
            return;
        var total = context.Budget;
        if (limited)
            context.Budget = context.Used + context.Left / 3;
        var count = (int)Math.Clamp(Math.Min(24_000, context.Left) / search.Cost, limited ? 2 : 6, 48);
        await search.Search(count, start);

        // Scouting goes on for as long as it turns up peaks that matter. In few dimensions it can cover the space closely.
        for (int round = 0, known = 0; round < 4 && Weighty.Count() > known; round++)
        {
            known = Weighty.Count();
            await search.Scout(layout.Dimension <= 4 ? 16_384 : 4096, Math.Max(2, count / 2));
        }

        for (var end = context.Used + Math.Min(context.Left / 2, MaxForModes); context.Used < end && context.Left > search.Cost && MayHaveMoreModes();)
            await search.Search(count, null);
        context.Budget = total;
    }

    // Where there are several modes, as when labels can switch, one more like them is missed with a chance of about exp(-visits).
    bool MayHaveMoreModes() =>
        Rivals is { Count: > 1 } rivals && (rivals.Sum(peak => peak.Visits) < VisitsForEachMode * rivals.Count || rivals.Exists(peak => peak.Visits < 3));

    // A population may have found a mode that every climber missed.
    async ValueTask ClimbFromParticles()
    {
        if (context.Posterior.Query.Filter is not null || Best is not { } best || PeakIsConfirmed)
            return;
        var logs = best.Particles[layout.LogDensity].ToArray();
        var highest = Array.IndexOf(logs, logs.Max());
        await search.Climb([new(best.Particles.Column(highest)[layout.Position..layout.LogDensity], logs[highest])]);
    }

    async ValueTask Temper()
    {
        // Past a few dozen dimensions a population costs minutes, and cannot cover the space anyway.
        if (layout.Dimension > 64 && PeakIsConfirmed)
            return;
        var size = Math.Min(Math.Clamp(100 * layout.Dimension, 1024, 4096), context.Left / (20 + 10 * layout.Dimension));
        size = Rows.Pad((int)Math.Max(32, size));
        for (long attempt = 0, cost = 0; attempt < MaxIslands && context.Left > cost; attempt++)
        {
            var before = context.Used;
            var near = attempt % 2 == 0 ? start : null;
            if (await new Tempering(context, new(parameters, near), (int)size).Run(near) is { } island)
                islands.Add(island);
            else if (start is null || islands.Count == 0)
                return;
            cost = context.Used - before;
            if (PeakIsConfirmed || (islands.Count >= 2 && (Agreeing() >= (islands.Count == 2 ? 2 : 3) || islands.TrueForAll(i => i.InverseTemperature < 1))))
                return;
        }
    }

    bool HasLonePeak(double top) => search.Peaks.Exists(peak =>
    {
        var point = context.NewTable(1);
        point.SetColumn(0, [.. peak.Shape.Mean, .. peak.Shape.Mean, peak.Height]);
        return peak.Visits == 1 && peak.LogEvidence > top - 3 && !islands.Exists(island => Knows(island, point));
    });

    int Agreeing() => islands.Count(island => island.InverseTemperature == 1 && Knows(island, Best!.Particles) && Knows(Best, island.Particles));

    // Whether a population's fit gives nearly all of some points importance weights like those of its own particles.
    bool Knows(TemperedPopulation island, Rows points)
    {
        if (island.Fit is null)
            return false;
        var fit = new Mixture(island.Fit);
        var usual = RadixSort.Sort(LogWeights(island.Particles)).Sorted[island.Particles.Count * 99 / 100];
        return LogWeights(points).Count(log => log > usual + 3) <= 0.05 * points.Count;

        double[] LogWeights(Rows table)
        {
            var logs = new Rows(1, table.Count);
            fit.LogDensity(table, layout.Position, logs.Lanes(0));
            for (var v = 0; v < logs.Vectors; v++)
                logs.At(0, v) = table.At(layout.LogDensity, v) - logs.At(0, v);
            return logs[0].ToArray();
        }
    }
}
