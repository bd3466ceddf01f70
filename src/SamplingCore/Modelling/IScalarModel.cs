namespace ActorMcmc;

/// <summary>
/// A posterior whose density takes one point at a time, for code that branches or calls other libraries.
/// Each thread has its own instance, so scratch fields are safe.
/// </summary>
public interface IScalarModel
{
    /// <inheritdoc cref="IModel.Parameters"/>
    IReadOnlyList<Parameter> Parameters { get; }

    /// <inheritdoc cref="IModel.Derived"/>
    IReadOnlyList<string> Derived => [];

    /// <inheritdoc cref="IModel.Start"/>
    IReadOnlyList<double>? Start => null;

    /// <inheritdoc cref="IModel.LogDensity"/>
    double LogDensity(ReadOnlySpan<double> p);

    /// <inheritdoc cref="IModel.Derive"/>
    void Derive(ReadOnlySpan<double> p, Span<double> derived) =>
        throw new InputException(
            "The model names derived quantities but has no Derive(ReadOnlySpan<double> p, Span<double> derived).");
}

/// <summary>Added to an <see cref="IScalarModel"/> that knows its gradient.</summary>
public interface IScalarGradient
{
    /// <inheritdoc cref="IGradient.Gradient"/>
    void Gradient(ReadOnlySpan<double> p, Span<double> gradient);
}
