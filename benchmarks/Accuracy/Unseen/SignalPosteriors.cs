using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static ActorMcmc.Benchmarks.LinearFit;
using static ActorMcmc.Benchmarks.SimulatedData;

namespace ActorMcmc.Benchmarks;

/// <summary>Searches for a signal, whose data allow more than one answer.</summary>
static class SignalPosteriors
{
    /// <summary>One line fitted to a spectrum with two, by a grid over centre and width with the rest integrated out.</summary>
    public static Quadrature SpectralLine()
    {
        var random = new Random(201);
        var wavelengths = Tabulate(100, i => 6500.0 + 2 * i);
        var tilt = wavelengths.Map(x => (x - 6600) / 100);
        double[] Profile(double centre, double width) => wavelengths.Map(x => Math.Exp(-0.5 * Square((x - centre) / width)));
        var (narrow, broad) = (Profile(6548, 2.5), Profile(6655, 7));
        var flux = Tabulate(tilt.Length, i => random.NextNormal(20 + 2 * tilt[i] + 6.4 * narrow[i] + 3 * broad[i]));
        Parameter[] parameters =
        [
            new("centre") { Prior = "uniform(6500, 6700)" }, new("width") { Prior = "loguniform(1.5, 15)" },
            new("height") { Prior = "normal(0, 10)" }, new("continuum") { Prior = "normal(0, 50)" },
            new("slope") { Prior = "normal(0, 10)" },
        ];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            Real squares = 0, curvature = -0.5 / (p[1] * p[1]);
            for (var i = 0; i < flux.Length; i++)
            {
                var line = p[2] * Real.Exp(curvature * Real.Square(wavelengths[i] - p[0]));
                squares += Real.Square(flux[i] - line - p[3] - p[4] * tilt[i]);
            }
            return LogNoise(squares, flux.Length, 1);
        });

        var ones = Ones(flux.Length);
        foreach (var (centre, width, logWeight) in Mesh.Product(Mesh.Uniform(6500, 6700, 1000), Mesh.LogUniform(1.5, 15, 80)))
        {
            var (logEvidence, linear) = new LinearFit(flux, Profile(centre, width), ones, tilt).Given(1, [10, 50, 10]);
            sum.Add(logWeight + logEvidence, [centre, width, .. linear]);
        }
        return sum;
    }

    /// <summary>A transit seen only by night, by a grid over period and phase with depth and baseline integrated out.</summary>
    public static Quadrature Transit()
    {
        const double Noise = 0.003, HalfDuration = 0.1, Ingress = 0.05;
        var random = new Random(202);
        var times = Tabulate(100, i => i / 10 - 5 + 0.04 * (i % 10 + random.NextDouble()));
        static double Dip(double time, double period, double phase)
        {
            var cycles = time / period - phase;
            return -double.ClampNative((HalfDuration - period * Math.Abs(cycles - Math.Round(cycles))) / Ingress, 0, 1);
        }

        var flux = times.Map(t => random.NextNormal(0.01 * Dip(t, 2.53, 0.05), Noise));
        Parameter[] parameters =
        [
            new("period") { Prior = "loguniform(1.2, 6)" }, Parameter.Periodic("phase", 0, 1),
            new("depth") { Prior = "normal(0, 0.02)" }, new("baseline") { Prior = "normal(0, 0.01)" },
        ];
        var sum = Quadrature.OfScalarModel(parameters, p =>
        {
            var squares = 0.0;
            for (var i = 0; i < flux.Length; i++)
                squares += Square(flux[i] - p[2] * Dip(times[i], p[0], p[1]) - p[3]);
            return LogNoise(squares, flux.Length, Noise);
        });

        var (ones, dips) = (Ones(flux.Length), new double[flux.Length]);
        (double LogEvidence, Conditional[] Coefficients) Fit(double period, double phase)
        {
            for (var i = 0; i < dips.Length; i++)
                dips[i] = Dip(times[i], period, phase);
            return new LinearFit(flux, dips, ones).Given(Noise, [0.02, 0.01]);
        }

        var (periods, phases) = (Mesh.LogUniform(1.2, 6, 7000), Mesh.Uniform(0, 1, 3500));
        foreach (var (period, phase, logWeight) in Mesh.NearPeaks(periods, phases, (a, b) => Fit(a, b).LogEvidence))
        {
            var (logEvidence, linear) = Fit(period, phase);
            sum.Add(logWeight + logEvidence, [period, phase, linear[0], linear[1]]);
        }
        return sum;
    }

    /// <summary>An undersampled damped cosine, by a grid with the amplitude as a truncated normal.</summary>
    public static Quadrature Precession()
    {
        const double Noise = 0.25;
        var random = new Random(203);
        var times = Tabulate(24, i => 0.25 * i + random.NextNormal(0, 0.012));
        var y = times.Map(t => random.NextNormal(Math.Exp(-0.3 * t) * Math.Cos(Math.Tau * 2.9 * t + 0.6), Noise));
        Parameter[] parameters =
            [new("frequency", 0, 8), new("damping", 0, 1), Parameter.Periodic("phase", 0, Math.Tau), new("amplitude", Lower: 0)];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            Real squares = 0;
            for (var i = 0; i < y.Length; i++)
                squares += Real.Square(y[i] - p[3] * Real.Exp(-p[1] * times[i]) * Real.Cos(Math.Tau * times[i] * p[0] + p[2]));
            return LogNoise(squares, y.Length, Noise) + Math.Log(2) + LogPdf.Normal(p[3], 0, 1) - Math.Log(8 * Math.Tau);
        });

        var (phases, logOfNoSignal) = (Mesh.Uniform(0, Math.Tau, 48), LogNoise(Dot(y, y), y.Length, Noise));
        foreach (var (frequency, damping, logWeight) in Mesh.Product(Mesh.Uniform(0, 8, 1000), Mesh.Uniform(0, 1, 40)))
        {
            var cosines = times.Map(t => Math.Exp(-damping * t) * Math.Cos(Math.Tau * frequency * t) / Noise);
            var sines = times.Map(t => Math.Exp(-damping * t) * Math.Sin(Math.Tau * frequency * t) / Noise);
            var (cc, cs, ss) = (Dot(cosines, cosines), Dot(cosines, sines), Dot(sines, sines));
            var (cy, sy) = (Dot(cosines, y) / Noise, Dot(sines, y) / Noise);
            foreach (var (phase, logPhaseWeight) in phases.Nodes)
            {
                var (sin, cos) = Math.SinCos(phase);
                var sd = 1 / Math.Sqrt(1 + cos * cos * cc - 2 * cos * sin * cs + sin * sin * ss);
                var z = sd * (cos * cy - sin * sy);
                var millsRatio = Normal.CDF(0, 1, z) / Normal.PDF(0, 1, z);
                var shift = z + 1 / millsRatio;
                var logEvidence = logOfNoSignal + Math.Log(2 * sd * millsRatio / Constants.Sqrt2Pi);
                Conditional amplitude = new(sd * shift, sd * sd * (1 - shift / millsRatio));
                sum.Add(logWeight + logPhaseWeight + logEvidence, [frequency, damping, phase, amplitude]);
            }
        }
        return sum;
    }

    /// <summary>An earthquake timed by stations nearly in a line, by a grid with the origin time integrated out.</summary>
    public static Quadrature Hypocentre()
    {
        const double Noise = 0.1, Speed = 6;
        var random = new Random(204);
        var east = Tabulate(8, i => 10.0 * i - 35);
        var north = east.Map(_ => random.NextNormal(0, 0.4));
        double Travel(int i, double x, double y, double depth) =>
            Math.Sqrt(Square(x - east[i]) + Square(y - north[i]) + depth * depth) / Speed;
        var arrivals = Tabulate(east.Length, i => random.NextNormal(2 + Travel(i, 6, 14, 7), Noise));
        Parameter[] parameters = [new("x", -30, 30), new("y", -30, 30), new("depth", 0, 20), new("origin_time")];
        var sum = Quadrature.OfScalarModel(parameters, p =>
        {
            var squares = 0.0;
            for (var i = 0; i < arrivals.Length; i++)
                squares += Square(arrivals[i] - p[3] - Travel(i, p[0], p[1], p[2]));
            return LogNoise(squares, arrivals.Length, Noise) + Normal.PDFLn(0, 10, p[3]);
        });

        // The order of the arrivals leaves x no mass outside the range of its grid.
        var (ones, delays) = (Ones(east.Length), new double[east.Length]);
        var grid = Mesh.Product(Mesh.Even(0, 12, 40), Mesh.Even(-30, 30, 120), Mesh.Even(0, 20, 80));
        foreach (var (x, y, depth, logWeight) in grid)
        {
            for (var i = 0; i < delays.Length; i++)
                delays[i] = arrivals[i] - Travel(i, x, y, depth);
            var (logEvidence, origin) = new LinearFit(delays, ones).Given(Noise, [10]);
            sum.Add(logWeight + logEvidence, [x, y, depth, origin[0]]);
        }
        return sum;
    }
}
