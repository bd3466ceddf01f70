// Rosenbrock's function as a chain of ten coordinates. A second mode, near x[1] = -1, holds about 2% of the mass.
public sealed class Rosenbrock : IModel
{
    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 10, -5, 5);

    public Real LogDensity(ReadOnlySpan<Real> x)
    {
        Real total = 0;
        for (var i = 0; i + 1 < x.Length; i++)
            total -= Real.Square(1 - x[i]) + 100 * Real.Square(x[i + 1] - x[i] * x[i]);
        return total;
    }
}
