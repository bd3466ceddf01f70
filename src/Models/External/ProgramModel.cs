using System.Buffers;
using System.Diagnostics;

namespace ActorMcmc.Models;

/// <summary>
/// A model that a long-lived program evaluates. Batches grow to suit its speed. When it dies or hangs it is started again
/// with a smaller batch, so a passing fault changes no value, and a lasting one is traced to its point.
/// </summary>
sealed class ProgramModel(
    ExternalSpec spec,
    IReadOnlyList<BundledFile> files,
    string? dataFile,
    FirstAnswerWatch firstAnswer,
    ExpectedAnswers expected,
    Action<string> log) : IBatchModel, IPresented
{
    // These keep a request, or an answer, within about a megabyte.
    const int MaxNumbersInJson = 1 << 15, MaxNumbersInBinary = 1 << 17;

    // A batch this long hides the cost of a round trip, and loses little when it fails. It also stays far below the time-out.
    const double TargetBatchSeconds = 0.1, BatchesPerTimeout = 20;

    // A program may take long over any call. A batch may then last this many of its quickest answers, within a share of the
    // time-out.
    const double QuickestAnswersPerBatch = 16, MaxShareOfTimeout = 0.25;

    // The most that a batch grows by after an answer, and what it shrinks by after a failure.
    const int BatchFactor = 4;

    // The time added for a first request: twice the slowest start so far, or a guess before there has been one.
    const double StartUpMargin = 2, MinStartUpSeconds = 1, GuessedStartUpSeconds = 5;

    // Rejecting points is no use if the program fails at all of them.
    const int MaxFailuresBeforeFirstAnswer = 50;

    // A death by SIGHUP, SIGINT, SIGKILL or SIGTERM is most likely no fault of the point, and earns it at least this many
    // retries.
    const int TriesAfterSignal = 2;
    static readonly int[] SignalledStatuses = [128 + 1, 128 + 2, 128 + 9, 128 + 15];

    // Reading a program's processor time takes longer than a quick call, so it is done no more often than this.
    static readonly TimeSpan CpuReadingInterval = TimeSpan.FromMilliseconds(50);

    readonly TimeSpan targetBatchTime = TimeSpan.FromSeconds(
        Math.Min(TargetBatchSeconds, spec.Failures.Timeout?.TotalSeconds / BatchesPerTimeout ?? TargetBatchSeconds));

    readonly AnswerRows derivedRows = new(spec, "derived", spec.Derived);
    readonly AnswerRows generatedRows = new(spec, "generated", spec.Generated);
    readonly AnswerRows gradientRows = new(spec, "gradient", [.. spec.Parameters.Select(parameter => parameter.Name)]);
    readonly ResidualAnswers? residualAnswers = spec.ResidualCount is { } residuals ? new(spec, residuals) : null;

    ArrayBufferWriter<byte> line = new();
    ProgramSession? session;

    // The longest that a newly started program has taken over its first answer; null until it has given one.
    TimeSpan? startUp;
    double quickestSeconds = double.PositiveInfinity;
    int batch = 1, rejected;
    string failure = "";
    int? exitStatus;
    Faults? errors;

    // Whether the program has taken the hint to leave out derived values that are not wanted.
    bool omitsDerived;

    // Whether it gives a log density alone when residuals are not wanted.
    bool omitsResiduals;
    bool hasGenerated;

    // The processor time of the present session that has been handed over, and when that was.
    double cpuTaken;
    long lastCpuReading;

    public IReadOnlyList<Parameter> Parameters => spec.Parameters;

    public IReadOnlyList<double>? Start => spec.Start;

    public IReadOnlyList<string> Derived => spec.Derived;

    public bool HasGradient => spec.HasGradient;

    public int? ResidualCount => spec.ResidualCount;

    public IReadOnlyList<string> Generated => spec.Generated;

    public Presentation? Presentation => spec.Presentation;

    public void LogDensity(ReadOnlySpan<double> points, Span<double> answers, CancellationToken cancellation) =>
        LogDensityAndGradient(points, answers, gradients: [], cancellation);

    /// <summary>With no room for gradients, none are asked for.</summary>
    public void LogDensityAndGradient(
        ReadOnlySpan<double> points, Span<double> answers, Span<double> gradients, CancellationToken cancellation)
    {
        errors = null;
        Ask(new(Parameters.Count, points, answers) { Gradients = gradients }, cancellation);
        CheckExpected(cancellation);
    }

    public void Residuals(ReadOnlySpan<double> points, Span<double> answers, CancellationToken cancellation)
    {
        var logDensities = new double[points.Length / Parameters.Count];
        Ask(new(Parameters.Count, points, logDensities) { Residuals = answers }, cancellation);
        CheckExpected(cancellation);
    }

    public double TakeCpuSeconds()
    {
        if (Stopwatch.GetElapsedTime(lastCpuReading) < CpuReadingInterval || session?.CpuSeconds is not { } seconds)
            return 0;
        var fresh = Math.Max(0, seconds - cpuTaken);
        (cpuTaken, lastCpuReading) = (cpuTaken + fresh, Stopwatch.GetTimestamp());
        return fresh;
    }

    public void Generate(
        ReadOnlySpan<double> points, ReadOnlySpan<int> seeds, Span<double> values, CancellationToken cancellation)
    {
        // The speed of the density says nothing of this work.
        if (!hasGenerated)
            (batch, quickestSeconds, hasGenerated) = (1, double.PositiveInfinity, true);
        Ask(new(Parameters.Count, points, values) { Seeds = seeds }, cancellation);
    }

    public Faults? TakeErrors() => Interlocked.Exchange(ref errors, null);

    public void Dispose()
    {
        session?.Close();
        EndSession();
    }

    // Only after an answer, so that no copy of the program waits for another to start.
    void CheckExpected(CancellationToken cancellation) => expected.Check(point =>
    {
        var answer = new double[spec.AnswerWidth];
        Ask(new(Parameters.Count, point, answer), cancellation);
        return answer[0];
    });

    void Ask(ProgramRequest all, CancellationToken cancellation)
    {
        for (int done = 0, failures = 0; done < all.Count;)
        {
            cancellation.ThrowIfCancellationRequested();
            var count = Math.Min(Math.Min(batch, MaxBatch(all)), all.Count - done);
            var next = all.Slice(done, count);
            if (!TryAsk(next, cancellation))
            {
                batch = Math.Max(1, count / BatchFactor);
                var wasSignalled = exitStatus is { } status && SignalledStatuses.Contains(status);
                if (count > 1 || ++failures <= Math.Max(spec.Failures.Retries, wasSignalled ? TriesAfterSignal : 0))
                {
                    log($"Starting the model again: {failure.Split('\n')[0]}");
                    continue;
                }
                if (firstAnswer.IsPending && ++rejected >= MaxFailuresBeforeFirstAnswer)
                    throw FailedEverywhere(spec.Describe(next.Points));
                if (exitStatus is not null)
                    spec.Failures.AwaitStop();
                next.Answers.Fill(spec.Failures.GiveUp(spec.Describe(next.Points), failure + StartUpHint(), log));
                next.Gradients.Fill(double.NaN);
                next.Residuals.Fill(double.NaN);
            }
            done += count;
            failures = 0;
        }
    }

    int MaxBatch(ProgramRequest request)
    {
        var answered = request.Generates || omitsDerived ? request.AnswerWidth : spec.AnswerWidth;
        if (!request.Generates && !(omitsResiduals && request.Residuals.IsEmpty))
            answered += spec.ResidualCount ?? 0;
        var maxNumbers = spec.IsBinary ? MaxNumbersInBinary : MaxNumbersInJson;
        return Math.Max(1, maxNumbers / Math.Max(Parameters.Count, answered));
    }

    bool SparesDerived(ProgramRequest request) => !request.Generates && request.AnswerWidth < spec.AnswerWidth;

    bool TryAsk(ProgramRequest request, CancellationToken cancellation)
    {
        var isNew = session is null;
        session ??= NewSession();
        line.ResetWrittenCount();
        LineProtocol.WriteRequest(
            request.Points, Parameters, line, wantsGradient: !request.Gradients.IsEmpty, SparesDerived(request), request.Seeds,
            wantsResiduals: !request.Residuals.IsEmpty, spec.IsBinary);
        var began = Stopwatch.GetTimestamp();
        var answered = false;
        try
        {
            using var answer = session.Ask(line.WrittenMemory, Limit(isNew), cancellation);
            if (answer is null || !TryRead(session, answer, request))
            {
                (failure, exitStatus) = (session.Failure, session.ExitStatus);
                return false;
            }
            RecordTiming(Stopwatch.GetElapsedTime(began), request, isNew);
            answered = true;
            return true;
        }
        finally
        {
            // An answer that came late would be taken for the next request's.
            if (!answered)
                EndSession();
        }
    }

    ProgramSession NewSession()
    {
        var child = new ChildProcess(PythonInterpreter.Choose(spec.Command, spec.Python), files, dataFile);
        return new(child, firstAnswer, log, spec);
    }

    bool TryRead(ProgramSession asked, ProgramAnswer answer, ProgramRequest request)
    {
        LineProtocol.ThrowIfFatal(answer.Line);
        try
        {
            if (answer.Fault is { } fault)
                throw fault;
            if (request.Generates)
            {
                generatedRows.Read(answer, request, request.Answers, request.AnswerWidth);
                return true;
            }
            ReadLogDensities(answer, request);
            if (SparesDerived(request))
                omitsDerived = !derivedRows.AreIn(answer);
            if (request.AnswerWidth > 1)
                derivedRows.Read(answer, request, request.Answers[1..], request.AnswerWidth);
            if (!request.Gradients.IsEmpty)
                gradientRows.Read(answer, request, request.Gradients, Parameters.Count);
            errors = Faults.Sum(errors, LineProtocol.ReadErrors(answer.Line));
            return true;
        }
        catch (RunException broken) when (asked.DiedAnswering(broken.Message))
        {
            return false;
        }
    }

    void ReadLogDensities(ProgramAnswer answer, ProgramRequest request)
    {
        if (request.Residuals.IsEmpty)
        {
            omitsResiduals = answer.TryReadNumbers("log_density", request.Answers, request.AnswerWidth);
            if (omitsResiduals)
                return;
        }
        if (residualAnswers is null)
            throw LineProtocol.Broken(answer.Line, "It has no log_density.");
        residualAnswers.Read(answer, request);
    }

    RunException FailedEverywhere(string lastPoint) =>
        new(Invariant($"The model failed at each of its first {rejected} points, the last being {lastPoint}: {failure}"));

    // The usual cause is a module or an input that was left out of files.
    string StartUpHint() => !firstAnswer.IsPending ? ""
        : "\nIt has answered no point yet, so the fault may lie in how it starts. "
        + "It runs in a folder of its own, with just the listed files and the data: "
            + (files.Count == 0 ? "none." : $"{Wording.List([.. files.Select(file => file.Name)])}.");

    // A first request also has to wait for imports and the reading of data.
    TimeSpan? Limit(bool isNew)
    {
        if (!isNew || spec.Failures.Timeout is not { } timeout)
            return spec.Failures.Timeout;
        var startUpSeconds = StartUpMargin * startUp?.TotalSeconds ?? Math.Max(GuessedStartUpSeconds, timeout.TotalSeconds);
        return timeout + TimeSpan.FromSeconds(Math.Max(MinStartUpSeconds, startUpSeconds));
    }

    void RecordTiming(TimeSpan taken, ProgramRequest request, bool isNew)
    {
        if (isNew)
        {
            startUp = startUp > taken ? startUp : taken;
            return;
        }
        quickestSeconds = Math.Min(quickestSeconds, taken.TotalSeconds);
        var maxSeconds = MaxShareOfTimeout * spec.Failures.Timeout?.TotalSeconds ?? double.PositiveInfinity;
        var target = Math.Max(targetBatchTime.TotalSeconds, Math.Min(QuickestAnswersPerBatch * quickestSeconds, maxSeconds));
        var growth = Math.Min(BatchFactor, target / taken.TotalSeconds);
        var fitting = (int)Math.Clamp(request.Count * growth, 1, MaxBatch(request));
        batch = taken.TotalSeconds > target ? fitting : Math.Max(batch, fitting);
    }

    void EndSession()
    {
        session?.Dispose();
        session = null;
        cpuTaken = 0;
        line = new();
    }
}
