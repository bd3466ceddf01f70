using System.Diagnostics;

namespace ActorMcmc.Models;

/// <summary>One life of a model's program: requests and their answers, until it dies, hangs or is no longer needed.</summary>
sealed class ProgramSession : IDisposable
{
    const string FlushHint = """A program must answer each line with one line {"log_density": [...]} and then flush its output: """
        + "print(..., flush=True) in Python, fflush(stdout) in C, flush(stdout()) in R.";

    static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100), Grace = TimeSpan.FromSeconds(1), FirstHint = TimeSpan.FromSeconds(5);

    readonly ChildProcess child;
    readonly ProgramOutput output;
    readonly Action<string> log;

    public ProgramSession(ChildProcess child, Action<string> log)
    {
        (this.child, this.log) = (child, log);
        output = new(child.Output, child.Errors, log);
    }

    /// <summary>Why the last request got no answer, with the program's last words.</summary>
    public string Failure { get; private set; } = "";

    /// <summary>The answer; or null if the program died or passed the time limit, and it has then been ended.</summary>
    /// <param name="request">It must stay unchanged until this returns.</param>
    /// <param name="limit">How long to wait.</param>
    /// <param name="unproven">Whether the program has never answered, in which case silence may be a missing flush.</param>
    /// <param name="cancellation">Stops the wait.</param>
    public byte[]? Ask(ReadOnlyMemory<byte> request, TimeSpan? limit, bool unproven, CancellationToken cancellation)
    {
        if (output.HasAnswer)
            throw new RunException("The model's program gave two answers to one request. It must write one line with \"log_density\" for each line that it reads.");
        var sent = Send(request);
        var (start, hintAt, ticksDead, ticksIdle) = (Stopwatch.GetTimestamp(), FirstHint, 0, 0);
        while (true)
        {
            if (output.NextAnswer(Tick) is { } answer)
                return answer;
            cancellation.ThrowIfCancellationRequested();
            var waited = Stopwatch.GetElapsedTime(start);
            // The program's own children can keep its output open after it has died.
            if (output.IsExhausted || (child.HasExited && ++ticksDead > 10))
                return Fail(child.End(Grace) is { } status ? Invariant($"its program ended with status {status}.") : "its program closed its output.");
            ticksIdle = unproven && sent.IsCompleted && child.IsWaitingForInput() ? ticksIdle + 1 : 0;
            if (ticksIdle > 30 && !output.HasAnswer)
            {
                child.End(Grace);
                throw new InputException($"The model's program read a request and now waits for the next, but no answer has come. {FlushHint}{output.LastWords()}");
            }
            if (waited > limit && !output.HasAnswer)
            {
                child.End(TimeSpan.Zero);
                return Fail(Invariant($"its program gave no answer in {limit.Value.TotalSeconds:0.###} s.") + (unproven ? " " + FlushHint : ""));
            }
            if (unproven && waited > hintAt)
            {
                log(Invariant($"No first answer from the model's program after {waited.TotalSeconds:0} s. If it is slow, all is well. {FlushHint}"));
                hintAt *= 10;
            }
        }
    }

    /// <summary>Lets a program that is between requests finish by itself.</summary>
    public void Close() => child.End(Grace);

    public void Dispose()
    {
        child.Dispose();
        output.LastWords();
    }

    // Written in the background, since a program that has hung would block a long write for ever.
    async Task Send(ReadOnlyMemory<byte> request)
    {
        try
        {
            await child.Input.WriteAsync(request).ConfigureAwait(false);
            await child.Input.FlushAsync().ConfigureAwait(false);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException or OperationCanceledException)
        {
            // The program has gone, which the wait for its answer finds out.
        }
    }

    byte[]? Fail(string cause)
    {
        Failure = cause + output.LastWords();
        return null;
    }
}
