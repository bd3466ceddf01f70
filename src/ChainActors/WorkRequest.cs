namespace ActorMcmc.ChainActors;

/// <summary>
/// A piece of work for an actor in this process. Between processes it travels as a <see cref="PackedWorkRequest"/>.
/// </summary>
/// <param name="Ticket">Comes back in the answer, so that a late or second answer can be told and dropped.</param>
/// <param name="Slot">Which of the node's threads it uses.</param>
/// <param name="Model">The run's instances on this node.</param>
/// <param name="Work">What to do.</param>
sealed record WorkRequest(long Ticket, int Slot, ModelInstances Model, Work Work);

/// <summary>An outcome or an error; with neither, the request was dropped undone and should be given again.</summary>
/// <param name="Ticket">The request's.</param>
/// <param name="Outcome">What the work gave.</param>
/// <param name="Error">How the model failed.</param>
/// <param name="Seconds">The time that the work itself took.</param>
/// <param name="CpuSeconds">The processor time that another process spent on it.</param>
sealed record Answer(long Ticket, Outcome? Outcome = null, Exception? Error = null, double Seconds = 0, double CpuSeconds = 0)
{
    /// <summary>What the model took of the work.</summary>
    public ModelTime ModelTime { get; init; }
}
