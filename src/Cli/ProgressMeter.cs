using ActorMcmc.Reporting;

namespace ActorMcmc.Cli;

/// <summary>Keeps a run's latest progress, and works out its rate and the time left from what this process has seen.</summary>
/// <param name="opening">Said before anything else, once the run exists.</param>
sealed class ProgressMeter(string? opening) : IProgress<SamplingProgress>
{
    readonly Lock gate = new();
    string? unsaid = opening;
    (SamplingProgress Since, SamplingProgress Now)? phase;

    public void Report(SamplingProgress value)
    {
        SayOpening();
        lock (gate)
            phase = (phase is { Since: var since } && since.Sampling == value.Sampling ? since : value, value);
    }

    public void SayOpening()
    {
        if (Interlocked.Exchange(ref unsaid, null) is { } message)
            Terminal.Say(message);
    }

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
        var seconds = (now.Elapsed - since.Elapsed).TotalSeconds;
        var rate = seconds > 0 ? $", {Figures.Short((now.Evaluations - since.Evaluations) / seconds)} evaluations/s" : "";
        if (!now.Sampling || now.Goal == 0)
            return (null, $"warm-up, {Figures.Short(now.Evaluations)} done{rate}");
        var left = now.Iterations > since.Iterations
            ? $", {Figures.Duration(Math.Max(0, now.Goal - now.Iterations) * seconds / (now.Iterations - since.Iterations))} left"
            : "";
        var words = $"iteration {Figures.Short(now.Iterations)} of {Figures.Short(now.Goal)}{rate}{left}";
        return ((double)now.Iterations / now.Goal, words);
    }
}
