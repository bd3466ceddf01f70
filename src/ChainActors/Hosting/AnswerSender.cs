namespace ActorMcmc.ChainActors;

/// <summary>
/// Sends a node's answers to one coordinator. An answer waits a moment for others, and its thread's next piece then comes with
/// theirs too, so the threads of a node fall into step and share their messages.
/// </summary>
sealed class AnswerSender(IActorRef coordinator)
{
    // The wait, as a share of the piece's own time, and its bounds. A timer cannot keep to less than the first.
    const double WaitShare = 0.005, MinWaitSeconds = 1e-3, MaxWaitSeconds = 0.02;

    readonly Outbox<PackedAnswer> outbox = new(answers => coordinator.Tell(new Answers(answers), ActorRefs.NoSender));

    public IActorRef Coordinator => coordinator;

    /// <summary>Any thread may call it.</summary>
    public void Send(PackedAnswer answer)
    {
        const int MaxBytesOfCharacter = 3;
        var bytes = answer.Outcome?.Bytes?.Length ?? MaxBytesOfCharacter * answer.Fault?.Message.Length ?? 0;
        var isFirst = outbox.Add(answer, bytes);
        var wait = Math.Min(WaitShare * answer.Seconds, MaxWaitSeconds);
        if (wait < MinWaitSeconds)
            outbox.Flush();
        else if (isFirst)
            _ = FlushAfter(wait);
    }

    async Task FlushAfter(double seconds)
    {
        await Task.Delay(TimeSpan.FromSeconds(seconds)).ConfigureAwait(false);
        outbox.Flush();
    }
}
