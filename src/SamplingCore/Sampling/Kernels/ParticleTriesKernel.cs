using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// I-MTM's test on a filter's final weights, for <see cref="VarPmh"/>, <see cref="ConditionalPmh"/>, and I-MTM on paths that
/// are built step by step.
/// </summary>
sealed class ParticleTriesKernel(KernelContext context) : Kernel(context)
{
    readonly bool isConditional = context.Plan.Query.Filter!.Conditional;
    readonly double logParticles = Scalar.Log(context.Plan.Query.Filter.Particles);
    readonly Rows proposed = new(context.Plan.Layout.Height, context.Chains);
    readonly Rows logRatios = new(1, context.Chains);
    readonly Weights filterEstimates = new(context.Chains);

    public override int StateHeight => Layout.Height;

    public override ValueTask Begin(Rows state) => default;

    public override async ValueTask<StepFacts> Step(Rows state, long iteration, CellSums? sums)
    {
        Facts.Begin(state);
        state.CopyColumns(0, Chains, proposed, 0);
        await Posterior.Evaluate(proposed, Address(iteration));

        var outputs = Posterior.Outputs;
        outputs[FilterOutput.LogPicked].CopyTo(proposed[Layout.LogWeight]);
        for (var v = 0; v < state.Vectors; v++)
        {
            var logOld = isConditional ? outputs.At(FilterOutput.LogPinned, v) : state.At(Layout.LogWeight, v);
            var logSum = proposed.At(Layout.LogDensity, v) + logParticles;
            logRatios.At(0, v) = logSum - Real.LogSumExp(outputs.At(FilterOutput.LogOthers, v), logOld);
        }
        DrawUniforms(iteration);
        Accept(logRatios, proposed, state);

        // A conditional filter's Z is not an estimate of the evidence.
        if (!isConditional)
            sums?.AddEvidence(filterEstimates.Set(outputs[FilterOutput.LogEvidence]));
        sums?.AddStates(state);
        return Facts;
    }
}
