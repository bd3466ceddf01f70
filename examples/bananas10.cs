// Five narrow, bent ridges side by side: Rosenbrock's function in each pair of coordinates.
public sealed class Bananas : IModel
{
    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 10, -10, 10);

    public Real LogDensity(ReadOnlySpan<Real> x)
    {
        Real total = 0;
        for (var i = 0; i < x.Length; i += 2)
            total -= 10 * Real.Square(x[i] * x[i] - x[i + 1]) + Real.Square(x[i] - 1);
        return total;
    }
}
