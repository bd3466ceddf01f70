// Neal's funnel: x[1] is normal with sd 3, and is the log variance of the nine others.
public sealed class Funnel : IModel
{
    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 10);

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real squares = 0;
        for (var d = 1; d < p.Length; d++)
            squares += Real.Square(p[d]);
        return -Real.Square(p[0]) / 18 - 4.5 * p[0] - Real.Exp(-p[0]) * squares / 2;
    }
}
