using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static ActorMcmc.Benchmarks.LinearFit;
using static ActorMcmc.Benchmarks.SimulatedData;

namespace ActorMcmc.Benchmarks;

/// <summary>Nonlinear curves that their data only partly pin down.</summary>
static class CurvePosteriors
{
    /// <summary>Enzyme rates far from saturation, in molar units and with bounds alone, by a grid over both parameters.</summary>
    public static Quadrature MichaelisMenten()
    {
        const double Noise = 0.05;
        var random = new Random(101);
        var substrate = Tabulate(12, i => 5e-6 * (i + 1));
        var logRates = substrate.Map(s => random.NextNormal(Math.Log(3e-8 * s / (4e-4 + s)), Noise));
        double LogDensity(ReadOnlySpan<double> p)
        {
            var squares = 0.0;
            for (var i = 0; i < substrate.Length; i++)
                squares += Square(logRates[i] - Math.Log(p[0] * substrate[i] / (p[1] + substrate[i])));
            return LogNoise(squares, substrate.Length, Noise);
        }

        var sum = Quadrature.OfScalarModel([new("vmax", 0, 1e-6), new("km", 0, 2e-3)], LogDensity);
        foreach (var (vmax, km, logWeight) in Mesh.Product(Mesh.Geometric(1e-9, 1e-6, 600), Mesh.Geometric(1e-5, 2e-3, 1200)))
            sum.Add(logWeight + LogDensity([vmax, km]), [vmax, km]);
        return sum;
    }

    /// <summary>A Hill curve whose doses stop short of its top, by a grid with the two linear terms integrated out.</summary>
    public static Quadrature DoseResponse()
    {
        var random = new Random(102);
        var logDoses = Tabulate(21, i => i / 3 * Math.Log(3));
        double[] Responses(double ec50, double hill) => logDoses.Map(x => 1 / (1 + Math.Exp(hill * (Math.Log(ec50) - x))));
        var y = Responses(400, 1.1).Map(share => random.NextNormal(8 + 90 * share, 4));
        Parameter[] parameters =
        [
            new("ec50") { Prior = "loguniform(0.1, 1e5)" }, new("hill") { Prior = "lognormal(0, 0.5)" },
            new("sigma") { Prior = "lognormal(1.5, 0.5)" }, new("bottom") { Prior = "normal(0, 50)" },
            new("span") { Prior = "normal(0, 200)" },
        ];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            Real squares = 0, logEc50 = Real.Log(p[0]);
            for (var i = 0; i < y.Length; i++)
                squares += Real.Square(y[i] - p[3] - p[4] * Real.Logistic(p[1] * (logDoses[i] - logEc50)));
            return LogNoise(squares, y.Length, p[2]);
        });

        var (sigmas, ones) = (Mesh.LogNormal(1.5, 0.5, 36), Ones(y.Length));
        foreach (var (ec50, hill, logWeight) in Mesh.Product(Mesh.LogUniform(0.1, 1e5, 160), Mesh.LogNormal(0, 0.5, 90)))
        {
            var fit = new LinearFit(y, ones, Responses(ec50, hill));
            foreach (var (sigma, logSigmaWeight) in sigmas.Nodes)
            {
                var (logEvidence, linear) = fit.Given(sigma, [50, 200]);
                sum.Add(logWeight + logSigmaWeight + logEvidence, [ec50, hill, sigma, linear[0], linear[1]]);
            }
        }
        return sum;
    }

    /// <summary>Two decays and a background, by a grid over the ordered rates with the rest integrated out.</summary>
    public static Quadrature Biexponential()
    {
        const double Noise = 0.05;
        var random = new Random(103);
        var times = Tabulate(40, i => 0.1 * i);
        var y = times.Map(t => random.NextNormal(4 * Math.Exp(-0.8 * t) + 6 * Math.Exp(-3 * t) + 0.5, Noise));
        Parameter[] parameters =
        [
            .. Parameter.Ordered("rate", 2, prior: "lognormal(0, 1)"), .. Parameter.Vector("amplitude", 2, "normal(0, 10)"),
            new("background") { Prior = "normal(0, 1)" },
        ];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            Real squares = 0;
            for (var i = 0; i < y.Length; i++)
                squares += Real.Square(y[i] - p[2] * Real.Exp(-p[0] * times[i]) - p[3] * Real.Exp(-p[1] * times[i]) - p[4]);
            return LogNoise(squares, y.Length, Noise);
        });

        var (rates, ones) = (Mesh.LogNormal(0, 1, 700).Nodes, Ones(y.Length));
        var decays = Array.ConvertAll(rates, rate => times.Map(t => Math.Exp(-rate.X * t)));
        for (var fast = 0; fast < rates.Length; fast++)
        {
            for (var slow = 0; slow <= fast; slow++)
            {
                var (logEvidence, linear) = new LinearFit(y, decays[slow], decays[fast], ones).Given(Noise, [10, 10, 1]);
                var logWeight = Math.Log(slow == fast ? 1 : 2) + rates[slow].LogWeight + rates[fast].LogWeight;
                sum.Add(logWeight + logEvidence, [rates[slow].X, rates[fast].X, .. linear]);
            }
        }
        return sum;
    }

    /// <summary>An SIR outbreak's weekly reports, by a grid with the reported share as an incomplete gamma function.</summary>
    public static Quadrature Epidemic()
    {
        var random = new Random(104);
        var reports = WeeklyInfections(2.2, 5).Map(infections => Poisson.Sample(random, 0.03 * infections));
        var (total, logFactorials) = (reports.Sum(), reports.Sum(count => SpecialFunctions.GammaLn(count + 1)));
        (double LogProduct, double Infections) Simulate(double r0, double days)
        {
            var weekly = WeeklyInfections(r0, days);
            return (Dot(reports, weekly.Map(Math.Log)) - logFactorials, weekly.Sum());
        }

        Parameter[] parameters =
        [
            new("r0") { Prior = "uniform(1, 6)" }, new("infectious_days") { Prior = "uniform(2, 14)" },
            new("reported") { Prior = "uniform(0, 1)" },
        ];
        var sum = Quadrature.OfScalarModel(parameters, p =>
        {
            var (logProduct, infections) = Simulate(p[0], p[1]);
            return logProduct + total * Math.Log(p[2]) - p[2] * infections;
        });

        foreach (var (r0, days, logWeight) in Mesh.Product(Mesh.Uniform(1, 6, 600), Mesh.Uniform(2, 14, 300)))
        {
            var (logProduct, infections) = Simulate(r0, days);
            double LogIntegral(double shape) => SpecialFunctions.GammaLn(shape) - shape * Math.Log(infections)
                + Math.Log(SpecialFunctions.GammaLowerRegularized(shape, infections));
            var logMass = LogIntegral(total + 1);
            var (mean, square) = (Math.Exp(LogIntegral(total + 2) - logMass), Math.Exp(LogIntegral(total + 3) - logMass));
            sum.Add(logWeight + logProduct + logMass, [r0, days, new(mean, square - mean * mean)]);
        }
        return sum;
    }

    static double[] WeeklyInfections(double r0, double infectiousDays)
    {
        const int Weeks = 8, People = 20_000, FirstCases = 10;
        double susceptible = People - FirstCases, infectious = FirstCases, contacts = r0 / infectiousDays / People;
        var weekly = new double[Weeks];
        for (var day = 0; day < 7 * Weeks; day++)
        {
            var infected = susceptible * (1 - Math.Exp(-contacts * infectious));
            (susceptible, infectious) = (susceptible - infected, infectious + infected - infectious / infectiousDays);
            weekly[day / 7] += infected;
        }
        return weekly;
    }
}
