namespace ActorMcmc.SamplingCore;

/// <summary>A model outside this process, which takes many points in one call. An instance serves one thread at a time.</summary>
interface IBatchModel : IDisposable
{
    IReadOnlyList<Parameter> Parameters { get; }

    IReadOnlyList<double>? Start { get; }

    /// <summary>The log density of each point. The points lie one after another, and all are within the bounds.</summary>
    /// <exception cref="RunException">A point could not be evaluated; the message shows it.</exception>
    void LogDensity(ReadOnlySpan<double> points, Span<double> logDensities, CancellationToken cancellation);
}
