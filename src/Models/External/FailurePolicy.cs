namespace ActorMcmc.Models;

/// <summary>What the user wants done when an external model gives no answer.</summary>
/// <param name="Timeout">How long to wait for one answer; without limit if null.</param>
/// <param name="Retries">How many more times a point that fails by itself is tried.</param>
/// <param name="Rejects">Whether a point that fails every time is a rejection. Otherwise it stops the run.</param>
sealed record FailurePolicy(TimeSpan? Timeout, int Retries, bool Rejects)
{
    // A scheduler signals the processes of a job one after another, within far less than this.
    static readonly TimeSpan StopNotice = TimeSpan.FromMilliseconds(250);

    /// <summary>Whether there is a TOML file in which the user can choose another policy.</summary>
    public bool CanBeChanged { get; init; } = true;

    /// <summary>
    /// Call it before giving up on a point at which a program or a server went away. If the cause is a signal that also stops the
    /// run, the run then hears of it first, and does not keep the rejection.
    /// </summary>
    public void AwaitStop()
    {
        if (Rejects)
            Thread.Sleep(StopNotice);
    }

    /// <summary>The log density of a point that failed every time: NaN, so that the run counts it and warns.</summary>
    /// <exception cref="RunException">The user has not chosen to reject such points.</exception>
    public double GiveUp(string point, string cause, Action<string> log)
    {
        var failure = Invariant($"The model failed {(Retries == 0 ? "once" : $"{Retries + 1} times")} at {point}: {cause}");
        if (!Rejects && !CanBeChanged)
            throw new RunException(failure);
        if (!Rejects)
        {
            throw new RunException($"{failure}\n"
                + "To count such points as rejections, put on_failure = \"reject\" at the top of the model's TOML file. "
                + "A run keeps the model's files as they were, so after any change to them start a new one.");
        }
        log($"Counted as NaN, a rejection. {failure.Split('\n')[0]}");
        return double.NaN;
    }
}
