using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surrogates;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Learns a surrogate for a costly model. The survey cools on the surrogate, and the fit refines it at the posterior. The audit
/// is made on the model itself, and what it finds there the next round fits.
/// </summary>
sealed class SurrogateLearner(WarmUpState state) : ILearner
{
    // With less than this left, a mixture could not be learned, and a poor surrogate is the best there is.
    const long MinForFallback = 3000;

    // After a new cut, the surrogate takes a few rounds to learn again.
    const long MinToCutAgain = 1000;

    // Missed mass is shown to the next round as a few peaks, each of this share of the posterior's width.
    const int PeaksOfMissedMass = 8;
    const double WidthOfMissedMass = 0.3;

    // Enough points to start the chains from, and to show a gap on a circle.
    const int Draws = 256;

    // The audit's chains take one batch a turn.
    const int AuditChains = 128, AuditTurns = 6, MaxRounds = 4;

    // So few moves bring only a chain or two into a large missed region, so one is enough for another round. For a warning it is
    // not, since two may stand in a thin place by chance.
    const double MaxMissedShare = 0.02;

    WarmUpContext context = null!;
    SurrogateSearch search = null!;
    SearchState found = null!;
    Rows? missed;
    double missedShare;

    int Highest
    {
        get
        {
            var logDensities = found.Points[context.Layout.LogDensity].ToArray();
            return Array.IndexOf(logDensities, logDensities.Max());
        }
    }

    bool IsPoor => found.BestEfficiency < SurrogateSearch.MinEfficiency;

    public async ValueTask Survey(int round)
    {
        if (round == 0)
        {
            await Units.FindOnce(state);
            CutCircles([.. state.Leads]);
            found = await search.Cool(state.LeadPositions, state.EarlierEvaluations);
        }
        var shape = found.Best is { } best ? ProposalBuilder.WholeOf(best).Factor.Times(WidthOfMissedMass) : null;

        // Only now is it known where the circles had best be cut.
        if (Angles.AreAmong(state.Plan.Parameters) && found.Latest is not null && state.Left >= MinToCutAgain)
        {
            found = await search.Settled(found);
            CutAgain(isOptional: round > 0);
        }
        if (missed is not null)
            found = found.Unproven() with { MissedPeaks = [.. found.MissedPeaks, .. PeaksAt(missed, shape!)] };
    }

    public async ValueTask Fit(int round) => found = await search.Refine(found);

    public async ValueTask<Verdict> Audit(int round)
    {
        var level = found.Points[context.Layout.LogDensity, Highest];
        if (await PenaltyEscape.Run(context, found.Points.Slice(0, found.RoundEnds[0]), level) is var (allowed, limit))
        {
            state.PenaltyBelow = limit;
            return GiveUp(context.ValuesAt(allowed));
        }
        if (found.Best is null || (IsPoor && state.Left >= MinForFallback))
        {
            var best = found.Points.Column(Highest);
            return GiveUp(double.IsFinite(best[context.Layout.LogDensity]) ? best[..state.Plan.ValueCount] : null);
        }

        // The checks seldom find fault with a first surrogate of one peak.
        state.HeadStart = round == 0 && found.Peaks.Length <= 1 ? HeadStart.For(state, found.Best) : null;
        if (found.ChecksDue > 0)
            found = await search.WithModesChecked(found, onNeedle: () => state.HeadStart?.Halt());
        if (found.Best is null)
            return Verdict.Again;
        if (IsPoor || state.Left < MinForFallback)
            return Verdict.Serves;

        state.Host.Monitor.Report("auditing the surrogate");
        var audit = new SurrogateAudit(state, context, found.Best, search.LogEvidence(found));
        (missedShare, missed) = await audit.ByChains(search.Draws(found, Draws), AuditChains, AuditTurns);
        return missedShare > 0 && round + 1 < MaxRounds ? Verdict.Again : Verdict.Serves;
    }

    public async ValueTask<WarmUpResult> Finish()
    {
        var best = found.Best!;
        var draws = search.Draws(found, Draws);
        var learned = new LearnedProposal(best.Start, [], ProposalBuilder.WholeOf(best), draws, found.BestEfficiency)
        {
            Surrogate = best,
            LogEvidence = search.LogEvidence(found),
        };
        var warning = IsPoor ? MixtureLearner.EndedEarly + "Give it more evaluations."
            : missedShare > MaxMissedShare ? MixtureLearner.MissedMassWarning(missedShare)
            : await FarRidge.Warning(context, found.Points, learned, search.WeightsOf(found));
        state.Plan = state.Plan with { EvidenceDoubt = missedShare };
        return await ChainStarts.WithProposal(state, learned with { Warning = warning });
    }

    // The surrogate must then be learned anew, so a later round leaves cuts that would move only a little.
    void CutAgain(bool isOptional)
    {
        var (before, values) = (context, state.Plan.ValueCount);
        var highest = found.Points.Column(Highest)[..values];
        double[][] draws = [highest, .. search.Draws(found, Draws).Columns(values), .. missed?.Columns(values) ?? []];
        if (isOptional && Angles.AreCutWell(state.Plan.Transform, draws))
            return;
        CutCircles(draws);
        found = found.On(before.Moved(found.Points, context));
        missed = missed is null ? null : before.Moved(missed, context);
    }

    void CutCircles(double[][] draws)
    {
        if (Angles.AreAmong(state.Plan.Parameters))
            state.Plan = state.Plan with { Axes = Angles.Logits(state.Plan.Transform, draws) };
        context = state.NewContext();
        var broadAxes = state.Scales?.BroadAxes.Zip(state.Plan.Axes!, (broad, own) => broad.Turn is null ? broad : own);
        context.BroadAxes = broadAxes?.ToArray() ?? FirstPoints.AxesOfWholeRanges(state.Plan.Transform);
        search = new(context, state.Host, state.LeadPositions.FirstOrDefault(), state.Left + (found?.Evaluations ?? 0));
    }

    IEnumerable<Peak> PeaksAt(Rows points, Triangle shape)
    {
        var logVolume = shape.LogDeterminant() + shape.Size * LogPdf.HalfLog2Pi;
        return Enumerable.Range(0, PeaksOfMissedMass).Select(k => k * points.Count / PeaksOfMissedMass).Select(i =>
            new Peak(Component.Gaussian(context.PositionOf(points, i), shape), points[context.Layout.LogDensity, i] + logVolume));
    }

    Verdict GiveUp(double[]? lead)
    {
        if (lead is not null)
            state.Leads.Insert(0, lead);
        return Verdict.Fails;
    }
}
