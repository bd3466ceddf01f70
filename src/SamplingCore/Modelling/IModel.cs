namespace ActorMcmc;

/// <summary>A posterior whose density is written over <see cref="Real"/>, and so runs at vector speed.</summary>
public interface IModel
{
    /// <summary>The unknowns, in the order in which the methods receive them.</summary>
    IReadOnlyList<Parameter> Parameters { get; }

    /// <summary>The names of the quantities that <see cref="Derive"/> computes.</summary>
    IReadOnlyList<string> Derived => [];

    /// <summary>A point of positive density, for a posterior that the warm-up's search cannot find.</summary>
    IReadOnlyList<double>? Start => null;

    /// <summary>The log of prior times likelihood, on the parameters' own scale. -infinity rejects the point.</summary>
    Real LogDensity(ReadOnlySpan<Real> p);

    /// <summary>Computes the quantities named by <see cref="Derived"/>. It runs for every candidate, so keep it cheap.</summary>
    void Derive(ReadOnlySpan<Real> p, Span<Real> derived) =>
        throw new InputException(
            "The model names derived quantities but has no Derive(ReadOnlySpan<Real> p, Span<Real> derived).");
}

/// <summary>
/// Added to an <see cref="IModel"/> that knows its gradient. Without it, the gradient is found by tracing the model.
/// </summary>
public interface IGradient
{
    /// <summary>The gradient of the log density, on the parameters' own scale.</summary>
    void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient);
}
