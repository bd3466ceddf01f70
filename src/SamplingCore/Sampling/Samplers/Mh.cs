using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>MH, Metropolis-Hastings: y replaces x with probability min(1, pi(y) q(x | y) / (pi(x) q(y | x))).</summary>
class Mh : WalkSampler
{
    public override string Name => "mh";

    public override int DefaultChains => 32;

    public override string KernelName => "Metropolis";

    public override Kernel NewKernel(KernelContext context) => new MetropolisKernel(context);

    sealed class MetropolisKernel(KernelContext context) : WalkKernel(context)
    {
        readonly Rows proposed = new(context.Plan.Layout.WalkHeight);
        readonly Rows logRatios = new(1, context.Chains);
        readonly Weights filterEstimates = new(context.Chains);

        public override async ValueTask Move(Rows state, long iteration, CellSums? sums)
        {
            Walk.Draw(Streams, Purpose.Candidate, Address(iteration), state, proposed);
            await Walk.Evaluate(proposed, Address(iteration));

            // With no parameter to move, every filter's Z estimates the same evidence.
            if (Plan.SamplesPathOnly)
                sums?.AddEvidence(filterEstimates.Set(proposed[Layout.LogDensity]));
            Test(state, iteration);
        }

        [MethodImpl(AggressiveOptimization)]
        void Test(Rows state, long iteration)
        {
            for (var v = 0; v < state.Vectors; v++)
            {
                var logHastings = Walk.LogDensity(state, proposed, v) - Walk.LogDensity(proposed, state, v);
                logRatios.At(0, v) = proposed.At(Layout.LogDensity, v) - state.At(Layout.LogDensity, v) + logHastings;
            }
            DrawUniforms(iteration);
            Accept(logRatios, proposed, state);
        }
    }
}
