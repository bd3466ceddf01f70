using System.Collections.Concurrent;

namespace ActorMcmc.Models;

/// <summary>
/// Drains a program's two outputs, so that it never blocks on them: answers to a queue, and the rest to the log.
/// </summary>
sealed class ProgramOutput
{
    // Enough for the end of a stack trace, while a program that prints its arrays cannot flood a message.
    const int LinesKept = 20, MaxLoggedLength = 2_000;

    // The program's own children can keep its outputs open after it has ended.
    static readonly TimeSpan MaxDrainTime = TimeSpan.FromSeconds(2);

    readonly ConcurrentQueue<ProgramAnswer> answers = new();
    readonly Queue<string> lastErrors = new(), lastPrinted = new();
    readonly Action<string> log;
    readonly ExternalSpec spec;
    readonly Thread[] readers;
    readonly object arrival = new();
    volatile bool closed;

    public ProgramOutput(Stream output, Stream errors, Action<string> log, ExternalSpec spec)
    {
        this.log = log;
        this.spec = spec;
        readers = [new(() => ReadOutput(output)), new(() => ReadErrors(errors))];
        foreach (var reader in readers)
        {
            reader.IsBackground = true;
            reader.Start();
        }
    }

    /// <summary>Whether no answer can come any more.</summary>
    public bool IsExhausted => closed && answers.IsEmpty;

    public bool HasAnswer => !answers.IsEmpty;

    public ProgramAnswer? NextAnswer(TimeSpan timeout)
    {
        lock (arrival)
        {
            if (answers.IsEmpty && !closed)
                Monitor.Wait(arrival, timeout);
            return answers.TryDequeue(out var answer) ? answer : null;
        }
    }

    /// <summary>
    /// Once the program has ended: its last error output, or failing that its last other output, as the end of a message.
    /// </summary>
    public string LastOutput()
    {
        foreach (var reader in readers)
            reader.Join(MaxDrainTime);
        lock (lastErrors)
        {
            var (lines, what) = lastErrors.Count > 0 ? (lastErrors, "error output") : (lastPrinted, "output");
            return lines.Count == 0 ? "" : $"\nIts last {what}:\n    {string.Join("\n    ", lines)}";
        }
    }

    void ReadErrors(Stream errors)
    {
        using (errors)
        {
            for (var reader = new OutputReader(errors); reader.TryReadLine(out var line);)
                Log(line, lastErrors);
        }
    }

    void ReadOutput(Stream output)
    {
        using (output)
        {
            for (var reader = new OutputReader(output); reader.TryReadLine(out var line);)
                Take(line, reader);
        }
        closed = true;
        Deliver(null);
    }

    void Take(ReadOnlySpan<byte> line, OutputReader reader)
    {
        var start = LineProtocol.FindAnswer(line, spec.Generated.Length > 0, spec.ResidualCount > 0, spec.IsBinary);
        Log(start < 0 ? line : line[..start], lastPrinted);
        if (start < 0)
            return;
        var answer = new ProgramAnswer(line[start..].ToArray(), spec.IsBinary);

        // Two waiting answers already show that the program answers unasked.
        if (reader.TryFill(answer.Bytes) && answers.Count < 2)
            Deliver(answer);
        else
            answer.Dispose();
    }

    void Deliver(ProgramAnswer? answer)
    {
        lock (arrival)
        {
            if (answer is not null)
                answers.Enqueue(answer);
            Monitor.Pulse(arrival);
        }
    }

    void Log(ReadOnlySpan<byte> bytes, Queue<string> recent)
    {
        var line = Wording.Excerpt(bytes, MaxLoggedLength).TrimEnd();
        if (line is "" or "\uFEFF")
            return;
        lock (lastErrors)
        {
            recent.Enqueue(line);
            if (recent.Count > LinesKept)
                recent.Dequeue();
        }
        log(line);
    }
}
