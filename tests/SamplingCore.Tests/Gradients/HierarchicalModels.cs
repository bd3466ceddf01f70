using static ActorMcmc.Real;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Common kinds of model, written plainly, over any number of rows of made-up data.</summary>
sealed class HierarchicalModels
{
    const int Shared = 4, RowsPerGroup = 10;

    readonly double[] x, y;
    readonly int[] counts;
    readonly int groups;

    HierarchicalModels(int rows)
    {
        var random = new Random(1);
        x = [.. Enumerable.Range(0, rows).Select(_ => 2 * random.NextDouble() - 1)];
        y = [.. x.Select(each => each + random.NextDouble())];
        counts = [.. x.Select(_ => random.Next(4))];
        groups = rows / RowsPerGroup;
    }

    public static TheoryData<string> Names =>
        ["normal", "weighted normal", "logistic", "Poisson", "mixture", "autoregression", "hidden Markov", "ODE", "wide"];

    public static Traced Named(string name, int rows)
    {
        var data = new HierarchicalModels(rows);
        return name switch
        {
            "normal" => data.ByRows((i, mean, sd) => LogPdf.Normal(data.y[i], mean, sd)),
            "weighted normal" => data.ByRows((i, mean, sd) => -Square(data.y[i] - mean) * data.counts[i] / (2 * sd * sd)),
            "logistic" => data.ByRows((i, mean, _) => LogPdf.BernoulliLogit(data.counts[i] % 2, mean)),
            "Poisson" => data.ByRows((i, mean, _) => LogPdf.Poisson(data.counts[i], 1.5 * Exp(mean))),
            "mixture" => data.ByRows((i, mean, sd) =>
                LogSumExp(LogPdf.Normal(data.y[i], mean, sd), LogPdf.Normal(data.y[i], -mean, 1), -2 * sd)),
            "autoregression" => new(Shared + rows, data.Autoregression),
            "hidden Markov" => new(Shared, data.HiddenMarkov),
            "ODE" => new(Shared, data.Pendulum),
            "wide" => new(45, data.Wide),
            _ => new(Shared, data.GaussianProcess),
        };
    }

    public static double[] Point(IModel model, int seed)
    {
        var random = new Random(seed);
        return [.. model.Parameters.Select(_ => random.NextDouble() - 0.5)];
    }

    // Intercepts that vary by group, and a slope.
    Traced ByRows(Func<int, Real, Real, Real> logLikelihood) => new(Shared + groups, p =>
    {
        Real total = 0;
        foreach (var effect in p)
            total += LogPdf.Normal(effect, 0, 1);
        for (var i = 0; i < x.Length; i++)
            total += logLikelihood(i, p[0] + p[1] * x[i] + Exp(p[2]) * p[Shared + i % groups], Exp(p[3]));
        return total;
    });

    Real Autoregression(ReadOnlySpan<Real> p)
    {
        Real total = 0, level = 0;
        for (var t = 0; t < y.Length; t++)
        {
            level = Tanh(p[0]) * level + p[1] * p[Shared + t];
            total += LogPdf.Normal(y[t], p[2], Exp(p[3] + level));
        }
        return total;
    }

    Real HiddenMarkov(ReadOnlySpan<Real> p)
    {
        Real stay = Log(Logistic(p[0])), leave = Log(Logistic(-p[0])), low = 0, high = 0;
        foreach (var seen in y)
        {
            var nextLow = LogSumExp(low + stay, high + leave) + LogPdf.Normal(seen, p[1], Exp(p[3]));
            high = LogSumExp(low + leave, high + stay) + LogPdf.Normal(seen, p[2], Exp(p[3]));
            low = nextLow;
        }
        return LogSumExp(low, high);
    }

    // It is seen only at its end, so no term of the density cuts the recurrence into steps.
    Real Pendulum(ReadOnlySpan<Real> p)
    {
        Real angle = p[0], speed = p[1], energy = 0;
        foreach (var push in x)
        {
            speed += (push - p[2] * Sin(angle)) / x.Length;
            angle += speed / x.Length;
            energy = Tanh(energy * p[3] + push);
        }
        return -Square(angle) - energy;
    }

    // A logistic regression on more covariates than a row's code holds, some of them 0.
    Real Wide(ReadOnlySpan<Real> p)
    {
        Real total = 0;
        var covariates = new double[p.Length];
        for (var i = 0; i < x.Length; i++)
        {
            for (var k = 0; k < p.Length; k++)
                covariates[k] = k == i % p.Length ? 0 : x[(i + k) % x.Length];
            total += LogPdf.BernoulliLogit(counts[i] % 2, Dot(covariates, p));
        }
        return total;
    }

    Real GaussianProcess(ReadOnlySpan<Real> p)
    {
        var n = x.Length;
        var factor = new Real[n * n];
        for (var i = 0; i < n; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var covariance = Exp(p[0] - Square((x[i] - x[j]) * Exp(p[1]))) + (i == j ? Exp(p[2]) : 0);
                var rest = covariance - Dot(factor.AsSpan(i * n, j), factor.AsSpan(j * n, j));
                factor[i * n + j] = i == j ? Sqrt(rest) : rest / factor[j * n + j];
            }
        }
        return LogPdf.MultivariateNormalCholesky(y, [.. Enumerable.Repeat(p[3], n)], factor);
    }
}
