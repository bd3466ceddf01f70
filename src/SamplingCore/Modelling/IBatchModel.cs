namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A model outside this process, which takes many points in one call. An instance serves one thread at a time.</summary>
interface IBatchModel : IDisposable
{
    IReadOnlyList<Parameter> Parameters { get; }

    IReadOnlyList<double>? Start { get; }

    /// <summary>The names of the quantities that come with each log density.</summary>
    IReadOnlyList<string> Derived => [];

    /// <summary>The names of the quantities that <see cref="Generate"/> computes.</summary>
    IReadOnlyList<string> Generated => [];

    /// <summary>Whether <see cref="LogDensityAndGradient"/> may be called.</summary>
    bool HasGradient => false;

    /// <summary>Null unless <see cref="Residuals"/> may be called.</summary>
    int? ResidualCount => null;

    /// <summary>
    /// The answer at each point: its log density, and then its derived values. Points and answers lie one after another, and all
    /// points are within the bounds. With room for the log densities alone, no derived values are wanted.
    /// </summary>
    /// <exception cref="RunException">A point could not be evaluated; the message shows it.</exception>
    void LogDensity(ReadOnlySpan<double> points, Span<double> answers, CancellationToken cancellation);

    /// <summary>The points since the last such call whose NaN stands for an arithmetic error; null if there were none.</summary>
    Faults? TakeErrors() => null;

    /// <summary>The processor time that a program has used since the last such call.</summary>
    double TakeCpuSeconds() => 0;

    /// <summary>Each point's extra term and then its residuals, one point after another.</summary>
    void Residuals(ReadOnlySpan<double> points, Span<double> answers, CancellationToken cancellation) =>
        throw new NotSupportedException();

    /// <summary>The answers, with the gradient of the log density at each point. The gradients lie as the points do.</summary>
    void LogDensityAndGradient(
        ReadOnlySpan<double> points, Span<double> answers, Span<double> gradients, CancellationToken cancellation) =>
        throw new NotSupportedException();

    /// <summary>The generated values at each point, one point after another. Each has a seed for its random numbers.</summary>
    /// <exception cref="RunException">A point got no answer; the message shows it.</exception>
    void Generate(ReadOnlySpan<double> points, ReadOnlySpan<int> seeds, Span<double> values, CancellationToken cancellation) =>
        throw new NotSupportedException();
}
