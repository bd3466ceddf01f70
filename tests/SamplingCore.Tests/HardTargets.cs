namespace ActorMcmc.SamplingCore.Tests;

delegate Real Density(ReadOnlySpan<Real> p);

/// <summary>A posterior whose means, standard deviations and evidence are known exactly.</summary>
sealed record Known(Parameter[] Bounds, Density Log, double[] Means, double[] Sds, double LogEvidence = 0) : IModel
{
    public IReadOnlyList<Parameter> Parameters => Bounds;

    public IReadOnlyList<double>? Start { get; init; }

    public Real LogDensity(ReadOnlySpan<Real> p) => Log(p);
}

/// <summary>Posteriors that are hard in one way each.</summary>
static class HardTargets
{
    public static Known Named(string name) => name switch
    {
        "scales" => Gaussian([1e4, -3e-4, 50, 2e4, 0, -700], [1e-1, 1e-4, 1, 1e4, 1e-4, 100], 0),
        "ridge" => Gaussian([3, -200, 10], [1, 1e3, 1e-3], 0.99999),
        "gaussian20" => Gaussian(Fill(20, i => i - 5), Fill(20, i => Math.Pow(10, i % 5 - 2)), 0.9),
        "gaussian50" => Gaussian(Fill(50, i => i % 7 - 3), Fill(50, i => 0.5 + i % 3), 0.9),
        "gaussian200" => Gaussian(Fill(200, i => i % 7 - 3), Fill(200, i => 0.5 + i % 3), 0.9),
        "funnel" => Funnel(10),
        "funnel3" => Funnel(3),
        "banana" => new(Free(2), p => LogPdf.Normal(p[0], 0, 10) + LogPdf.Normal(p[1], 0.1 * (p[0] * p[0] - 100), 1),
            [0, 0], [10, Math.Sqrt(201)]),
        "far-mode" => FarMode(0.05),
        "uneven-modes" => new(Free(4), p => Real.LogSumExp(Ball(p, -8, 0.3) + Math.Log(0.2), Ball(p, 5, 1) + Math.Log(0.8)),
            Fill(4, _ => 2.4), Fill(4, _ => Math.Sqrt(0.2 * 64.09 + 0.8 * 26 - 2.4 * 2.4))),
        "labels3" => Relabelled([-6, 1, 8]),
        "labels4" => Relabelled([-9, -3, 4, 8]),
        "lattice" => new([.. Parameter.Vector("x", 2, 0, 8)], p => -20 * Sum(p, x => Real.Cos(2 * Math.PI * x)), [], []),
        "island" => new(Free(2), UniformOnDisc, [4, -3], [0.5, 0.5]),
        "heavy-tails" => new(Free(5), p => Sum(p, x => LogPdf.StudentT(x, 5, 1, 1)),
            Fill(5, _ => 1), Fill(5, _ => Math.Sqrt(5.0 / 3))),
        "skewed20" => new([.. Parameter.Vector("x", 20, lower: 0)], p => Sum(p, x => LogPdf.Gamma(x, 1.5, 1)),
            Fill(20, _ => 1.5), Fill(20, _ => Math.Sqrt(1.5))),
        "flat" => new(Free(2), p => LogPdf.Normal(p[0], 0, 1), [], []),
        "unidentified" => new(Free(2), p => LogPdf.Normal(p[0] + p[1], 3, 1), [], []),
        "one-over-x" => new([new("x"), new("s", Lower: 0)], p => LogPdf.Normal(p[0], 0, 1) - Real.Log(p[1]), [], []),
        "slow-tail" => new(Free(1), p => -0.5 * Real.Log(1 + p[0] * p[0]), [], []),
        "separated" => new(Free(1), p => -Real.LogSumExp(0, -p[0]), [], []),
        _ => throw new ArgumentException(name),
    };

    /// <summary>Half the mass in a broad mode, and half in a narrow one across the box.</summary>
    public static Known FarMode(double sd) => new(
        [.. Parameter.Vector("x", 2, -50, 50)], p => Real.LogSumExp(Ball(p, -10, 1), Ball(p, 30, sd)) - Math.Log(2),
        [10, 10], Fill(2, _ => Math.Sqrt(400 + (1 + sd * sd) / 2)));

    /// <summary>Round modes at -3 and 3 in every coordinate, with 30 and 70% of the mass.</summary>
    public static Known TwoModes(int dimension) => new(
        Free(dimension), p => Real.LogSumExp(Ball(p, -3, 0.5) + Math.Log(0.3), Ball(p, 3, 0.5) + Math.Log(0.7)),
        Fill(dimension, _ => 1.2), Fill(dimension, _ => Math.Sqrt(9.25 - 1.2 * 1.2)));

    /// <summary>Neighbouring coordinates have the given correlation.</summary>
    public static Known Gaussian(double[] means, double[] sds, double correlation)
    {
        var innovation = Math.Sqrt(1 - correlation * correlation);
        var constant = -sds.Sum(Math.Log) - (means.Length - 1) * Math.Log(innovation) - means.Length * LogPdf.HalfLog2Pi;
        return new(Free(means.Length), p =>
        {
            Real before = (p[0] - means[0]) / sds[0], squares = before * before;
            for (var d = 1; d < p.Length; d++)
            {
                var z = (p[d] - means[d]) / sds[d];
                squares += Real.Square((z - correlation * before) / innovation);
                before = z;
            }
            return constant - 0.5 * squares;
        }, means, sds);
    }

    // A mode at each order of the centres, as in a mixture whose labels can switch.
    static Known Relabelled(double[] centres)
    {
        const double Sd = 0.2;
        var orders = Orders(centres).ToArray();
        var mean = centres.Average();
        var sd = Math.Sqrt(centres.Average(c => (c - mean) * (c - mean)) + Sd * Sd);
        return new(Free(centres.Length), p =>
        {
            Real total = double.NegativeInfinity;
            foreach (var order in orders)
            {
                Real log = 0;
                for (var d = 0; d < p.Length; d++)
                    log += LogPdf.Normal(p[d], order[d], Sd);
                total = Real.LogSumExp(total, log);
            }
            return total - Math.Log(orders.Length);
        }, Fill(centres.Length, _ => mean), Fill(centres.Length, _ => sd));

        static IEnumerable<double[]> Orders(double[] left) =>
            left.Length == 0 ? [[]] : left.SelectMany(first => OrdersFrom(first, [.. left.Where(other => other != first)]));

        static IEnumerable<double[]> OrdersFrom(double first, double[] others) =>
            Orders(others).Select(double[] (rest) => [first, .. rest]);
    }

    static Known Funnel(int dimension) => new(Free(dimension), p =>
    {
        var squares = Sum(p[1..], Real.Square);
        var logNormaliser = (dimension - 1) * (0.5 * p[0] + LogPdf.HalfLog2Pi);
        return LogPdf.Normal(p[0], 0, 3) - 0.5 * Real.Exp(Real.Log(squares) - p[0]) - logNormaliser;
    }, new double[dimension], Fill(dimension, i => i == 0 ? 3 : Math.Exp(9.0 / 4)));

    static Real UniformOnDisc(ReadOnlySpan<Real> p) =>
        Real.Select(Real.Square(p[0] - 4) + Real.Square(p[1] + 3) < 1, -Math.Log(Math.PI), double.NegativeInfinity);

    static Real Ball(ReadOnlySpan<Real> p, double centre, double sd)
    {
        Real squares = 0;
        foreach (var x in p)
            squares += Real.Square(x - centre);
        return -0.5 * squares / (sd * sd) - p.Length * (Math.Log(sd) + LogPdf.HalfLog2Pi);
    }

    static Real Sum(ReadOnlySpan<Real> p, Func<Real, Real> term)
    {
        Real sum = 0;
        foreach (var x in p)
            sum += term(x);
        return sum;
    }

    static Parameter[] Free(int count) => [.. Parameter.Vector("x", count)];

    static double[] Fill(int count, Func<int, double> value) => [.. Enumerable.Range(0, count).Select(value)];
}
