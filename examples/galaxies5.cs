// A mixture of five normals, with its labels in order. Components can merge or stand empty, so the posterior has many shapes.
public sealed class Galaxies(Data data) : IModel
{
    const int Components = 5;

    // A uniform law on the simplex has the density 4!.
    static readonly double LogConstant = Math.Log(24);

    readonly double[] y = data.Vector("y");

    public IReadOnlyList<Parameter> Parameters =>
    [
        .. Parameter.Ordered("mu", Components, prior: "normal(20, 10)"),
        .. Parameter.Vector("sigma", Components, "lognormal(0.5, 0.75)"),
        .. Parameter.Simplex("w", Components),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Span<Real> inverses = stackalloc Real[Components], heights = stackalloc Real[Components];
        for (var k = 0; k < Components; k++)
        {
            inverses[k] = 1 / p[Components + k];
            heights[k] = p[2 * Components + k] * inverses[k] / Math.Sqrt(Math.Tau);
        }

        Real total = LogConstant;
        foreach (var each in y)
        {
            Real density = 0;
            for (var k = 0; k < Components; k++)
                density += heights[k] * Real.Exp(-0.5 * Real.Square((each - p[k]) * inverses[k]));
            total += Real.Log(density);
        }
        return total;
    }
}
