using System.Buffers;
using System.Diagnostics;
using ActorMcmc.SamplingCore;

namespace ActorMcmc.Models;

/// <summary>
/// A model that a long-lived program evaluates. Batches grow to suit its speed. When it dies or hangs it is started again
/// with a smaller batch, so a passing fault changes no value, and a lasting one is traced to its point.
/// </summary>
sealed class ProgramModel(ExternalSpec spec, IReadOnlyList<BundledFile> files, string? dataFile, FirstSilence silence, Action<string> log)
    : IBatchModel
{
    const int MaxNumbers = 1 << 15;

    // Rejecting points is no use if the program fails at all of them.
    const int MaxFailuresBeforeFirstAnswer = 50;

    readonly TimeSpan aim = TimeSpan.FromSeconds(Math.Min(0.1, spec.Failures.Timeout?.TotalSeconds / 20 ?? 1));
    ArrayBufferWriter<byte> request = new();
    ProgramSession? session;

    // The longest that a newly started program has taken over its first answer; null until it has given one.
    TimeSpan? startUp;
    int batch = 1, rejected;
    string failure = "";

    public IReadOnlyList<Parameter> Parameters => spec.Parameters;

    public IReadOnlyList<double>? Start => spec.Start;

    public void LogDensity(ReadOnlySpan<double> points, Span<double> logDensities, CancellationToken cancellation)
    {
        var dimension = Parameters.Count;
        for (int done = 0, failures = 0; done < logDensities.Length;)
        {
            cancellation.ThrowIfCancellationRequested();
            var count = Math.Min(batch, logDensities.Length - done);
            var next = points.Slice(done * dimension, count * dimension);
            if (!TryEvaluate(next, logDensities.Slice(done, count), cancellation))
            {
                batch = Math.Max(1, count / 4);
                if (count > 1 || ++failures <= spec.Failures.Retries)
                {
                    log($"Starting the model again: {failure.Split('\n')[0]}");
                    continue;
                }
                if (silence.Lasts && ++rejected >= MaxFailuresBeforeFirstAnswer)
                    throw new RunException(Invariant($"The model failed at each of its first {rejected} points, the last being {spec.Describe(next)}: {failure}"));
                logDensities[done] = spec.Failures.GiveUp(spec.Describe(next), failure + DoubtAboutStart(), log);
            }
            (done, failures) = (done + count, 0);
        }
    }

    public void Dispose()
    {
        session?.Close();
        EndSession();
    }

    bool TryEvaluate(ReadOnlySpan<double> points, Span<double> logDensities, CancellationToken cancellation)
    {
        var isNew = session is null;
        session ??= new(new(spec.Command, files, dataFile), silence, log);
        request.ResetWrittenCount();
        LineProtocol.WriteRequest(points, Parameters.Count, request);
        var (began, answered) = (Stopwatch.GetTimestamp(), false);
        try
        {
            if (session.Ask(request.WrittenMemory, Limit(isNew), cancellation) is not { } answer || !TryRead(session, answer, logDensities))
            {
                failure = session.Failure;
                return false;
            }
            Learn(Stopwatch.GetElapsedTime(began), logDensities.Length, isNew);
            return answered = true;
        }
        finally
        {
            // An answer that came late would be taken for the next request's.
            if (!answered)
                EndSession();
        }
    }

    static bool TryRead(ProgramSession session, byte[] answer, Span<double> logDensities)
    {
        try
        {
            LineProtocol.ReadAnswer(answer, logDensities);
            return true;
        }
        catch (RunException broken) when (session.DiedAnswering(broken.Message))
        {
            return false;
        }
    }

    // The usual cause is a module or an input that was left out of files.
    string DoubtAboutStart() => !silence.Lasts ? ""
        : "\nIt has answered no point yet, so the fault may lie in how it starts. It runs in a folder of its own, with just the listed files and the data: "
            + (files.Count == 0 ? "none." : $"{Wording.List([.. files.Select(file => file.Name)])}.");

    // A first request also has to wait for imports and the reading of data.
    TimeSpan? Limit(bool isNew) => isNew && spec.Failures.Timeout is { } timeout
        ? timeout + TimeSpan.FromSeconds(Math.Max(1, 2 * startUp?.TotalSeconds ?? Math.Max(5, timeout.TotalSeconds)))
        : spec.Failures.Timeout;

    void Learn(TimeSpan taken, int count, bool isNew)
    {
        if (isNew)
            startUp = startUp > taken ? startUp : taken;
        else if (count == batch || taken > aim)
            batch = (int)Math.Clamp(count * Math.Min(4, aim / taken), 1, MaxNumbers / Parameters.Count);
    }

    void EndSession()
    {
        session?.Dispose();
        (session, request) = (null, new());
    }
}
