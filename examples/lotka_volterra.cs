// Hares and lynxes under the Lotka-Volterra equations, seen through lognormal noise (posteriordb's hudson_lynx_hare).
// With u and v the log populations, u' = theta1 - theta2 exp(v) and v' = theta4 exp(u) - theta3.
public sealed class LotkaVolterra(Data data) : IModel
{
    const int StepsPerGap = 4;
    const double Log10 = 2.302585092994046;

    readonly double[] times = [0, .. data.Vector("ts")];
    readonly double[][] logCounts = [.. data.Matrix("y").Prepend(data.Vector("y_init")).Select(Logs)];

    public IReadOnlyList<Parameter> Parameters =>
    [
        .. Parameter.Vector("theta", 4, lower: 0),
        .. Parameter.Vector("z_init", 2, lower: 0),
        .. Parameter.Vector("sigma", 2, lower: 0),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real u = Real.Log(p[4]), v = Real.Log(p[5]), logSigmaU = Real.Log(p[6]), logSigmaV = Real.Log(p[7]);
        var rateSquares = 4 * (Real.Square(p[0] - 1) + Real.Square(p[2] - 1));
        var interactionSquares = 400 * (Real.Square(p[1] - 0.05) + Real.Square(p[3] - 0.05));
        var priorSquares = rateSquares + interactionSquares
            + Real.Square(u - Log10) + Real.Square(v - Log10) + Real.Square(logSigmaU + 1) + Real.Square(logSigmaV + 1);
        var logPrior = -0.5 * priorSquares - u - v - logSigmaU - logSigmaV;

        Real missU = Real.Square(logCounts[0][0] - u), missV = Real.Square(logCounts[0][1] - v);
        for (var n = 1; n < times.Length; n++)
        {
            Advance(p, ref u, ref v, (times[n] - times[n - 1]) / StepsPerGap);
            missU += Real.Square(logCounts[n][0] - u);
            missV += Real.Square(logCounts[n][1] - v);
        }
        var total = logPrior - times.Length * (logSigmaU + logSigmaV) - 0.5 * (missU / (p[6] * p[6]) + missV / (p[7] * p[7]));

        // Far from the posterior the solution overflows, which is a rejection rather than a fault.
        return Real.Select(Real.IsNaN(total), double.NegativeInfinity, total);
    }

    static double[] Logs(double[] counts) => Array.ConvertAll(counts, count => Real.Log(count)[0]);

    // One gap by the classical Runge-Kutta method. Its four stages are a loop, which keeps the method small enough to inline Exp.
    static void Advance(ReadOnlySpan<Real> theta, ref Real logPrey, ref Real logPredators, double h)
    {
        ReadOnlySpan<double> reach = [0.5, 0.5, 1, 0], weight = [1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6];
        Real growth = h * theta[0], predation = h * theta[1], death = h * theta[2], feeding = h * theta[3];
        Real u = logPrey, v = logPredators;
        for (var step = 0; step < StepsPerGap; step++)
        {
            Real startU = u, startV = v, stageU = u, stageV = v;
            for (var stage = 0; stage < 4; stage++)
            {
                Real du = growth - predation * Real.Exp(stageV), dv = feeding * Real.Exp(stageU) - death;
                stageU = startU + reach[stage] * du;
                stageV = startV + reach[stage] * dv;
                u += weight[stage] * du;
                v += weight[stage] * dv;
            }
        }
        logPrey = u;
        logPredators = v;
    }
}
