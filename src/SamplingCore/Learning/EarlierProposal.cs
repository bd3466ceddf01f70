using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surrogates;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>Takes an earlier run's proposal as it is, after measuring how well it fits.</summary>
sealed class EarlierProposal(WarmUpState state, Plan earlier)
{
    // Enough draws for one covariance, and to start the chains from.
    const int MinDraws = 512, DrawsPerDimension = 32, DrawsOfSurrogate = 256;

    /// <summary>The earlier run's axes and fence, if it had the same parameters.</summary>
    public static void TakeAxes(WarmUpState state, Plan earlier)
    {
        if (!earlier.Parameters.SequenceEqual(state.Plan.Parameters))
            return;
        state.Plan = state.Plan with { Axes = earlier.Axes };
        state.Fence.MakeRoomFor(earlier.Shift![..earlier.ValueCount]);
    }

    /// <exception cref="InputException">It was learned for another posterior.</exception>
    public async ValueTask<WarmUpResult> Take()
    {
        var plan = state.Plan;
        if (earlier is not { Unconstrained: true, Proposal: { } mixture } || !earlier.Parameters.SequenceEqual(plan.Parameters))
            throw new InputException("The earlier run did not learn a proposal for these parameters with these bounds.");
        TakeAxes(state, earlier);

        var context = state.NewContext();
        var surrogate = plan.IsCostly ? earlier.Surrogate : null;
        var wanted = Math.Min(
            Math.Max(MinDraws, DrawsPerDimension * plan.Dimension), Refinement.SizeFor(plan.Dimension, state.Left));
        var sample = surrogate is null
            ? await context.Sample(new(mixture, earlier.Warps), Rows.Pad(wanted))
            : await context.Sample(new SurrogateProposal(surrogate, context.Posterior.Transform), DrawsOfSurrogate);
        var weights = new Weights(sample.Count).Set(sample[context.Layout.LogWeight]);
        var whole = weights.Sum == 0 ? null
            : surrogate is null ? MixtureFit.Of(sample, context.Layout, weights).Gaussian()
            : ProposalBuilder.WholeOf(surrogate);
        if (whole is null)
            throw new InputException("The earlier run's proposal does not cover this posterior. Let this run learn its own.");

        var draws = context.Resample(sample, weights, sample.Count);
        if (ParticleCount.IsLeftOpen(state))
            await ParticleCount.Choose(state, draws, draws.Count / 2);
        var learned = new LearnedProposal(mixture, earlier.Warps ?? [], whole, draws, weights.Ess / sample.Count);
        return await ChainStarts.WithProposal(state, learned with { Surrogate = surrogate });
    }
}
