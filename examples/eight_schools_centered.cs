// Coaching effects in eight schools (Rubin 1981), in the centred form: the posterior narrows to a funnel as tau falls.
public sealed class CentredEightSchools(Data data) : IModel
{
    readonly double[] y = data.Vector("y"), sigma = data.Vector("sigma");

    public IReadOnlyList<Parameter> Parameters => [new("mu"), new("tau", Lower: 0), .. Parameter.Vector("theta", y.Length)];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real mu = p[0], tau = p[1];
        var theta = p[2..];
        var total = LogPdf.Normal(mu, 0, 5) + LogPdf.Cauchy(tau, 0, 5);
        for (var j = 0; j < y.Length; j++)
            total += LogPdf.Normal(theta[j], mu, tau) + LogPdf.Normal(y[j], theta[j], sigma[j]);
        return total;
    }
}
