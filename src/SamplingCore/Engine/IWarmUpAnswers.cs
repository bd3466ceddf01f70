using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The model's answers during a warm-up, kept so that a resumed one need not ask for them again.</summary>
interface IWarmUpAnswers
{
    /// <summary>Every evaluation so far, including those of an unfinished batch.</summary>
    Effort Effort { get; }

    /// <summary>Answers a batch, and asks the evaluator only for what is not known.</summary>
    ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs, WarmUpEvaluator evaluator);

    /// <summary>The checkpoint with these answers in it.</summary>
    Checkpoint AddTo(Checkpoint checkpoint);
}
