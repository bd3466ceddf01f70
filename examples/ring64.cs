// A stiff ring of 64 beads in a tilted double well. The whole ring lies near 1 or near -1.
public sealed class Ring : IModel
{
    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 64);

    public Real LogDensity(ReadOnlySpan<Real> x)
    {
        Real total = 0;
        for (var i = 0; i < x.Length; i++)
            total += 0.008 * x[i] - 20 * Real.Square(x[i] - x[(i + 1) % x.Length]) - Real.Square(x[i] * x[i] - 1);
        return total;
    }
}
