using System.Globalization;

namespace ActorMcmc.SamplingCore.Tests;

delegate double ScalarDensity(ReadOnlySpan<double> p);

/// <summary>A posterior written one point at a time, whose means and standard deviations are known exactly.</summary>
sealed record KnownScalar(Parameter[] Bounds, ScalarDensity Log, double[] Means, double[] Sds) : IScalarModel
{
    public IReadOnlyList<Parameter> Parameters => Bounds;

    public IReadOnlyList<double>? Start { get; init; }

    public double LogDensity(ReadOnlySpan<double> p) => Log(p);

    /// <summary>The same posterior, with each parameter x replaced by unit * (offset + x).</summary>
    public KnownScalar InUnits(double[] units, double[] offsets)
    {
        double Convert(double x, int d) => units[d] * (offsets[d] + x);
        Parameter[] bounds = [.. Bounds.Select((p, d) => new Parameter(p.Name, Convert(p.Lower, d), Convert(p.Upper, d)))];
        return new(bounds, Rescaled, [.. Means.Select(Convert)], [.. Sds.Select((sd, d) => units[d] * sd)]);

        double Rescaled(ReadOnlySpan<double> p)
        {
            Span<double> own = stackalloc double[p.Length];
            for (var d = 0; d < p.Length; d++)
            {
                own[d] = p[d] / units[d] - offsets[d];
                if (!(own[d] > Bounds[d].Lower && own[d] < Bounds[d].Upper))
                    return double.NegativeInfinity;
            }
            return Log(own);
        }
    }
}

/// <summary>Posteriors as people write them: in any units, with penalties, and with mass that a search easily misses.</summary>
static class AwkwardTargets
{
    /// <summary>A warm-up too short to touch the needle, and then sampling that soon does.</summary>
    public static SamplerOptions MissingTheNeedle { get; } = new() { WarmupEvaluations = 3000, Chains = 16, Tries = 64 };

    public static KnownScalar Named(string name) => name switch
    {
        "line" => Line(1),
        "tiny-units-line" => Line(1e-17),
        "tiny-units-line-with-start" => Line(1e-17) with { Start = [2e-17, 5e-18, 3e-18] },
        "huge-units-line" => Line(1e30) with { Bounds = [new("a", -1e32, 1e32), new("b", -1e32, 1e32), new("sigma", 0, 1e32)] },
        "huge-units-line-unbounded" => Line(1e30),
        "wide-bounds-peak" => Bump(),
        "wide-bounds-second-mode" => new([new("detuning", -2e9, 2e9)],
            p => -0.5 * Math.Min(Square((p[0] - 1e6) / 2e7), Square((p[0] - 1.2e9) / 2e7)), [600500000], [599833518.5699445]),
        "finite-penalty" => Knots(_ => -1e30),
        "finite-penalty-1e10" => Knots(_ => -1e10),
        "finite-penalty-min" => Knots(_ => double.MinValue),
        "infinite-penalty" => Knots(_ => double.NegativeInfinity),
        "steep-penalty" => Knots(disorder => -1e10 * (1 + disorder)),
        "sloping-penalty" => Knots(disorder => -1e10 - disorder),
        "needle-on-flat-floor" => new([new("x", 0, 1), new("b")],
            p => 40 * Math.Exp(-0.5 * Square((p[0] - 0.618) / 1e-5)) - 0.5 * p[1] * p[1],
            [0.618, 0], [1.6444309938796416e-06, 1]),
        "tiny-units-ordered" => new([.. Parameter.Ordered("knot", 3)],
            p => -2 * (Square(p[0] / 1e-25 + 5) + Square(p[1] / 1e-25) + Square(p[2] / 1e-25 - 7)),
            [-5e-25, 0, 7e-25], [0.5e-25, 0.5e-25, 0.5e-25]),
        "period-search" => Period(),
        "rosenbrock10" => Rosenbrock(),
        "two-changepoints" => TwoChangepoints(),
        "dugongs" => Dugongs(),
        _ => throw new ArgumentException(name),
    };

    /// <summary>Up to six correlated parameters, Gaussian, log-normal or with two modes, in bounds that cut nothing.</summary>
    public static KnownScalar Random(Random random)
    {
        const double LogSd = 0.3, ModeOffset = 4;
        var dimension = random.Next(1, 7);
        var correlation = 1.8 * random.NextDouble() - 0.9;
        var isLogNormal = Fill(dimension, _ => random.Next(3) == 0);
        var hasTwoModes = !isLogNormal[0] && random.Next(3) == 0;
        var bounds = Fill(dimension, d => RandomBounds(random, $"x{d}", isLogNormal[d]));
        var logNormalMean = Math.Exp(0.5 * LogSd * LogSd);
        var means = Fill(dimension, d => isLogNormal[d] ? logNormalMean : 0);
        var sds = Fill(dimension, d => isLogNormal[d] ? logNormalMean * Math.Sqrt(Math.Exp(LogSd * LogSd) - 1) : 1);
        if (!hasTwoModes)
            return new(bounds, p => Shifted(p, 0), means, sds);
        sds[0] = Math.Sqrt(1 + ModeOffset * ModeOffset);
        return new(bounds, p => Scalar.LogSumExp(Shifted(p, ModeOffset), Shifted(p, -ModeOffset)), means, sds);

        double Shifted(ReadOnlySpan<double> p, double shift)
        {
            double total = 0, before = 0;
            for (var d = 0; d < p.Length; d++)
            {
                var z = isLogNormal[d] ? Math.Log(p[d]) / LogSd : p[d] - (d == 0 ? shift : 0);
                total -= d == 0 ? 0.5 * z * z : 0.5 * Square(z - correlation * before) / (1 - correlation * correlation);
                total -= isLogNormal[d] ? LogSd * z : 0;
                before = z;
            }
            return total;
        }
    }

    /// <summary>Units from 1e-40 to 1e40, and for half of the parameters an offset of up to a billion of them.</summary>
    public static KnownScalar InRandomUnits(KnownScalar model, Random random)
    {
        var units = Fill(model.Bounds.Length, _ => Math.Pow(10, 80 * random.NextDouble() - 40));
        var offsets = Fill(model.Bounds.Length, _ => random.Next(2) * RandomSign() * Math.Pow(10, 9 * random.NextDouble()));
        var rescaled = model.InUnits(units, offsets);
        return rescaled with { Bounds = Array.ConvertAll(rescaled.Bounds, p => random.Next(4) == 0 ? WithHugeBounds(p) : p) };

        int RandomSign() => 2 * random.Next(2) - 1;

        static Parameter WithHugeBounds(Parameter p) => new(p.Name, Math.Max(p.Lower, -1e300), Math.Min(p.Upper, 1e300));
    }

    static Parameter RandomBounds(Random random, string name, bool isPositive)
    {
        return new(name, isPositive ? 0 : -Distance(), Distance());

        double Distance() => random.Next(2) == 0 ? double.PositiveInfinity : 12 * Math.Pow(10, 3 * random.NextDouble());
    }

    // Flat priors on a, b and log sigma, so the posterior is Student's t.
    static KnownScalar Line(double unit)
    {
        var (x, tiny) = Read("tiny-units-line");
        var y = Array.ConvertAll(tiny, value => value * (unit / 1e-17));
        double[] means = [2.1152043055054835 * unit, 0.475448124875672 * unit, 0.25463047427693754 * unit];
        double[] sds = [0.10695639693894776 * unit, 0.017473942326017016 * unit, 0.03547693094935165 * unit];
        return new([new("a"), new("b"), new("sigma", Lower: 0)], p =>
        {
            var total = -(x.Length + 1) * Math.Log(p[2]);
            for (var i = 0; i < x.Length; i++)
                total -= 0.5 * Square((y[i] - p[0] - p[1] * x[i]) / p[2]);
            return total;
        }, means, sds);
    }

    static KnownScalar Bump()
    {
        var (x, y) = Read("wide-bounds-peak");
        return new([new("centre", 0, 5e22)], p =>
        {
            var total = 0.0;
            for (var i = 0; i < x.Length; i++)
                total -= 0.5 * Square((y[i] - Math.Exp(-0.5 * Square((x[i] - p[0]) / 8e20))) / 0.2);
            return total;
        }, [3.09966419692769e+22], [9.817066466004845e+19]);
    }

    // Eight uniform knots in order, so knot k is Beta(k, 9 - k).
    static KnownScalar Knots(Func<double, double> penalty) => new([.. Parameter.Vector("knot", 8, 0, 1)], p =>
    {
        var disorder = 0.0;
        for (var i = 1; i < p.Length; i++)
            disorder += Math.Max(0, p[i - 1] - p[i]);
        return disorder > 0 ? penalty(disorder) : 0;
    }, Fill(8, i => (i + 1) / 9.0), Fill(8, i => Math.Sqrt((i + 1) * (8 - i) / 810.0)));

    // The frequency's moments are those of the one peak that holds all but 4e-6 of the mass.
    static KnownScalar Period()
    {
        var (x, y) = Read("period-search");
        double[] means = [0.2693870398630623, 0.4478048737233341, 0.7960919183363094];
        double[] sds = [2.189855671489748e-05, 0.20082914401156637, 0.14098450193081613];
        return new([new("frequency", 0.01, 1), new("a"), new("b")], p =>
        {
            var total = -(p[1] * p[1] + p[2] * p[2]) / 8;
            for (var i = 0; i < x.Length; i++)
            {
                var (sin, cos) = Math.SinCos(2 * Math.PI * p[0] * x[i]);
                total -= 0.5 * Square((y[i] - p[1] * sin - p[2] * cos) / 0.7);
            }
            return total;
        }, means, sds);
    }

    // The moments are by quadrature. A small mode lies near x[1] = -1.
    static KnownScalar Rosenbrock() => new([.. Parameter.Vector("x", 10, -5, 5)], p =>
    {
        var total = 0.0;
        for (var i = 0; i < p.Length - 1; i++)
            total -= Square(1 - p[i]) + 100 * Square(p[i + 1] - p[i] * p[i]);
        return total;
    },
    [0.917804, 0.935808, 0.903578, 0.860014, 0.803473, 0.733794, 0.654154, 0.574673, 0.520199, 0.557589],
    [0.301345, 0.155099, 0.197924, 0.243171, 0.288646, 0.332688, 0.376478, 0.430446, 0.535735, 0.875331]);

    // Yearly counts of coal-mining disasters at three rates, each Exponential(1). The moments are sums over the years of change.
    static KnownScalar TwoChangepoints()
    {
        const string Counts = "45401434063340263354531441553425223421322111130010110031"
            + "0322011101010002100011023311211112420014000100000100101";
        var years = Counts.Length;
        var totals = Fill(years + 1, year => Counts.Take(year).Sum(digit => digit - '0'));
        double[] sums = new double[5], squares = new double[5];
        var mass = 0.0;
        for (var first = 1; first <= years; first++)
        {
            for (var second = first; second <= years; second++)
            {
                var gammas = Gammas(first, second);
                var logWeight = gammas.Sum(gamma => Scalar.LogGamma(gamma.Shape) - gamma.Shape * Math.Log(gamma.Rate));
                var weight = (first == second ? 0.5 : 1) * Math.Exp(logWeight);
                double[] means = [first - 0.5, second - 0.5, .. gammas.Select(gamma => gamma.Shape / gamma.Rate)];
                double[] variances = [1.0 / 12, 1.0 / 12, .. gammas.Select(gamma => gamma.Shape / Square(gamma.Rate))];
                mass += weight;
                for (var d = 0; d < means.Length; d++)
                {
                    sums[d] += weight * means[d];
                    squares[d] += weight * (Square(means[d]) + variances[d]);
                }
            }
        }
        Parameter[] bounds = [.. Parameter.Vector("change", 2, 0, years), .. Parameter.Vector("rate", 3, lower: 0)];
        var sds = Fill(5, d => Math.Sqrt(squares[d] / mass - Square(sums[d] / mass)));
        return new(bounds, LogDensity, Fill(5, d => sums[d] / mass), sds);

        double LogDensity(ReadOnlySpan<double> p)
        {
            if (p[0] >= p[1])
                return double.NegativeInfinity;
            var total = 0.0;
            foreach (var (k, gamma) in Gammas((int)Math.Ceiling(p[0]), (int)Math.Ceiling(p[1])).Index())
                total += (gamma.Shape - 1) * Math.Log(p[2 + k]) - gamma.Rate * p[2 + k];
            return total;
        }

        (double Shape, double Rate)[] Gammas(int first, int second) =>
            [Gamma(0, first), Gamma(first, second), Gamma(second, years)];

        (double Shape, double Rate) Gamma(int from, int to) => (totals[to] - totals[from] + 1, to - from + 1);
    }

    // Ratkowsky's growth curve with vague priors. A ridge with 7e-6 of the mass takes the first sd from 0.07 to 0.63.
    static KnownScalar Dugongs()
    {
        double[] ages =
        [
            1, 1.5, 1.5, 1.5, 2.5, 4, 5, 5, 7, 8, 8.5, 9, 9.5, 9.5,
            10, 12, 12, 13, 13, 14.5, 15.5, 15.5, 16.5, 17, 22.5, 29, 31.5,
        ];
        double[] lengths =
        [
            1.8, 1.85, 1.87, 1.77, 2.02, 2.27, 2.15, 2.26, 2.47, 2.19, 2.26, 2.4, 2.39, 2.41,
            2.5, 2.32, 2.32, 2.43, 2.47, 2.56, 2.65, 2.47, 2.64, 2.56, 2.7, 2.72, 2.57,
        ];
        return new([new("alpha"), new("beta"), new("lambda", 0, 1), new("tau", Lower: 0)], p =>
        {
            var total = (0.5 * ages.Length - 1) * Math.Log(p[3]) - 1e-4 * p[3] - 0.5 * (Square(p[0]) + Square(p[1])) / 1e6;
            for (var i = 0; i < ages.Length; i++)
                total -= 0.5 * p[3] * Square(lengths[i] - p[0] + p[1] * Math.Pow(p[2], ages[i]));
            return total;
        }, [2.65394], [0.6264]);
    }

    static (double[] X, double[] Y) Read(string name)
    {
        var path = Path.Combine(Repository.Root, "tests", "SamplingCore.Tests", "Cases", name + ".csv");
        var rows = File.ReadLines(path).Skip(1).Select(line => line.Split(',')).ToArray();
        return (Column(0), Column(1));

        double[] Column(int index) => Array.ConvertAll(rows, row => double.Parse(row[index], CultureInfo.InvariantCulture));
    }

    static double Square(double x) => x * x;

    static T[] Fill<T>(int count, Func<int, T> value) => [.. Enumerable.Range(0, count).Select(value)];
}
