// Ten independent coordinates, half of them skewed. The first two have two modes each, so the posterior has four.
public sealed class LogGammaMixture : IModel
{
    const double Sharpness = 30, Low = 1.0 / 3, High = 2.0 / 3;

    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 10, 0, 1);

    public Real LogDensity(ReadOnlySpan<Real> x)
    {
        var total = Real.LogSumExp(Skewed(x[0], Low), Skewed(x[0], High)) + Real.LogSumExp(Normal(x[1], Low), Normal(x[1], High));
        for (var i = 2; i < x.Length; i++)
            total += i < 6 ? Skewed(x[i], High) : Normal(x[i], High);
        return total - Real.Log(4);
    }

    static Real Skewed(Real x, double mode) => Real.Log(Sharpness) + Sharpness * (x - mode) - Real.Exp(Sharpness * (x - mode));

    static Real Normal(Real x, double mean) => LogPdf.Normal(x, mean, 1 / Sharpness);
}
