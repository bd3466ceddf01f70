// Many groups with a small spread, in the centred form. Every constant is kept, so the evidence is that of the model.
public sealed class Groups(Data data) : IModel
{
    readonly double[] y = data.Vector("y"), error = data.Vector("error");

    public IReadOnlyList<Parameter> Parameters =>
    [
        new("mu") { Prior = "normal(0, 5)" },
        new("tau") { Prior = "halfnormal(1)" },
        .. Parameter.Vector("theta", y.Length),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real total = 0;
        for (var j = 0; j < y.Length; j++)
            total += LogPdf.Normal(p[2 + j], p[0], p[1]) + LogPdf.Normal(y[j], p[2 + j], error[j]);
        return total;
    }
}
