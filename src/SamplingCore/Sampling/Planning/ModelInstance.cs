using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>One instance of a model, with what came with it that a plan depends on.</summary>
/// <param name="target">The model.</param>
/// <param name="strategy">The user's own recycling strategy, if the run has one.</param>
/// <param name="constants">Scalar data by name. A state-space model's parameter that is named there is held fixed.</param>
abstract class ModelInstance(Target target, IRecyclingStrategy? strategy, Func<string, double?>? constants)
{
    public Target Target => target;

    public IRecyclingStrategy? Strategy => strategy;

    public double? Fixed(string parameter) => constants?.Invoke(parameter);
}
