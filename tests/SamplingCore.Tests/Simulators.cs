namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Writes a simulator's outputs.</summary>
delegate void Simulate(ReadOnlySpan<Real> p, Span<Real> outputs);

/// <summary>
/// A calibration on simulated data. It is written over <see cref="Real"/>, so that orbits can give its moments, and has two forms
/// without a gradient.
/// </summary>
/// <param name="Priors">The parameters.</param>
/// <param name="Run">The simulator.</param>
/// <param name="Observed">The data.</param>
/// <param name="Noise">Its standard deviation; null if that is the last parameter.</param>
sealed record Simulator(Parameter[] Priors, Simulate Run, double[] Observed, double? Noise) : IResidualModel
{
    public IReadOnlyList<Parameter> Parameters => Priors;

    public int ResidualCount => Observed.Length;

    /// <summary>The data is what some true values give, with noise.</summary>
    public static Simulator Of(Parameter[] priors, Simulate run, int outputs, Func<int, double> truth, double noise)
    {
        var exact = new Real[outputs];
        run([.. priors.Select((_, i) => (Real)truth(i))], exact);
        var random = new Random(outputs);
        return new(priors, run, Array.ConvertAll(exact, each => each[0] + noise * Normal(random)), noise);
    }

    public static double Normal(Random random) =>
        (Real.Sqrt(-2 * Real.Log(1 - random.NextDouble())) * Real.Cos(Math.Tau * random.NextDouble()))[0];

    public Simulator WithUnknownNoise() =>
        this with { Priors = [.. Priors, new("noise") { Prior = "loguniform(0.0001, 10)" }], Noise = null };

    public Real Residuals(ReadOnlySpan<Real> p, Span<Real> residuals)
    {
        Run(p, residuals);
        var precision = 1 / (Noise is { } known ? known : p[^1]);
        for (var k = 0; k < residuals.Length; k++)
            residuals[k] = (Observed[k] - residuals[k]) * precision;
        return Noise is null ? residuals.Length * Real.Log(precision) : 0;
    }

    public IScalarModel WithResiduals() => new ScalarResiduals(this);

    public IScalarModel AsLogDensity() => new LogDensityAlone(WithResiduals());

    sealed class ScalarResiduals(Simulator simulator) : IScalarResidualModel
    {
        readonly Real[] lanes = new Real[simulator.ResidualCount];

        public IReadOnlyList<Parameter> Parameters => simulator.Priors;

        public int ResidualCount => simulator.ResidualCount;

        public double Residuals(ReadOnlySpan<double> p, Span<double> residuals)
        {
            var extra = simulator.Residuals(Array.ConvertAll(p.ToArray(), x => (Real)x), lanes);
            for (var k = 0; k < lanes.Length; k++)
                residuals[k] = lanes[k][0];
            return extra[0];
        }
    }
}

/// <summary>Hides a model's residuals.</summary>
sealed class LogDensityAlone(IScalarModel model) : IScalarModel
{
    public IReadOnlyList<Parameter> Parameters => model.Parameters;

    public double LogDensity(ReadOnlySpan<double> p) => model.LogDensity(p);
}

/// <summary>Calibrations that are hard in one way each.</summary>
static class Simulators
{
    public static Simulator Named(string name) => name switch
    {
        "decays" => Decays(times: 40),
        "decays-100000" => Decays(times: 100_000),
        "bent" => Bent(pairs: 2),
        "two-modes" => TwoModes(dimension: 5),
        "two-modes50" => TwoModes(dimension: 50),
        "reactor30" => Reactor(species: 15),
        "boxes100" => Boxes(count: 100),
        "saturating45" => Saturating(dimension: 45, noise: 0.1),
        _ => throw new ArgumentException(name),
    };

    /// <summary>Steady flow through a smooth random field, as in the example groundwater60.</summary>
    /// <param name="cells">One parameter for each.</param>
    /// <param name="places">Where the heads were measured, from 0 to 1.</param>
    /// <param name="heads">What they were.</param>
    /// <param name="noise">Their standard deviation.</param>
    public static Simulator Aquifer(int cells, double[] places, double[] heads, double noise)
    {
        const double CorrelationLength = 0.2, Nugget = 1e-8;
        var gaps = Enumerable.Range(0, cells).SelectMany(i => Enumerable.Range(0, i + 1).Select(j => i - j));
        double[] covariance = [.. gaps.Select(gap => Math.Sqrt(3) * gap / cells / CorrelationLength)
            .Select(r => (1 + r) * Real.Exp(-r)[0] + (r == 0 ? Nugget : 0))];
        var factor = Numerics.Triangle.Cholesky(cells, covariance)!;
        return new([.. Parameter.Vector("z", cells, "normal(0, 1)")], Flow, heads, noise);

        void Flow(ReadOnlySpan<Real> z, Span<Real> outputs)
        {
            var levels = new Real[cells];
            Real sum = 0, moment = 0, level = 0;
            for (var i = 0; i < cells; i++)
            {
                sum += levels[i] = Real.Exp(-factor.RowTimes(i, z));
                moment += levels[i] * ((i + 0.5) / cells);
            }
            for (var i = 0; i < cells; i++)
                levels[i] = level += (moment / sum - (i + 0.5) / cells) * levels[i] / cells;
            for (var k = 0; k < places.Length; k++)
                outputs[k] = levels[(int)(places[k] * cells)];
        }
    }

    // Two decays and a floor, with a noise scale that is a parameter.
    static Simulator Decays(int times)
    {
        Parameter[] priors =
        [
            .. Parameter.Vector("amount", 2, "lognormal(0, 1)"),
            new("fast") { Prior = "lognormal(2.5, 0.5)" },
            new("slow") { Prior = "lognormal(0, 0.5)" },
            new("floor") { Prior = "normal(0, 0.2)" },
        ];
        double[] truth = [2, 1, 15, 1.5, 0.1];
        return Simulator.Of(priors, Curve, times, i => truth[i], noise: 0.02).WithUnknownNoise();

        void Curve(ReadOnlySpan<Real> p, Span<Real> outputs)
        {
            Real fast = p[0], slow = p[1], fastFall = Real.Exp(-2.0 / times * p[2]), slowFall = Real.Exp(-2.0 / times * p[3]);
            foreach (ref var output in outputs)
                output = (fast *= fastFall) + (slow *= slowFall) + p[4];
        }
    }

    // Each pair lies on a thin wave, which no polynomial of low degree follows.
    static Simulator Bent(int pairs) => new([.. Parameter.Vector("x", 2 * pairs, "normal(0, 1)")], (p, outputs) =>
    {
        for (var k = 0; k < pairs; k++)
            outputs[k] = p[2 * k + 1] - Real.Sin(2.5 * p[2 * k]);
    }, new double[pairs], Noise: 0.2);

    static Parameter[] Normals(int dimension) => [.. Parameter.Vector("x", dimension, "normal(0, 1)")];

    // The first parameter is seen almost only through its square.
    static Simulator TwoModes(int dimension) => Simulator.Of(Normals(dimension), (p, outputs) =>
    {
        outputs[0] = p[0] * p[0];
        outputs[1] = 0.03 * p[0] + 0.1 * p[1];
        for (var k = 2; k < outputs.Length; k++)
            outputs[k] = p[k] + 0.3 * p[k - 1];
    }, outputs: Math.Min(dimension, 12), truth: i => i == 0 ? 1.3 : 0.2, noise: 0.1);

    // A chain of reversible reactions, in which every third species is measured at ten times.
    static Simulator Reactor(int species)
    {
        const int Times = 10, StepsPerTime = 12, Seen = 3;
        const double Step = 0.08;
        Parameter[] priors =
        [
            .. Parameter.Vector("forward", species, "lognormal(0.5, 0.4)"),
            .. Parameter.Vector("back", species, "lognormal(-1, 0.4)"),
        ];
        return Simulator.Of(priors, React, Times * species / Seen, i => i < species ? 1.2 + 0.3 * (i % 4) : 0.3, noise: 0.003)
            .WithUnknownNoise();

        void React(ReadOnlySpan<Real> rates, Span<Real> outputs)
        {
            var amounts = new Real[species + 1];
            amounts[0] = 1;
            for (int step = 1, at = 0; step <= Times * StepsPerTime; step++)
            {
                for (var i = species - 1; i >= 0; i--)
                {
                    var flow = Step * (rates[i] * amounts[i] - rates[species + i] * amounts[i + 1]);
                    amounts[i] -= flow;
                    amounts[i + 1] += flow;
                }
                for (var i = 1; i <= species && step % StepsPerTime == 0; i += Seen)
                    outputs[at++] = amounts[i];
            }
        }
    }

    // Boxes in a row, with uniform priors on what each gains and loses. The data leaves most of them nearly flat.
    static Simulator Boxes(int count)
    {
        const int Seen = 2, Sweeps = 12;
        var boxes = count / 2;
        Parameter[] priors =
            [.. Parameter.Vector("gain", boxes, "uniform(0.5, 1.5)"), .. Parameter.Vector("loss", boxes, "uniform(0.7, 1.3)")];
        return Simulator.Of(priors, Balance, boxes / Seen, i => 1 + 0.25 * Real.Sin(0.3 * i)[0], noise: 0.05);

        void Balance(ReadOnlySpan<Real> p, Span<Real> outputs)
        {
            var levels = new Real[boxes + 2];
            for (var sweep = 0; sweep < Sweeps; sweep++)
                for (var i = 1; i <= boxes; i++)
                    levels[i] = (p[i - 1] + levels[i - 1] + levels[i + 1]) / (2 + p[boxes + i - 1]);
            for (var k = 0; k < outputs.Length; k++)
                outputs[k] = levels[1 + Seen * k];
        }
    }

    // Sums of many saturating responses. The residuals bend a little in every direction, and not only in those that they inform.
    static Simulator Saturating(int dimension, double noise)
    {
        var random = new Random(dimension);
        var outputs = dimension / 4;
        double[] weights =
            [.. Enumerable.Range(0, outputs * dimension).Select(_ => Simulator.Normal(random) / Math.Sqrt(dimension))];
        return Simulator.Of(Normals(dimension), Respond, outputs, _ => Simulator.Normal(random), noise);

        void Respond(ReadOnlySpan<Real> p, Span<Real> sums)
        {
            sums.Clear();
            for (var i = 0; i < dimension; i++)
            {
                var response = Real.Tanh(0.3 * (p[i] + p[(i + 1) % dimension])) + 0.3 * p[i];
                for (var k = 0; k < outputs; k++)
                    sums[k] += weights[k * dimension + i] * response;
            }
        }
    }
}
