namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Spreads the warm-up's own arithmetic over the processors. The parts write apart, so no result depends on it.
/// </summary>
/// <param name="options">The threads that the run may use just now, and its cancellation.</param>
sealed class Cores(Func<ParallelOptions> options)
{
    // About a millisecond. Less work would cost more in waking threads than it saves.
    const long MinMultiplicationsPerThread = 20_000_000;

    /// <summary>All that it has been given so far. Draws depend on this, so it must not depend on the machine.</summary>
    public long Multiplications { get; private set; }

    /// <param name="parts">How many times to call the body.</param>
    /// <param name="multiplications">About how much work all the parts are together.</param>
    /// <param name="body">Takes the part's number.</param>
    public void For(int parts, long multiplications, Action<int> body)
    {
        Multiplications += multiplications;
        var allowed = options();
        var worthwhile = (int)Math.Min(parts, multiplications / MinMultiplicationsPerThread);
        var threads = Math.Min(worthwhile, allowed.MaxDegreeOfParallelism);
        if (threads > 1)
        {
            allowed.MaxDegreeOfParallelism = threads;
            Parallel.For(0, parts, allowed, body);
            return;
        }
        for (var part = 0; part < parts; part++)
        {
            allowed.CancellationToken.ThrowIfCancellationRequested();
            body(part);
        }
    }
}
