// Item response with two parameters: person j answers item i rightly with log odds a[i] (theta[j] - b[i]).
public sealed class ItemResponse(Data data) : IModel
{
    readonly int items = data.Whole("I"), people = data.Whole("J");
    readonly double[][] y = data.Matrix("y");

    public IReadOnlyList<Parameter> Parameters =>
    [
        new("sigma_theta", Lower: 0), new("sigma_a", Lower: 0), new("mu_b"), new("sigma_b", Lower: 0),
        .. Parameter.Vector("a", items, lower: 0), .. Parameter.Vector("b", items), .. Parameter.Vector("theta", people),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real sigmaTheta = p[0], sigmaA = p[1], muB = p[2], sigmaB = p[3];
        var a = p.Slice(4, items);
        var b = p.Slice(4 + items, items);
        var theta = p.Slice(4 + 2 * items, people);
        var total = LogPdf.Cauchy(sigmaTheta, 0, 2) + LogPdf.Cauchy(sigmaA, 0, 2)
            + LogPdf.Normal(muB, 0, 5) + LogPdf.Cauchy(sigmaB, 0, 2);
        for (var j = 0; j < people; j++)
            total += LogPdf.Normal(theta[j], 0, sigmaTheta);
        for (var i = 0; i < items; i++)
        {
            total += LogPdf.LogNormal(a[i], 0, sigmaA) + LogPdf.Normal(b[i], muB, sigmaB);
            for (var j = 0; j < people; j++)
                total += LogPdf.BernoulliLogit(y[i][j], a[i] * (theta[j] - b[i]));
        }
        return total;
    }
}
