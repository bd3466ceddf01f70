namespace ActorMcmc.Models;

/// <summary>
/// The time before any copy of a program has answered, in which silence may mean a missing flush. The copies share it,
/// so a hundred threads give one hint.
/// </summary>
sealed class FirstSilence(Action<string> log)
{
    public const string FlushHint = """A program must answer each line, before it reads the next, with one line of JSON, {"log_density": [...]}, """
        + "and then flush its output: print(..., flush=True) in Python, fflush(stdout) in C, flush(6) in Fortran, flush(stdout()) in R.";

    readonly Lock gate = new();
    TimeSpan hintAt = TimeSpan.FromSeconds(5);
    volatile bool ended;

    public bool Lasts => !ended;

    public void End() => ended = true;

    /// <summary>Gives the hint after 5 s, 50 s and so on.</summary>
    public void Waited(TimeSpan time)
    {
        lock (gate)
        {
            if (ended || time < hintAt)
                return;
            hintAt *= 10;
        }
        log(Invariant($"No first answer from the model's program after {time.TotalSeconds:0} s. If it is slow, all is well. {FlushHint}"));
    }
}
