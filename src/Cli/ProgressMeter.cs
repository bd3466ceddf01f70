using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Keeps a run's latest progress, and works out its rate and the time left from what this process has seen.</summary>
/// <param name="opening">Said before anything else, once the run exists.</param>
sealed class ProgressMeter(string? opening) : IProgress<SamplingProgress>
{
    const string CostlyHint = "Hint: the model takes over a millisecond for an evaluation. "
        + "A new run with --model-cost costly would need far fewer of them.";

    readonly Lock gate = new();
    string? unsaidOpening = opening, unsaidHint = CostlyHint;
    (SamplingProgress Since, SamplingProgress Now)? phase;

    public void Report(SamplingProgress value)
    {
        SayOpening();
        if (value.SuggestsCostly)
            SayOnce(ref unsaidHint);
        lock (gate)
            phase = (phase is { Since: var since } && since.Sampling == value.Sampling ? since : value, value);
    }

    public void SayOpening() => SayOnce(ref unsaidOpening);

    /// <summary>The share that is done, or null while it cannot be known, and the same in words.</summary>
    public (double? Done, string Words) Read()
    {
        SamplingProgress since, now;
        lock (gate)
        {
            if (phase is null)
                return (null, ProgressDisplay.Starting);
            (since, now) = phase.Value;
        }
        var (done, words) = Describe(since, now);
        return (done, now.SlowPoint is null ? words : $"{words}; {now.SlowPoint}");
    }

    static (double? Done, string Words) Describe(SamplingProgress since, SamplingProgress now)
    {
        if (now.Generated is { } generated)
            return (generated, $"generated quantities, {Figures.Fixed(100 * generated, 0)}% done");
        var seconds = (now.Elapsed - since.Elapsed).TotalSeconds;
        var perSecond = (now.Evaluations - since.Evaluations) / seconds;
        var rate = seconds > 0 ? $", {Figures.Short(perSecond)} evaluations/s" : "";
        if (!now.Sampling || now.Goal == 0)
        {
            var done = $"{Figures.Short(now.Evaluations)} done{rate}";
            if (now.WarmUp is not { } status)
                return (null, $"warm-up, {done}");
            var share = now.Evaluations > 0 ? (double)now.Evaluations / (now.Evaluations + status.EvaluationsLeft) : null;
            var stage = status.Stage == Reweighting.Stage ? status.Stage : $"warm-up ({status.Stage})";
            return (share, $"{stage}{Best(status)}, {done}{Forecast(status, perSecond)}");
        }
        var left = now.Iterations > since.Iterations
            ? $", {Figures.Duration(Math.Max(0, now.Goal - now.Iterations) * seconds / (now.Iterations - since.Iterations))} left"
            : "";
        var words = $"iteration {Figures.Short(now.Iterations)} of {Figures.Short(now.Goal)}{rate}{left}";
        return ((double)now.Iterations / now.Goal, words);
    }

    static void SayOnce(ref string? unsaid)
    {
        if (Interlocked.Exchange(ref unsaid, null) is { } message)
            Terminal.Say(message);
    }

    static string Best(WarmUpStatus status) =>
        double.IsFinite(status.BestLogDensity) ? $", best log density {Provisional.LogDensityText(status)}" : "";

    static string Forecast(WarmUpStatus status, double evaluationsPerSecond)
    {
        if (status.EvaluationsLeft is not { } left || left == 0)
            return "";
        var hasRate = double.IsFinite(evaluationsPerSecond) && evaluationsPerSecond > 0;
        var time = hasRate ? $" ({Figures.Duration(left / evaluationsPerSecond)})" : "";
        return $", at most {Figures.Short(left)}{time} left";
    }
}
