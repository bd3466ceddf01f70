namespace ActorMcmc.Coordinator.Tests;

/// <summary>A standard normal x. Its generated quantities are a uniform u, and then x plus 1, 2 and so on.</summary>
/// <param name="shifts">How many of those there are.</param>
/// <param name="derived">How many derived quantities it has: x times 1, 2 and so on.</param>
sealed class Predicting(int shifts = 2, int derived = 0) : IModel, IGenerator
{
    public IReadOnlyList<Parameter> Parameters => [new("x")];

    public IReadOnlyList<string> Derived => [.. Enumerable.Range(1, derived).Select(i => $"times[{i}]")];

    public IReadOnlyList<string> Generated => ["u", .. Enumerable.Range(1, shifts).Select(i => $"plus[{i}]")];

    public double Mean { get; init; }

    public Action? BeforeGenerating { get; init; }

    public Model AsModel() => Model.FromFactory(() => this);

    public Real LogDensity(ReadOnlySpan<Real> p) => -(p[0] - Mean) * (p[0] - Mean) / 2;

    public void Derive(ReadOnlySpan<Real> p, Span<Real> values)
    {
        for (var i = 0; i < values.Length; i++)
            values[i] = (i + 1) * p[0];
    }

    public void Generate(ReadOnlySpan<double> p, Random random, Span<double> generated)
    {
        BeforeGenerating?.Invoke();
        generated[0] = random.NextDouble();
        for (var i = 1; i < generated.Length; i++)
            generated[i] = p[0] + i;
    }
}
