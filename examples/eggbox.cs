// Eighteen narrow modes of equal height on a lattice, some of them cut by the bounds.
public sealed class Eggbox : IModel
{
    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 2, 0, 10 * Math.PI);

    public Real LogDensity(ReadOnlySpan<Real> x)
    {
        var level = 2 + Real.Cos(x[0] / 2) * Real.Cos(x[1] / 2);
        return level * Real.Square(level * level);
    }
}
