using ActorMcmc.SamplingCore.Auditing;
using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surrogates;
using ActorMcmc.SamplingCore.Surveying;
using ActorMcmc.SamplingCore.Tempered;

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

    // The audit's chains take one batch a move. They step by differences of draws, which go furthest along a ridge.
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
            await Units.Find(state);
            CutCircles([.. state.Leads]);
            found = await search.Cool(state.LeadPositions, state.EarlierEvaluations);
        }
        var shape = found.Best is { } best ? ProposalBuilder.WholeOf(best).Factor.Times(WidthOfMissedMass) : null;

        // Only now is it known where the circles had best be cut.
        if (Angles.AreAmong(state.Plan.Parameters) && found.Latest is not null && state.Left >= MinToCutAgain)
            CutAgain(isOptional: round > 0);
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
        if (IsPoor || state.Left < MinForFallback)
            return Verdict.Serves;

        state.Host.Monitor.Report("auditing the surrogate");
        (missedShare, missed) = await ByChains();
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
            : await FarRidge.Warning(context, found.Points, learned);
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

    // The chains move on whole circles, so they can cross a cut that the surrogate cannot.
    async ValueTask<(double Share, Rows Points)> ByChains()
    {
        var draws = search.Draws(found, Draws);
        var onCircles = state.NewContext(axes: Angles.OneTurn(state.Plan.Transform, [.. draws.Columns(state.Plan.ValueCount)]));
        var proposal = new SurrogateProposal(found.Best!, context.Posterior.Transform);
        var (layout, logEvidence) = (context.Layout, search.LogEvidence(found));
        var audit = new MassAudit(onCircles, visited =>
        {
            var points = onCircles.Moved(visited, context);
            var logs = proposal.LogBlend(points, layout.Position);
            return [.. logs.Select((log, i) => points[layout.LogDensity, i] - log - logEvidence)];
        });
        var (share, points) = await audit.ByChains(context.Moved(draws, onCircles), AuditChains, AuditTurns, TryKind.Difference);
        return (share, onCircles.Moved(points, context));
    }
}
