// Two Gaussian modes in 100 dimensions. The second is far off and narrower, and about one prior draw in a hundred leads to it.
public sealed class FarMode : IModel
{
    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 100, "normal(0, 20)");

    public Real LogDensity(ReadOnlySpan<Real> x)
    {
        Real near = Math.Log(0.3), far = Math.Log(0.7), both = 0;
        for (var i = 0; i < 4; i++)
        {
            near += LogPdf.Normal(x[i], 0, 1);
            far += LogPdf.Normal(x[i], i == 0 ? 30 : 0, 0.5);
        }
        foreach (var each in x[4..])
            both += each * each;
        return Real.LogSumExp(near, far) - 0.5 * both - 48 * Math.Log(Math.Tau);
    }
}
