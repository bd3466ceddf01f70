using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static ActorMcmc.Benchmarks.LinearFit;
using static ActorMcmc.Benchmarks.SimulatedData;

namespace ActorMcmc.Benchmarks;

/// <summary>Models with something discrete in them: labels that are summed out, or an integer parameter.</summary>
static class DiscretePosteriors
{
    /// <summary>Two unordered normal components, of which the prior favours one labelling, by a grid over everything.</summary>
    public static Quadrature NormalMixture()
    {
        var random = new Random(301);
        var y = Tabulate(50, i => random.NextNormal(i < 15 ? -2 : 2.5));
        Parameter[] parameters = [.. Parameter.Vector("mean", 2, "normal(0, 5)"), new("weight") { Prior = "beta(3, 2)" }];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            Real total = -y.Length * Constants.LogSqrt2Pi, logFirst = Real.Log(p[2]), logSecond = Real.Log1P(-p[2]);
            foreach (var value in y)
                total += Real.LogSumExp(logFirst - 0.5 * Real.Square(value - p[0]), logSecond - 0.5 * Real.Square(value - p[1]));
            return total;
        });

        var means = Mesh.Even(-6, 6, 90).Under(mean => Normal.PDFLn(0, 5, mean));
        var densities = means.Nodes.ToDictionary(mean => mean.X, mean => y.Map(value => Normal.PDF(mean.X, 1, value)));
        foreach (var (a, b, weight, logWeight) in Mesh.Product(means, means, Mesh.Even(0, 1, 30).Under(w => Beta.PDFLn(3, 2, w))))
        {
            var (first, second, total) = (densities[a], densities[b], logWeight);
            for (var i = 0; i < y.Length; i++)
                total += Math.Log(weight * first[i] + (1 - weight) * second[i]);
            sum.Add(total, [a, b, weight]);
        }
        return sum;
    }

    /// <summary>The shares of five overlapping stocks in a catch, by enumerating the count of fish from each.</summary>
    public static Quadrature StockComposition()
    {
        const int Fish = 36, Stocks = 5;
        const double Concentration = 0.5;
        var random = new Random(302);
        double[] stockMeans = [-2.5, 0, 0.4, 2.5, 5], concentrations = Tabulate(Stocks, _ => Concentration);
        var markers = Tabulate(Fish, i => random.NextNormal(stockMeans[i < 6 ? 0 : i < 28 ? 1 : 3]));
        var densities = Array.ConvertAll(markers, marker => stockMeans.Map(mean => Normal.PDF(mean, 1, marker)));
        var sum = Quadrature.OfModel([.. Parameter.Simplex("share", Stocks)], p =>
        {
            var total = LogPdf.Dirichlet(p, concentrations);
            foreach (var fish in densities)
                total += Real.Log(Real.Dot(fish, p));
            return total;
        });

        // The likelihood is a polynomial in the shares. A term's key has its powers as digits.
        var places = Tabulate(Stocks, stock => (int)Math.Pow(Fish + 1, stock));
        var terms = new Dictionary<int, double> { [0] = 1 };
        foreach (var fish in densities)
        {
            var next = new Dictionary<int, double>();
            foreach (var (key, coefficient) in terms)
            {
                for (var stock = 0; stock < Stocks; stock++)
                    next[key + places[stock]] = next.GetValueOrDefault(key + places[stock]) + coefficient * fish[stock];
            }
            terms = next;
        }
        static double LogBeta(double[] a) => a.Sum(SpecialFunctions.GammaLn) - SpecialFunctions.GammaLn(a.Sum());
        foreach (var (key, coefficient) in terms)
        {
            var counts = Array.ConvertAll(places, place => Concentration + key / place % (Fish + 1));
            var shares = Array.ConvertAll(counts, count => Conditional.Beta(count, Fish + Stocks * Concentration - count));
            sum.Add(Math.Log(coefficient) + LogBeta(counts) - LogBeta(concentrations), shares);
        }
        return sum;
    }

    /// <summary>One shift in mean and variance fitted to a series with two, by enumerating its conjugate cases.</summary>
    public static Quadrature RegimeShift()
    {
        const int Length = 120, Shortest = 10;
        const double Shape = 3, Scale = 2, PriorCount = 0.1;
        var random = new Random(303);
        var y = Tabulate(Length, i => i < 40 ? random.NextNormal(0, 0.7) : random.NextNormal(i < 80 ? 1.25 : 2.2, 1));
        Parameter[] parameters =
        [
            Parameter.Integer("shift", Shortest, Length - Shortest), .. Parameter.Vector("mean", 2),
            .. Parameter.Vector("variance", 2, lower: 0),
        ];
        static double LogRegime(ReadOnlySpan<double> values, double mean, double variance)
        {
            var squares = 0.0;
            foreach (var value in values)
                squares += Square(value - mean);
            var logPrior = Shape * Math.Log(Scale / variance) - Scale / variance - Math.Log(variance)
                - SpecialFunctions.GammaLn(Shape) + Normal.PDFLn(0, Math.Sqrt(variance / PriorCount), mean);
            return logPrior + LogNoise(squares, values.Length, Math.Sqrt(variance));
        }

        var sum = Quadrature.OfScalarModel(
            parameters, p => LogRegime(y.AsSpan(..(int)p[0]), p[1], p[3]) + LogRegime(y.AsSpan((int)p[0]..), p[2], p[4]));

        static (double LogEvidence, Conditional Mean, Conditional Variance) Update(double[] values)
        {
            var (count, shape) = (PriorCount + values.Length, Shape + 0.5 * values.Length);
            var scale = Scale + 0.5 * (Dot(values, values) - Square(values.Sum()) / count);
            var logEvidence = 0.5 * Math.Log(PriorCount / count) + Shape * Math.Log(Scale) - shape * Math.Log(scale)
                + SpecialFunctions.GammaLn(shape) - SpecialFunctions.GammaLn(Shape) - values.Length * Constants.LogSqrt2Pi;
            var variance = scale / (shape - 1);
            return (logEvidence, new(values.Sum() / count, variance / count), new(variance, variance * variance / (shape - 2)));
        }

        for (var shift = Shortest; shift <= Length - Shortest; shift++)
        {
            var (before, after) = (Update(y[..shift]), Update(y[shift..]));
            sum.Add(before.LogEvidence + after.LogEvidence, [shift, before.Mean, after.Mean, before.Variance, after.Variance]);
        }
        return sum;
    }

    /// <summary>A population trapped on six nights, by enumerating its size with the conjugate rates integrated out.</summary>
    public static Quadrature CaptureRecapture()
    {
        const int Nights = 6, Largest = 5000;
        var random = new Random(304);
        var histories = Tabulate(400, _ => Tabulate(Nights, night => random.NextDouble() < 0.025 + 0.008 * night));
        var catches = Tabulate(Nights, night => histories.Count(history => history[night]));
        var seen = histories.Count(history => history.Contains(true));
        Parameter[] parameters = [Parameter.Integer("size", seen, Largest), .. Parameter.Vector("capture", Nights, 0, 1)];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            var total = Real.LogGamma(p[0] + 1) - Real.LogGamma(p[0] - seen + 1) - Real.Log(p[0]);
            for (var night = 0; night < Nights; night++)
                total += catches[night] * Real.Log(p[1 + night]) + (p[0] - catches[night]) * Real.Log1P(-p[1 + night]);
            return total;
        });

        for (var size = seen; size <= Largest; size++)
        {
            var logWeight = SpecialFunctions.FactorialLn(size) - SpecialFunctions.FactorialLn(size - seen) - Math.Log(size)
                + catches.Sum(caught => SpecialFunctions.BetaLn(caught + 1, size - caught + 1));
            sum.Add(logWeight, [size, .. catches.Select(caught => Conditional.Beta(caught + 1, size - caught + 1))]);
        }
        return sum;
    }
}
