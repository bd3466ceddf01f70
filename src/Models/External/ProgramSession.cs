using System.Diagnostics;

namespace ActorMcmc.Models;

/// <summary>One process of a model's program: requests and their answers, until it dies, hangs or is no longer needed.</summary>
sealed class ProgramSession : IDisposable
{
    // Reading /proc is slow, so it is done once a second. One idle reading could fall between two steps of real work.
    const int PollsPerIdleCheck = 10, IdleChecksToGiveUp = 3;

    // A second in which the last answer of a program that has ended can still arrive.
    const int MaxPollsAfterExit = 10;

    // A wait notices cancellation, a death or its time limit within this.
    static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);

    // Two answers to one request are written one straight after the other.
    static readonly TimeSpan SecondAnswerWait = TimeSpan.FromMilliseconds(20);

    // For a program to end by itself, and so give its own status, before it is killed.
    static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    readonly ChildProcess child;
    readonly ProgramOutput output;
    readonly FirstAnswerWatch firstAnswer;
    bool hasAnswered;

    public ProgramSession(ChildProcess child, FirstAnswerWatch firstAnswer, Action<string> log, ExternalSpec spec)
    {
        this.child = child;
        this.firstAnswer = firstAnswer;
        output = new(child.Output, child.Errors, log, spec);
    }

    /// <summary>Why the last request got no answer, with the program's last output.</summary>
    public string Failure { get; private set; } = "";

    /// <summary>The status with which the program ended by itself; null if it has not, or had to be killed.</summary>
    public int? ExitStatus { get; private set; }

    /// <inheritdoc cref="ProcessorTime.SecondsOf"/>
    public double? CpuSeconds => child.CpuSeconds;

    /// <summary>The answer; or null if the program died or passed the time limit, and it has then been ended.</summary>
    /// <param name="request">It must stay unchanged until this returns.</param>
    /// <param name="limit">How long to wait.</param>
    /// <param name="cancellation">Stops the wait.</param>
    public ProgramAnswer? Ask(ReadOnlyMemory<byte> request, TimeSpan? limit, CancellationToken cancellation)
    {
        if (output.HasAnswer)
            throw TwoAnswers();
        var sent = Send(request);
        var start = Stopwatch.GetTimestamp();
        int polls = 0, pollsAfterExit = 0, idleChecks = 0;
        while (true)
        {
            if (output.NextAnswer(PollInterval) is { } answer)
            {
                // A second answer that is on its way would be taken for the next request's, so the first request waits for one.
                if (!hasAnswered && output.NextAnswer(SecondAnswerWait) is not null)
                    throw TwoAnswers();
                hasAnswered = true;
                firstAnswer.MarkAnswered();
                return answer;
            }
            cancellation.ThrowIfCancellationRequested();
            var waited = Stopwatch.GetElapsedTime(start);
            // The program's own children can keep its output open after it has died.
            if (output.IsExhausted || (child.HasExited && ++pollsAfterExit > MaxPollsAfterExit))
                return Fail(DescribeExit(ExitStatus = child.End(Grace)));
            if (++polls % PollsPerIdleCheck == 0)
                idleChecks = sent.IsCompleted && child.IsWaitingForInput() ? idleChecks + 1 : 0;
            if (idleChecks >= IdleChecksToGiveUp && !output.HasAnswer)
            {
                child.End(Grace);
                var cause = "program read a request and now waits for the next, but no answer has come. "
                    + FirstAnswerWatch.FlushHint;
                if (firstAnswer.IsPending)
                    throw new InputException($"The model's {cause}{output.LastOutput()}");

                // A program that has answered before may have skipped just this request, as after an error that it caught.
                return Fail("its " + cause);
            }
            if (waited > limit && !output.HasAnswer)
            {
                child.End(TimeSpan.Zero);
                var hint = firstAnswer.IsPending ? " " + FirstAnswerWatch.FlushHint : "";
                return Fail(Invariant($"its program gave no answer in {limit.Value.TotalSeconds:0.###} s.{hint}"));
            }
            firstAnswer.HintIfDue(waited);
        }
    }

    /// <summary>Whether a broken answer was that of a dying program, which is a failure like any other death.</summary>
    public bool DiedAnswering(string complaint)
    {
        if (!child.ExitsWithin(Grace))
            return false;
        ExitStatus = child.End(TimeSpan.Zero);
        Fail($"{DescribeExit(ExitStatus)}\n{complaint}");
        return true;
    }

    /// <summary>Lets a program that is between requests finish by itself.</summary>
    public void Close() => child.End(Grace);

    public void Dispose()
    {
        child.Dispose();
        output.LastOutput();
    }

    static string DescribeExit(int? status) => status switch
    {
        null => "its program closed its output.",
        0 => "its program ended with status 0. "
            + "It must go on reading lines until its standard input closes; in R that is file(\"stdin\").",
        _ => Invariant($"its program ended with status {status}."),
    };

    static RunException TwoAnswers() =>
        new("The model's program gave two answers to one request. "
            + "It must write one line with \"log_density\" for each line that it reads.");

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

    ProgramAnswer? Fail(string cause)
    {
        Failure = cause + output.LastOutput();
        return null;
    }
}
