namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>Ends the attempt to differentiate a model. Its message is a sentence for the user.</summary>
sealed class UntraceableException(string reason) : Exception(reason);
