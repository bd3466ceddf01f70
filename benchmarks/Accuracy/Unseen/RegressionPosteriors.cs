using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static ActorMcmc.Benchmarks.LinearFit;
using static ActorMcmc.Benchmarks.SimulatedData;

namespace ActorMcmc.Benchmarks;

/// <summary>Regressions and inverse problems that are normal once a few parameters or labels are given.</summary>
static class RegressionPosteriors
{
    /// <summary>A Gaussian process whose wiggles may be signal or noise, by a grid over its three hyperparameters.</summary>
    public static Quadrature GpHyperparameters()
    {
        const int Count = 16;
        var random = new Random(401);
        var x = Tabulate(Count, i => 0.6 * (i + 0.8 * random.NextDouble()));
        var y = x.Map(at => random.NextNormal(1.5 * Math.Sin(0.45 * at) + 0.5 * Math.Sin(2.6 * at), 0.12));
        double LogLikelihood(ReadOnlySpan<double> p)
        {
            Span<double> covariance = stackalloc double[Count * Count], whitened = stackalloc double[Count];
            for (var i = 0; i < Count; i++)
            {
                for (var j = 0; j < i; j++)
                    covariance[i * Count + j] = p[1] * p[1] * Math.Exp(-0.5 * Square((x[i] - x[j]) / p[0]));
                covariance[i * Count + i] = p[1] * p[1] + p[2] * p[2];
            }
            var logDeterminant = Factor(covariance, Count);
            y.CopyTo(whitened);
            SolveLower(covariance, whitened);
            return LogNoise(Dot(whitened, whitened), Count, 1) - 0.5 * logDeterminant;
        }

        Parameter[] parameters =
        [
            new("length") { Prior = "loguniform(0.2, 10)" }, new("amplitude") { Prior = "loguniform(0.1, 5)" },
            new("noise") { Prior = "loguniform(0.02, 2)" },
        ];
        var sum = Quadrature.OfScalarModel(parameters, LogLikelihood);
        var grid = Mesh.Product(Mesh.LogUniform(0.2, 10, 64), Mesh.LogUniform(0.1, 5, 48), Mesh.LogUniform(0.02, 2, 48));
        foreach (var (length, amplitude, noise, logWeight) in grid)
            sum.Add(logWeight + LogLikelihood([length, amplitude, noise]), [length, amplitude, noise]);
        return sum;
    }

    /// <summary>A sparse regression on correlated triples of predictors, by enumerating which are in the slab.</summary>
    public static Quadrature SpikeAndSlab()
    {
        const int Predictors = 12, Count = 50;
        const double Spike = 0.05, Slab = 1.5, Inclusion = 0.2;
        var random = new Random(402);
        var shared = Tabulate(Predictors / 3, _ => Tabulate(Count, _ => random.NextNormal()));
        var columns = Tabulate(Predictors, j => shared[j / 3].Map(value => random.NextNormal(value, 0.15)));
        var rows = Tabulate(Count, i => Array.ConvertAll(columns, column => column[i]));
        var y = Array.ConvertAll(rows, row => random.NextNormal(1.5 * row[0] - row[4] + 0.5 * row[8]));
        var (logIn, logOut) = (Math.Log(Inclusion), Math.Log(1 - Inclusion));
        var sum = Quadrature.OfModel([.. Parameter.Vector("beta", Predictors)], p =>
        {
            Real squares = 0, logPrior = 0;
            for (var i = 0; i < Count; i++)
                squares += Real.Square(y[i] - Real.Dot(rows[i], p));
            foreach (var beta in p)
                logPrior += Real.LogSumExp(logIn + LogPdf.Normal(beta, 0, Slab), logOut + LogPdf.Normal(beta, 0, Spike));
            return logPrior + LogNoise(squares, Count, 1);
        });

        var fit = new LinearFit(y, columns);
        for (var subset = 0; subset < 1 << Predictors; subset++)
        {
            var (logEvidence, betas) = fit.Given(1, Tabulate(Predictors, j => (subset >> j & 1) == 1 ? Slab : Spike));
            var included = int.PopCount(subset);
            sum.Add(included * logIn + (Predictors - included) * logOut + logEvidence, betas);
        }
        return sum;
    }

    /// <summary>A line with scatter and errors on both axes, by a grid with each true x integrated out.</summary>
    public static Quadrature ErrorsInVariables()
    {
        const int Count = 40;
        const double ErrorInX = 0.5, ErrorInY = 0.2;
        var random = new Random(403);
        var truth = Tabulate(Count, _ => random.NextNormal());
        var x = truth.Map(value => random.NextNormal(value, ErrorInX));
        var y = truth.Map(value => random.NextNormal(1 + 1.8 * value, double.Hypot(0.4, ErrorInY)));
        Parameter[] parameters = [new("intercept"), new("slope"), new("scatter", Lower: 0), .. Parameter.Vector("x", Count)];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            Real population = 0, inX = 0, inY = 0;
            for (var i = 0; i < Count; i++)
            {
                population += Real.Square(p[3 + i]);
                inX += Real.Square(x[i] - p[3 + i]);
                inY += Real.Square(y[i] - p[0] - p[1] * p[3 + i]);
            }
            return LogPdf.Normal(p[0], 0, 5) + LogPdf.Normal(p[1], 0, 5) + Math.Log(2) + LogPdf.Normal(p[2], 0, 0.5)
                + LogNoise(population, Count, 1) + LogNoise(inX, Count, ErrorInX)
                + LogNoise(inY, Count, Real.Sqrt(p[2] * p[2] + ErrorInY * ErrorInY));
        });

        // Given its measurement alone, a true x has mean reliability * x and this variance.
        const double Reliability = 1 / (1 + ErrorInX * ErrorInX), Variance = 1 - Reliability;
        var logOfX = LogNoise(Dot(x, x), Count, double.Hypot(1, ErrorInX));
        var coefficients = Mesh.Even(-1, 4, 60).Under(value => Normal.PDFLn(0, 5, value));
        var moments = new Conditional[parameters.Length];
        foreach (var (intercept, slope, scatter, logWeight) in Mesh.Product(coefficients, coefficients, Mesh.HalfNormal(0.5, 40)))
        {
            var (spread, squares) = (slope * slope * Variance + scatter * scatter + ErrorInY * ErrorInY, 0.0);
            var gain = slope * Variance / spread;
            (moments[0], moments[1], moments[2]) = (intercept, slope, scatter);
            for (var i = 0; i < Count; i++)
            {
                var residual = y[i] - intercept - slope * Reliability * x[i];
                squares += residual * residual;
                moments[3 + i] = new(Reliability * x[i] + gain * residual, Variance * (1 - gain * slope));
            }
            sum.Add(logWeight + logOfX + LogNoise(squares, Count, Math.Sqrt(spread)), moments);
        }
        return sum;
    }

    /// <summary>A blurred profile with a random-walk prior, by a grid over two scales with the profile integrated out.</summary>
    public static Quadrature Deconvolution()
    {
        const int Pixels = 48, Reach = 6;
        var random = new Random(404);
        static double Blur(int offset) => Math.Abs(offset) <= Reach ? Normal.PDF(0, 2, offset) : 0;
        var blur = Tabulate(Pixels, i => Tabulate(Pixels, j => Blur(i - j)));
        var truth = Tabulate(Pixels, i => (i is >= 8 and < 18 ? 2 : 0) + 3 * Math.Exp(-0.5 * Square((i - 33) / 3.0)));
        var y = Array.ConvertAll(blur, row => random.NextNormal(Dot(row, truth), 0.05));
        Parameter[] parameters =
        [
            new("step") { Prior = "lognormal(-1, 0.7)" }, new("noise") { Prior = "lognormal(-3, 0.5)" },
            .. Parameter.Vector("profile", Pixels),
        ];
        var sum = Quadrature.OfModel(parameters, p =>
        {
            var profile = p[2..];
            Real steps = 0, squares = 0;
            for (var i = 0; i < Pixels; i++)
            {
                var band = Math.Max(0, i - Reach)..Math.Min(Pixels, i + Reach + 1);
                squares += Real.Square(y[i] - Real.Dot(blur[i].AsSpan(band), profile[band]));
                steps += Real.Square(i == 0 ? profile[0] : profile[i] - profile[i - 1]);
            }
            return LogNoise(steps, Pixels, p[0]) + LogNoise(squares, Pixels, p[1]);
        });

        var fit = new LinearFit(y, blur);
        var unitWalk = Tabulate(Pixels * Pixels, k => (k / Pixels - k % Pixels) switch { 0 => 2.0, 1 => -1, _ => 0 });
        unitWalk[^1] = 1;
        foreach (var (step, noise, logWeight) in Mesh.Product(Mesh.LogNormal(-1, 0.7, 64), Mesh.LogNormal(-3, 0.5, 48)))
        {
            var (logEvidence, profile) = fit.Given(noise, unitWalk.Map(k => k / (step * step)), -2 * Pixels * Math.Log(step));
            sum.Add(logWeight + logEvidence, [step, noise, .. profile]);
        }
        return sum;
    }
}
