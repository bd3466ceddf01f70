using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static ActorMcmc.Benchmarks.LinearFit;
using static ActorMcmc.Benchmarks.SimulatedData;

namespace ActorMcmc.Benchmarks;

/// <summary>Models with a parameter for each group or subject, and a few that all of them share.</summary>
static class GroupedPosteriors
{
    /// <summary>Censored Weibull times at twelve clinics, by a grid over the shape with the rates integrated out.</summary>
    public static Quadrature CensoredSurvival()
    {
        const int Clinics = 12, Patients = 8;
        const double PriorRate = 1000, FollowUp = 500;
        var random = new Random(501);
        double[] Follow(double scale) =>
            Tabulate(Patients, _ => Math.Log(Math.Min(Weibull.Sample(random, 1.4, scale), FollowUp)));
        var logDays = Tabulate(Clinics, _ => Follow(Math.Exp(random.NextNormal(6, 0.3))));
        var logDeaths = Array.ConvertAll(logDays, clinic => Array.FindAll(clinic, logDay => logDay < Math.Log(FollowUp)));
        var (deaths, sumOfLogs) = (logDeaths.Sum(clinic => clinic.Length), logDeaths.Sum(clinic => clinic.Sum()));
        Parameter[] parameters =
        [
            new("shape") { Prior = "lognormal(0, 0.5)" },
            .. Parameter.Vector("rate", Clinics, Invariant($"exponential({PriorRate})")),
        ];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            var total = deaths * Real.Log(p[0]) + (p[0] - 1) * sumOfLogs;
            for (var clinic = 0; clinic < Clinics; clinic++)
            {
                total += logDeaths[clinic].Length * Real.Log(p[1 + clinic]);
                foreach (var logDay in logDays[clinic])
                    total -= p[1 + clinic] * Real.Exp(p[0] * logDay);
            }
            return total;
        });

        foreach (var (shape, logWeight) in Mesh.LogNormal(0, 0.5, 1000).Nodes)
        {
            var exposures = Array.ConvertAll(logDays, clinic => clinic.Sum(logDay => Math.Exp(shape * logDay)));
            var rates = Tabulate(Clinics, clinic => UpdateGamma(1, PriorRate, logDeaths[clinic].Length, exposures[clinic]));
            var logEvidence = deaths * Math.Log(shape) + (shape - 1) * sumOfLogs + rates.Sum(rate => rate.LogEvidence);
            sum.Add(logWeight + logEvidence, [shape, .. rates.Select(rate => rate.Moments)]);
        }
        return sum;
    }

    /// <summary>Ten samples measured in six labs, by a grid over the three sds with the effects integrated out.</summary>
    public static Quadrature CrossedEffects()
    {
        const int Labs = 6, Samples = 10, Count = Labs * Samples;
        var random = new Random(502);
        var labs = Tabulate(Labs, _ => random.NextNormal(0, 0.3));
        var samples = Tabulate(Samples, _ => random.NextNormal(0, 3));
        var y = Tabulate(Count, i => random.NextNormal(50 + labs[i % Labs] + samples[i / Labs], 0.5));
        Parameter[] parameters =
        [
            new("lab_sd") { Prior = "halfnormal(0.5)" }, new("sample_sd") { Prior = "lognormal(1, 0.5)" },
            new("noise") { Prior = "lognormal(-0.7, 0.3)" }, new("mean") { Prior = "normal(0, 100)" },
            .. Parameter.Vector("lab", Labs), .. Parameter.Vector("sample", Samples),
        ];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            var lab = p.Slice(4, Labs);
            var sample = p[^Samples..];
            Real squares = 0;
            for (var i = 0; i < Count; i++)
                squares += Real.Square(y[i] - p[3] - lab[i % Labs] - sample[i / Labs]);
            return LogNoise(Real.Dot(lab, lab), Labs, p[0]) + LogNoise(Real.Dot(sample, sample), Samples, p[1])
                + LogNoise(squares, Count, p[2]);
        });

        var byLab = Tabulate(Labs, lab => Tabulate(Count, i => i % Labs == lab ? 1.0 : 0));
        var bySample = Tabulate(Samples, sample => Tabulate(Count, i => i / Labs == sample ? 1.0 : 0));
        var fit = new LinearFit(y, [Ones(Count), .. byLab, .. bySample]);
        var grid = Mesh.Product(Mesh.HalfNormal(0.5, 60), Mesh.LogNormal(1, 0.5, 28), Mesh.LogNormal(-0.7, 0.3, 32));
        foreach (var (labSd, sampleSd, noise, logWeight) in grid)
        {
            double[] priorSds = [100, .. Enumerable.Repeat(labSd, Labs), .. Enumerable.Repeat(sampleSd, Samples)];
            var (logEvidence, effects) = fit.Given(noise, priorSds);
            sum.Add(logWeight + logEvidence, [labSd, sampleSd, noise, .. effects]);
        }
        return sum;
    }

    /// <summary>A factor whose sign is left to the prior, by a grid over the loadings with the scores integrated out.</summary>
    public static Quadrature OneFactor()
    {
        const int Tests = 3, Subjects = 30;
        const double Noise = 0.6;
        var random = new Random(503);
        double[] truth = [1.1, 0.8, -0.6];
        var scores = Tabulate(Subjects, _ => random.NextNormal());
        var y = Array.ConvertAll(scores, score => truth.Map(loading => random.NextNormal(loading * score, Noise)));
        Parameter[] parameters =
            [.. Parameter.Vector("loading", Tests, "normal(0.4, 1)"), .. Parameter.Vector("score", Subjects, "normal(0, 1)")];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            Real squares = 0;
            for (var i = 0; i < Subjects; i++)
            {
                for (var test = 0; test < Tests; test++)
                    squares += Real.Square(y[i][test] - p[test] * p[Tests + i]);
            }
            return LogNoise(squares, Tests * Subjects, Noise);
        });

        var loadings = Mesh.Even(-3, 3, 64).Under(loading => Normal.PDFLn(0.4, 1, loading));
        var logOfNoFactor = LogNoise(y.Sum(row => Dot(row, row)), Tests * Subjects, Noise);
        var moments = new Conditional[parameters.Length];
        foreach (var (a, b, c, logWeight) in Mesh.Product(loadings, loadings, loadings))
        {
            var variance = 1 / (1 + (a * a + b * b + c * c) / (Noise * Noise));
            var logEvidence = logOfNoFactor + 0.5 * Subjects * Math.Log(variance);
            (moments[0], moments[1], moments[2]) = (a, b, c);
            for (var i = 0; i < Subjects; i++)
            {
                var mean = variance * Dot([a, b, c], y[i]) / (Noise * Noise);
                logEvidence += 0.5 * mean * mean / variance;
                moments[Tests + i] = new(mean, variance);
            }
            sum.Add(logWeight + logEvidence, moments);
        }
        return sum;
    }

    /// <summary>Poisson cases in 78 districts with gamma risks, by a grid over their law with the risks integrated out.</summary>
    public static Quadrature DiseaseMap()
    {
        const int Districts = 78;
        var random = new Random(504);
        var expected = Tabulate(Districts, _ => Math.Exp(random.NextNormal(1, 1.2)));
        var cases = expected.Map(count => Poisson.Sample(random, count * Gamma.Sample(random, 3, 2.5)));
        var constant = cases.Zip(expected, (count, e) => count * Math.Log(e) - SpecialFunctions.GammaLn(count + 1)).Sum();
        Parameter[] parameters =
            [new("shape", Lower: 0), new("mean", Lower: 0), .. Parameter.Vector("risk", Districts, lower: 0)];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            var (shape, rate) = (p[0], p[0] / p[1]);
            var total = constant + LogPdf.LogNormal(shape, 1, 1) + LogPdf.LogNormal(p[1], 0, 0.5)
                + Districts * (shape * Real.Log(rate) - Real.LogGamma(shape));
            for (var i = 0; i < Districts; i++)
                total += (shape - 1 + cases[i]) * Real.Log(p[2 + i]) - (rate + expected[i]) * p[2 + i];
            return total;
        });

        foreach (var (shape, mean, logWeight) in Mesh.Product(Mesh.LogNormal(1, 1, 80), Mesh.LogNormal(0, 0.5, 120)))
        {
            var risks = Tabulate(Districts, i => UpdateGamma(shape, shape / mean, cases[i], expected[i]));
            var logEvidence = constant + risks.Sum(risk => risk.LogEvidence);
            sum.Add(logWeight + logEvidence, [shape, mean, .. risks.Select(risk => risk.Moments)]);
        }
        return sum;
    }

    // The likelihood is x^events exp(-exposure x).
    static (double LogEvidence, Conditional Moments) UpdateGamma(double shape, double rate, double events, double exposure)
    {
        static double LogIntegral(double shape, double rate) => SpecialFunctions.GammaLn(shape) - shape * Math.Log(rate);
        var logEvidence = LogIntegral(shape + events, rate + exposure) - LogIntegral(shape, rate);
        return (logEvidence, Conditional.Gamma(shape + events, rate + exposure));
    }
}
