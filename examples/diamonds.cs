// The log price of diamonds: a linear regression on strongly correlated predictors, each less its mean.
public sealed class Diamonds : IModel
{
    readonly double[] y, means;
    readonly double[][] x;

    public Diamonds(Data data)
    {
        y = data.Vector("Y");
        x = data.Matrix("X");
        means = [.. Enumerable.Range(0, data.Whole("K")).Select(k => x.Average(row => row[k]))];
    }

    public IReadOnlyList<Parameter> Parameters =>
        [new("Intercept"), new("sigma", Lower: 0), .. Parameter.Vector("b", means.Length)];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real intercept = p[0], sigma = p[1];
        var b = p[2..];
        var total = LogPdf.StudentT(intercept, 3, 8, 10) + LogPdf.StudentT(sigma, 3, 0, 10);
        for (var k = 0; k < b.Length; k++)
            total += LogPdf.Normal(b[k], 0, 1);
        for (var i = 0; i < y.Length; i++)
        {
            var mean = intercept;
            for (var k = 0; k < b.Length; k++)
                mean += (x[i][k] - means[k]) * b[k];
            total += LogPdf.Normal(y[i], mean, sigma);
        }
        return total;
    }
}
