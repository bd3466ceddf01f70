// A long vector of standard normals, and then one more that a wall keeps above -wall. Its prior has the mean shift.
public sealed class Walled(Data data) : IModel, IGradient
{
    readonly double wall = data.Scalar("wall", 1.5), shift = data.Scalar("shift", 0);

    public IReadOnlyList<Parameter> Parameters { get; } = [.. Parameter.Vector("x", data.Whole("D", 40)), new("last")];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        var squares = Real.Square(p[^1] - shift);
        foreach (var x in p[..^1])
            squares += x * x;
        return Real.Select(p[^1] > -wall, -squares / 2, double.NegativeInfinity);
    }

    public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
    {
        for (var d = 0; d < p.Length; d++)
            gradient[d] = -p[d];
        gradient[^1] += shift;
    }
}
