// Stochastic volatility, in the non-centred form: the log variance of each return is mu plus an autoregression x.
public sealed class Volatility(Data data) : IModel
{
    readonly double[] y = data.Vector("y");

    public IReadOnlyList<Parameter> Parameters =>
        [new("mu"), new("phi", Lower: -1, Upper: 1), new("sigma", Lower: 0), .. Parameter.Vector("z", y.Length)];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real mu = p[0], phi = p[1], sigma = p[2], x = 0;
        var z = p[3..];
        var total = LogPdf.Normal(mu, 0, 5) + LogPdf.Normal(sigma, 0, 1);
        for (var t = 0; t < y.Length; t++)
        {
            x = t == 0 ? sigma * z[t] / Real.Sqrt(1 - phi * phi) : phi * x + sigma * z[t];
            total += LogPdf.Normal(z[t], 0, 1) + LogPdf.Normal(y[t], 0, Real.Exp((mu + x) / 2));
        }
        return total;
    }
}
