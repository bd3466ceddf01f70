// The posterior of lotka_volterra.cs as a user of a least-squares fitter has it: residuals, whose noise scales are parameters.
public sealed class LotkaVolterraResiduals(Data data) : IScalarResidualModel
{
    const int StepsPerGap = 4;

    readonly double[] times = [0, .. data.Vector("ts")];
    readonly double[][] counts = [.. data.Matrix("y").Prepend(data.Vector("y_init"))];

    public IReadOnlyList<Parameter> Parameters =>
    [
        new("theta[1]", Lower: 0) { Prior = "normal(1, 0.5)" },
        new("theta[2]", Lower: 0) { Prior = "normal(0.05, 0.05)" },
        new("theta[3]", Lower: 0) { Prior = "normal(1, 0.5)" },
        new("theta[4]", Lower: 0) { Prior = "normal(0.05, 0.05)" },
        .. Parameter.Vector("z_init", 2, "lognormal(2.302585, 1)"),
        .. Parameter.Vector("sigma", 2, "lognormal(-1, 1)"),
    ];

    public int ResidualCount => 2 * times.Length;

    public double Residuals(ReadOnlySpan<double> p, Span<double> residuals)
    {
        double logPrey = Math.Log(p[4]), logPredators = Math.Log(p[5]);
        for (var n = 0; n < times.Length; n++)
        {
            for (var step = 0; step < StepsPerGap && n > 0; step++)
                (logPrey, logPredators) = Step(p, logPrey, logPredators, (times[n] - times[n - 1]) / StepsPerGap);
            residuals[2 * n] = (Math.Log(counts[n][0]) - logPrey) / p[6];
            residuals[2 * n + 1] = (Math.Log(counts[n][1]) - logPredators) / p[7];
        }

        // Far from the posterior the solution overflows, which is a rejection rather than a fault.
        return double.IsFinite(logPrey + logPredators) ? -times.Length * Math.Log(p[6] * p[7]) : double.NegativeInfinity;
    }

    // One step of the classical Runge-Kutta method.
    static (double U, double V) Step(ReadOnlySpan<double> theta, double u, double v, double h)
    {
        var a = Rates(theta, u, v);
        var b = Rates(theta, u + h / 2 * a.U, v + h / 2 * a.V);
        var c = Rates(theta, u + h / 2 * b.U, v + h / 2 * b.V);
        var d = Rates(theta, u + h * c.U, v + h * c.V);
        return (u + h / 6 * (a.U + 2 * b.U + 2 * c.U + d.U), v + h / 6 * (a.V + 2 * b.V + 2 * c.V + d.V));
    }

    static (double U, double V) Rates(ReadOnlySpan<double> theta, double u, double v) =>
        (theta[0] - theta[1] * Math.Exp(v), theta[3] * Math.Exp(u) - theta[2]);
}
