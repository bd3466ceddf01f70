// A curved density with a bound, and every optional member that a sampler may ask for.
public sealed class Banana : IModel, IGradient, ITryWeights
{
    const double Bend = 0.3;

    // Fixtures/make sets this, so that a time limit stops a run in its warm-up on any machine.
    readonly bool isSlow = Environment.GetEnvironmentVariable("SLOW_MODEL") is not null;

    public IReadOnlyList<Parameter> Parameters => [new("a"), new("b", Lower: -2)];

    public IReadOnlyList<string> Derived => ["sum"];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        if (isSlow)
            System.Threading.Thread.Sleep(10);
        return -(Real.Square(p[0]) + Real.Square(Residual(p))) / 2;
    }

    public void Derive(ReadOnlySpan<Real> p, Span<Real> derived) => derived[0] = p[0] + p[1];

    public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
    {
        gradient[0] = -p[0] + 2 * Bend * p[0] * Residual(p);
        gradient[1] = -Residual(p);
    }

    public double LogXi(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => -Math.Abs(x[0] - y[0]);

    static Real Residual(ReadOnlySpan<Real> p) => p[1] - Bend * p[0] * p[0];
}
