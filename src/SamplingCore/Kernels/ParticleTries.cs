namespace ActorMcmc.SamplingCore;

/// <summary>
/// I-MTM's test on a filter's final weights: accept with min(1, F / (F - w_picked + w_old)).
/// Without resampling this is I-MTM on sequentially built paths. With resampling it is exact only if the old path took part
/// in the run (cpmh, where w_old is its pinned weight); with the stored weight it is the paper's var-PMH, which is biased.
/// </summary>
sealed class ParticleTries(Plan plan, Posterior posterior, int firstChain, int chains) : Kernel(plan, posterior, firstChain, chains)
{
    readonly bool conditional = plan.Query.Filter!.Conditional;
    readonly double logParticles = Scalar.Log(plan.Query.Filter.Particles);
    readonly Rows proposed = new(plan.Layout.Height, chains), logRatios = new(1, chains);
    readonly Weights estimates = new(chains);

    public override int StateHeight => Layout.Height;

    public override ValueTask Begin(Rows state) => default;

    public override async ValueTask<int> Step(Rows state, long iteration, CellSums? cellSums)
    {
        state.CopyColumns(0, Chains, proposed, 0);
        await Posterior.Evaluate(proposed, Address(iteration));
        var outputs = Posterior.Outputs;
        outputs[FilterOutput.LogPicked].CopyTo(proposed[Layout.LogWeight]);
        for (var v = 0; v < state.Vectors; v++)
        {
            var old = conditional ? outputs.At(FilterOutput.LogPinned, v) : state.At(Layout.LogWeight, v);
            logRatios.At(0, v) = proposed.At(Layout.LogDensity, v) + logParticles - Real.LogSumExp(outputs.At(FilterOutput.LogOthers, v), old);
        }
        DrawUniforms(iteration);
        var moves = Accept(logRatios, proposed, state);

        // A conditional filter's Z is not an estimate of the evidence.
        if (!conditional)
            cellSums?.AddEvidence(estimates.Set(outputs[FilterOutput.LogEvidence]));
        cellSums?.AddStates(state);
        return moves;
    }
}
