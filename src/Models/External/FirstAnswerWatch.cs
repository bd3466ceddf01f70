namespace ActorMcmc.Models;

/// <summary>
/// The time before any copy of a program has answered, in which silence may mean a missing flush. The copies share it,
/// so a hundred threads give one hint.
/// </summary>
sealed class FirstAnswerWatch(Action<string> log)
{
    public const string FlushHint =
        """A program must answer each line, before it reads the next, with one line of JSON, {"log_density": [...]}, """
        + "and then flush its output: "
        + "print(..., flush=True) in Python, fflush(stdout) in C, flush(6) in Fortran, flush(stdout()) in R.";

    // Most programs have started by the first hint. A slow one hears it ever more seldom.
    const int FirstHintSeconds = 5, HintDelayGrowth = 10;

    readonly Lock gate = new();
    TimeSpan hintAt = TimeSpan.FromSeconds(FirstHintSeconds);
    volatile bool answered;

    public bool IsPending => !answered;

    public void MarkAnswered() => answered = true;

    /// <summary>Gives the hint after 5 s, 50 s and so on.</summary>
    public void HintIfDue(TimeSpan time)
    {
        lock (gate)
        {
            if (answered || time < hintAt)
                return;
            hintAt *= HintDelayGrowth;
        }
        var waited = Invariant($"{time.TotalSeconds:0} s");
        log($"No first answer from the model's program after {waited}. If it is slow, all is well. {FlushHint}");
    }
}
