namespace ActorMcmc;

/// <summary>The settings, the model or the data are at fault. The message names the cause.</summary>
public sealed class InputException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>A run could not go on. What it had committed is kept, and the message names the cause.</summary>
public sealed class RunException(string message, Exception? cause = null) : Exception(message, cause);
