using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>Gradients that are NaN where the density is smooth, and traces that are not their model.</summary>
public class GradientFaultTests
{
    const double Inf = double.PositiveInfinity;

    static readonly Dictionary<string, Density> StillTerms = new()
    {
        ["a datum of 0 under a power"] = p => Real.Pow(p[0] * 0, 0.6) * p[1] + p[0],
        ["a datum of 0 under a root"] = p => Real.Sqrt(Real.Square(p[0] * 0) + 0 * p[1]) + p[0] * p[1],
        ["a dose of 0 in a Hill curve"] = p => p[0] / (1 + Real.Pow(p[0] / 0, p[1])) + p[1],
        ["the log of a datum of 0"] = p => Real.Exp(p[1] * Real.Log(0 * p[0])) + p[0],
        ["an infinite limit"] = p => Real.Log(Real.NormalCdf((Inf - p[0]) / p[1]) - Real.NormalCdf((1 - p[0]) / p[1])),
        ["an infinite time"] = p => Real.Log(Real.Exp(-p[0]) - Real.Exp(-Real.Pow(Inf * p[0], p[1]))),
        ["the root of a clipped value"] = p => Real.Sqrt(Real.Max(-p[0], 0)) + p[0] * p[1],
    };

    public static TheoryData<string> StillTermNames => [.. StillTerms.Keys];

    [Theory, MemberData(nameof(StillTermNames))]
    public void A_term_that_does_not_move_has_a_derivative_of_zero(string name) =>
        Traced.AssertGradient(StillTerms[name], 0.7, 1.4);

    [Fact]
    public void The_careful_chain_rule_changes_no_bit_of_a_finite_gradient()
    {
        double[] point = [0.3, -1.1, 0.8, 1.2, -0.4, 0.6];
        foreach (var model in Enumerable.Range(0, 6).Select(GradientTests.RandomModel))
        {
            var workspace = new GradientProgram.Workspace(model.Target.Program);
            Array.ConvertAll(point, x => (Real)x).CopyTo(workspace.Point);
            double[] usual = [workspace.Evaluate()[0], .. workspace.Gradient.ToArray().Select(slope => slope[0])];
            var careful = workspace.Evaluate(Derivatives.Careful)[0];
            Identical(usual, [careful, .. workspace.Gradient.ToArray().Select(slope => slope[0])]);
        }
    }

    [Fact]
    public void Orbits_are_right_with_a_datum_of_zero_under_a_power()
    {
        double[] spend = [0, 1, 0, 2, 4], sales = [0.1, 1.1, -0.2, 1.5, 2.1];
        AssertOrbitsAreRight(new("gain", 0, 3), 0.97725544, 0.27713265, gain =>
            Sum(spend.Length, i => LogPdf.Normal(sales[i], Real.Pow(gain * spend[i], 0.6), 0.5)));
    }

    [Fact]
    public void Orbits_are_right_with_an_infinite_end_of_an_interval()
    {
        double[] from = [-Inf, 0, 1, 2], to = [0, 1, 2, Inf];
        AssertOrbitsAreRight(new("sd", Lower: 0), 1.34633719, 0.51101223, sd => LogPdf.LogNormal(sd, 0, 0.5)
            + Sum(from.Length, i => Real.Log(Real.NormalCdf((to[i] - 1) / sd) - Real.NormalCdf((from[i] - 1) / sd))));
    }

    [Fact]
    public void A_gradient_that_is_NaN_at_every_start_is_named()
    {
        const string Words = "The gradient in 'x[2]' is NaN at (x[1] = ";
        var everywhere = new NaNGradient(KernelChoice.FewDimensions + 1, above: -Inf);

        Assert.Contains(Words, Assert.Throws<InputException>(() => Sample(everywhere, new() { Sampler = "hmc" })).Message);

        var plan = Sample(everywhere, new() { Iterations = 1, WarmupEvaluations = 20_000 }).Plan;
        Assert.Null(plan.Orbit);
        Assert.Contains(Words, plan.Choice);
    }

    [Theory]
    [InlineData("hmc"), InlineData("mala")]
    public void A_gradient_that_is_NaN_in_part_of_the_posterior_is_named(string sampler)
    {
        var found = Estimate(new NaNGradient(2, above: 1), new() { Sampler = sampler, Iterations = 200 });
        Warns("The gradient in 'x[2]' is NaN at", found);
    }

    [Fact]
    public void A_dictionary_that_is_keyed_by_Real_is_traced_rightly()
    {
        var model = FarFromItsStart(p =>
        {
            var cache = new Dictionary<Real, Real>();
            Real Log(Real x) => cache.TryGetValue(x, out var log) ? log : cache[x] = Real.Log(x);
            return 4 * Log(p[1]) + 4 * Log(p[2]);
        });
        var run = Sample(model, new());
        Assert.NotNull(run.Plan.Orbit);
        AssertGammas(run);
    }

    [Fact]
    public void A_trace_that_only_the_posterior_shows_to_be_wrong_is_not_followed()
    {
        const string Words = "The trace gives a log density of";
        var model = FarFromItsStart(CachedByText);
        Assert.Null(Target.Of(model).WhyNoGradient);

        Assert.Contains(Words, Assert.Throws<InputException>(() => Sample(model, new() { Sampler = "hmc" })).Message);
        Warns(Words, Estimate(model, new() { Sampler = "mala", Iterations = 100, WarmupEvaluations = 100_000 }));

        var run = Sample(model, new());
        Assert.Contains(Words, run.Plan.Choice);
        AssertGammas(run);
    }

    [Fact]
    public void Wrong_derivatives_of_a_right_value_are_found()
    {
        // The trace takes the second branch, whose value is nearly the same and whose slope is not.
        var model = new Traced(1, p =>
            -0.5 * p[0] * p[0] + (p[0].ToString().Contains("NaN") ? 1e-10 * Real.Sin(1e10 * p[0]) : 0));
        Assert.Null(model.Target.WhyNoGradient);
        Assert.Contains("The trace gives a slope of", model.Target.WhyTraceFailsAt([[-1.3], [0.2], [0.9], [1.7]]));
        Assert.Null(new Traced(1, p => -0.5 * p[0] * p[0]).Target.WhyTraceFailsAt([[-1.3], [0.2], [0.9], [1.7]]));
    }

    // Every value that depends on a parameter prints as NaN while it is traced.
    static Real CachedByText(ReadOnlySpan<Real> p)
    {
        var first = Real.Log(p[1]);
        return 4 * first + 4 * (p[2].ToString() == p[1].ToString() ? first : Real.Log(p[2]));
    }

    // Two Gamma(5, 1) parameters, beside a datum whose log density is -5e11 where the first check looks.
    static Known FarFromItsStart(Density logs) => new(
        [new("mu"), new("a", Lower: 0), new("b", Lower: 0), .. Parameter.Vector("z", KernelChoice.FewDimensions - 2)],
        p => LogPdf.Normal(1e6, p[0], 1) + logs(p) - p[1] - p[2] - 0.5 * Real.Dot(p[3..], p[3..]), [], []);

    static void AssertGammas(Checkpoint run)
    {
        var found = Estimates.Of(run);
        Assert.Empty(found.Warnings);
        Assert.All(found.Quantities[1..3], q => Agrees(5, (q.Mean, q.Mcse), $"mean of {q.Name}"));
        Assert.All(found.Quantities[1..3], q => Agrees(Math.Sqrt(5), (q.Sd, q.SdError), $"sd of {q.Name}"));
    }

    static void AssertOrbitsAreRight(Parameter each, double mean, double sd, Func<Real, Real> logDensity)
    {
        const int Count = 101;
        var model = new Known(each.Elements(Count), p => p.ToArray().Aggregate((Real)0, (sum, x) => sum + logDensity(x)), [], []);
        var found = Estimate(model, new());
        Assert.Empty(found.Warnings);
        Assert.All(found.Quantities[..3], q => Agrees(mean, (q.Mean, q.Mcse), $"mean of {q.Name}"));
        Assert.All(found.Quantities[..3], q => Agrees(sd, (q.Sd, q.SdError), $"sd of {q.Name}"));
    }

    static Real Sum(int count, Func<int, Real> term) => Enumerable.Range(0, count).Aggregate((Real)0, (sum, i) => sum + term(i));

    sealed class NaNGradient(int count, double above) : IModel, IGradient
    {
        public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", count);

        public Real LogDensity(ReadOnlySpan<Real> p) => -0.5 * Real.Dot(p, p);

        public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
        {
            for (var d = 0; d < count; d++)
                gradient[d] = -p[d];
            gradient[1] = Real.Select(p[0] > above, double.NaN, gradient[1]);
        }
    }
}
