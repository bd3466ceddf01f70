using ActorMcmc.SamplingCore.Auditing;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>The <see cref="MassAudit"/> of a surrogate, which is made on the model itself.</summary>
/// <param name="state">The warm-up's.</param>
/// <param name="context">The posterior on the surrogate's axes.</param>
/// <param name="plan">The surrogate.</param>
/// <param name="logEvidence">The log of the mass that it finds.</param>
sealed class SurrogateAudit(WarmUpState state, WarmUpContext context, SurrogatePlan plan, double logEvidence)
{
    /// <summary>
    /// The chains take one batch a turn. They step by differences of the draws, which go furthest along a ridge. They move on
    /// whole circles, so they can cross a cut that the surrogate cannot.
    /// </summary>
    public async ValueTask<MissedMass> ByChains(Rows draws, int chains, int turns)
    {
        var onCircles = state.NewContext(axes: Angles.OneTurn(state.Plan.Transform, [.. draws.Columns(state.Plan.ValueCount)]));
        var proposal = new SurrogateProposal(plan, context.Posterior.Transform);
        var layout = context.Layout;
        var audit = new MassAudit(onCircles, visited =>
        {
            var points = onCircles.Moved(visited, context);
            var logs = proposal.LogBlend(points, layout.Position);
            return [.. logs.Select((log, i) => points[layout.LogDensity, i] - log - logEvidence)];
        });
        var missed = await audit.ByChains(context.Moved(draws, onCircles), chains, turns, TryKind.Difference);
        return missed with { Points = onCircles.Moved(missed.Points, context) };
    }
}
