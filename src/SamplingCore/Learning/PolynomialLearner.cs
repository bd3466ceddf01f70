using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surrogates;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Learns a polynomial surrogate, for a costly model that gives residuals or has too many parameters for a network. The survey
/// climbs from several starts, and the fit is made round the one peak that they reach. If that is too poor for independent sets,
/// the chains take Crank-Nicolson steps round its Gaussian. Several peaks are left to the next learner, as leads.
/// </summary>
sealed class PolynomialLearner(WarmUpState state) : ILearner
{
    // The search for the peak may take this share of what is left, and the fit this share of the rest.
    const double ShareForSearch = 0.6, ShareForFit = 0.8;

    // Under the first efficiency Crank-Nicolson steps do better. Under the second a network does, where one can be fitted.
    const double MinEfficiencyForSets = 0.25, MinEfficiencyBesideNetwork = 0.5;

    // Where a network can take over, a poor fit is given up after this many evaluations, which is a small part of that one's.
    const long PatienceBesideNetwork = 1000;

    // A fit that agrees with points far out in the tails needs fewer chains to check it than a network does.
    const int AuditChains = 64, AuditTurns = 4;

    readonly Cores cores = new(() => state.Host.ParallelOptions);
    WarmUpContext context = null!;
    BasinSearch basins = null!;
    FittedPolynomial? fitted;

    // Null if the chains are to take steps.
    LearnedProposal? sets;

    bool HasNetworkInReserve => state.Choice.NetworkFollowsPolynomial;

    public async ValueTask Survey(int round)
    {
        await Units.FindOnce(state);
        context = state.NewContext(gradient: false, residuals: state.Target.Shape.ResidualCount > 0);
        basins = new(context, new(cores));
        state.Host.Monitor.Report("climbing to the posterior");
        await context.Spending((long)(ShareForSearch * state.Left), () => basins.Run(state.LeadPositions));
    }

    public async ValueTask Fit(int round)
    {
        var allowed = (long)(ShareForFit * state.Left);
        var firstSize = PolynomialSearch.FirstSize(state.Plan.Dimension, context.Posterior.Query.Residuals);
        if (basins.Single is not { } peak || firstSize + LearningChains.Count > allowed)
            return;
        state.Host.Monitor.Report("refining the surrogate");
        var search = new PolynomialSearch(context, cores, state.Host.Monitor);
        var patience = HasNetworkInReserve ? PatienceBesideNetwork : allowed;
        await context.Spending(allowed, async () => fitted = await search.Run(peak.Shape, patience));
    }

    public async ValueTask<Verdict> Audit(int round)
    {
        // A fresh start means that sets have failed already.
        sets = state.FreshStarts == 0 || !state.Choice.MayTakeSteps ? GoodSets() : null;
        if (sets is not null && await MissesMass(sets))
        {
            await state.EndHeadStart();
            sets = null;
        }
        if (sets is not null || (basins.Single is not null && !HasNetworkInReserve && state.Choice.MayTakeSteps))
            return Verdict.Serves;
        state.Leads.InsertRange(0, basins.Peaks.Select(peak => context.ValuesAt(peak.Shape.Mean)));
        return Verdict.Fails;
    }

    public async ValueTask<WarmUpResult> Finish()
    {
        if (sets is null)
        {
            var shape = fitted?.Guide.Shape ?? basins.Single!.Shape;
            return await new CrankNicolsonWarmUp(state).From(shape, fitted?.Draws, fitted?.Guide);
        }
        var warning = await FarRidge.Warning(state.NewContext(), fitted!.Points, sets);
        state.Plan = state.Plan with { EvidenceDoubt = 0 };
        return await ChainStarts.WithProposal(state, sets with { Warning = warning });
    }

    LearnedProposal? GoodSets()
    {
        var minEfficiency = HasNetworkInReserve ? MinEfficiencyBesideNetwork
            : state.Choice.MayTakeSteps ? MinEfficiencyForSets
            : SurrogateSearch.MinEfficiency;
        if (!(fitted?.Agreement >= minEfficiency) || (state.Plan.Algorithm is Pcn && !HasNetworkInReserve))
            return null;
        state.Host.Monitor.Report("tuning the proposal");
        if (PolynomialProposal.For(fitted, context, cores) is not var (plan, efficiency) || efficiency < minEfficiency)
            return null;

        // At draws of the posterior, the model over a good proposal is near the evidence.
        var (draws, layout) = (fitted.Draws, context.Layout);
        var logProposals = new SurrogateProposal(plan, context.Posterior.Transform).LogBlend(draws, layout.Position);
        double[] logWeights = [.. logProposals.Select((log, i) => draws[layout.LogDensity, i] - log)];
        return new(plan.Start, [], ProposalBuilder.WholeOf(plan), draws, efficiency)
        {
            Surrogate = plan,
            LogEvidence = Ranks.Largest(logWeights, logWeights.Length / 2),
        };
    }

    async ValueTask<bool> MissesMass(LearnedProposal learned)
    {
        if (state.Left < 2 * AuditChains * AuditTurns)
            return false;
        state.Host.Monitor.Report("auditing the surrogate");
        state.HeadStart = HeadStart.For(state, learned.Surrogate!);
        var audit = new SurrogateAudit(state, context, learned.Surrogate!, learned.LogEvidence);
        var missed = await audit.ByChains(learned.Draws, AuditChains, AuditTurns);
        state.Leads.InsertRange(0, missed.Points.Columns(state.Plan.ValueCount).Take(1));
        return missed.Share > 0;
    }
}
