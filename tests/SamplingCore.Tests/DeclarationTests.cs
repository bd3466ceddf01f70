using MathNet.Numerics.Distributions;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class DeclarationTests
{
    const double None = double.PositiveInfinity;

    static readonly Dictionary<string, (IReadOnlyList<Parameter> Parameters, double[]? Start)> Bad = new()
    {
        ["'a' is periodic, so it needs a lower and an upper bound"] = ([Parameter.Periodic("a", 0, None)], null),
        ["'a' is periodic, so its prior must cover"] = ([Parameter.Periodic("a", 0, 6) with { Prior = "uniform(1, 2)" }], null),
        ["'k' is an integer, so its bounds must be whole"] = ([Parameter.Integer("k", 0.5, 3)], null),
        ["'k' is an integer, so its prior can only be uniform"] = ([Parameter.Integer("k") with { Prior = "exp(1)" }], null),
        ["'w' is a simplex, so its size must be at least 2"] = (Parameter.Simplex("w", 1), null),
        ["It has 2 numbers, and needs 1 or 3"] = (Parameter.Vector("w", 3, "dirichlet(1, 2)"), null),
        ["concentration must be positive"] = (Parameter.Vector("w", 2, "dirichlet(1, 0)"), null),
        ["That is the law of a simplex"] = ([new("w") { Prior = "dirichlet(2)" }], null),
        ["'w' is a simplex, whose prior can only be dirichlet"] =
            ([.. Parameter.Simplex("w", 2).Select(w => w with { Prior = "t(1)" })], null),
        ["The lower bound of 'x', 2, is not below"] = (Parameter.Ordered("x", 2, 2, 1), null),
        ["The elements of 'x' must be listed together"] =
            ([Parameter.Ordered("x", 2)[0], new("y"), Parameter.Ordered("x", 2)[1]], null),
        ["The elements of 'x' must all have the same"] = ([Parameter.Ordered("x", 2)[0], Parameter.Ordered("x", 2, 0)[1]], null),
        ["leave nothing of its prior"] = ([new("x", 2, 3) { Prior = "beta(1, 1)" }], null),
        ["The bounds of 'x', 50 and 60, leave almost nothing"] = ([new("x", 50, 60) { Prior = "normal(0, 1)" }], null),
        ["'k' must be a whole number"] = ([Parameter.Integer("k")], [0.5]),
        ["'x' must increase"] = (Parameter.Ordered("x", 2), [1, 1]),
        ["'w' must sum to 1"] = (Parameter.Simplex("w", 2), [0.5, 0.4]),
    };

    public static TheoryData<string> Refusals => [.. Bad.Keys];

    [Theory]
    [MemberData(nameof(Refusals))]
    public void A_bad_declaration_is_named(string message)
    {
        var (parameters, start) = Bad[message];
        Assert.Contains(message, Assert.Throws<InputException>(() => new ModelShape(parameters, null, start)).Message);
    }

    [Theory]
    [InlineData("normel(0, 1)", "Did you mean 'normal'?")]
    [InlineData("normal", "Write it as normal(mean, sd)")]
    [InlineData("normal(0, 1", "Write it as normal(mean, sd)")]
    [InlineData("normal(0)", "needs its sd")]
    [InlineData("normal(0, 1,5)", "too many numbers")]
    [InlineData("normal(0, -1)", "sd must be positive")]
    [InlineData("normal(0, nan)", "sd must be a finite number")]
    [InlineData("normal(0, mean=1)", "gives mean twice")]
    [InlineData("gamma(2, scale=3)", "gamma(shape, rate) has no 'scale'")]
    [InlineData("uniform(2, 1)", "lower must be below upper")]
    [InlineData("uniform(-1e308, 1e308)", "too wide")]
    [InlineData("loguniform(0, 1)", "lower must be positive")]
    [InlineData("lognormal(1e30, 1)", "too large or too small")]
    public void A_bad_prior_is_named(string prior, string cause)
    {
        var message = Assert.Throws<InputException>(() => new ModelShape([new("mass") { Prior = prior }], null, null)).Message;
        Assert.Contains("The prior of 'mass'", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void Each_prior_has_its_constant_its_bounds_and_its_derivative()
    {
        const double X = 0.3, Step = 1e-6;
        (string Text, double LogDensity, double Lower, double Upper)[] priors =
        [
            ("uniform(-1, 3)", -Math.Log(4), -1, 3),
            ("Log-Uniform(0.1, 10)", -Math.Log(X * Math.Log(100)), 0.1, 10),
            ("normal(sigma = 2, mu = 1)", Normal.PDFLn(1, 2, X), -None, None),
            ("log_normal(1, 2)", LogNormal.PDFLn(1, 2, X), 0, None),
            ("half normal (2)", Normal.PDFLn(0, 2, X) + Math.Log(2), 0, None),
            ("exponential(3)", Exponential.PDFLn(3, X), 0, None),
            ("gamma(2.5, 3)", Gamma.PDFLn(2.5, 3, X), 0, None),
            ("beta(2, 5)", Beta.PDFLn(2, 5, X), 0, 1),
            ("student_t(4, 1, 2)", StudentT.PDFLn(1, 2, 4, X), -None, None),
            ("Student's t(4)", StudentT.PDFLn(0, 1, 4, X), -None, None),
            ("cauchy(1, 2)", Cauchy.PDFLn(1, 2, X), -None, None),
            ("Half-Cauchy(2)", Cauchy.PDFLn(0, 2, X) + Math.Log(2), 0, None),
            ("half_student_t(3, 2)", StudentT.PDFLn(0, 2, 3, X) + Math.Log(2), 0, None),
            ("inv_gamma(2.5, 3)", Math.Log(InverseGamma.PDF(2.5, 3, X)), 0, None),
        ];
        foreach (var (text, logDensity, lower, upper) in priors)
        {
            var shape = new ModelShape([new("x") { Prior = text }], null, null);
            Assert.Equal((lower, upper), (shape.Parameters[0].Lower, shape.Parameters[0].Upper));
            Close(logDensity, shape.Priors.LogDensity(X), 1e-12);
            var difference = (shape.Priors.LogDensity(X + Step) - shape.Priors.LogDensity(X - Step)) / (2 * Step);
            Close(difference, Prior.Of(shape.Parameters[0])!.Derivative(X)[0], 1e-7);

            // Truncated, it still has a mass of 1.
            var cut = new ModelShape([new("x", 0.2, 0.9) { Prior = text }], null, null).Priors;
            Close(1, MathNet.Numerics.Integrate.GaussLegendre(x => Math.Exp(cut.LogDensity(x)), 0.2, 0.9), 1e-7);
        }
    }

    [Theory]
    [InlineData("normal(3e30, 1e29)", 3e30, 1e29)]
    [InlineData("normal(3e-17, 1e-18)", 3e-17, 1e-18)]
    [InlineData("exponential(1e-35)", 1e35, 1e35)]
    [InlineData("gamma(4, 2e25)", 2e-25, 1e-25)]
    [InlineData("inverse_gamma(11, 3e21)", 3e20, 1e20)]
    [InlineData("half_t(10, 1e-20)", 8.646853e-21, 7.087449e-21)]
    [InlineData("uniform(-3e30, 3e30)", 0, 1.7320508e30)]
    [InlineData("loguniform(1e28, 1e29)", 3.9086503e28, 2.4939987e28)]
    public void A_prior_alone_is_sampled_at_any_scale_with_an_evidence_of_1(string prior, double mean, double sd)
    {
        var found = Estimate(KindTarget.Named("uniform knots") with { Parameters = [new("x") { Prior = prior }] }, new());
        Assert.Empty(found.Warnings);
        Agrees(mean, (found.Quantities[0].Mean, found.Quantities[0].Mcse), "mean");
        Agrees(sd, (found.Quantities[0].Sd, found.Quantities[0].SdError), "sd");
        Agrees(0, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [InlineData("dirichlet(2, 3, 0.5)", 2, 3, 0.5)]
    [InlineData("Dirichlet(alpha = [1, 1, 4])", 1, 1, 4)]
    [InlineData("dirichlet(3)", 3, 3, 3)]
    public void A_Dirichlet_prior_has_its_derivatives_its_means_and_an_evidence_of_1(string prior, double a, double b, double c)
    {
        double[] alpha = [a, b, c], shares = [0.2, 0.5, 0.3];
        var parameters = Parameter.Vector("w", 3, prior);
        var priors = new ModelShape(parameters, null, null).Priors;
        Rows point = new(3, 1), gradient = new(3, 1);
        point.SetColumn(0, shares);
        priors.AddDerivatives(point, gradient, firstRow: 0);
        var found = Estimate(KindTarget.Named("uniform knots") with { Parameters = [.. parameters] }, new());

        Close(new Dirichlet(alpha).DensityLn(shares), priors.LogDensity(shares), 1e-12);
        Assert.Equal(alpha.Zip(shares, (each, share) => (each - 1) / share), gradient.Column(0));
        foreach (var (share, estimate) in found.Quantities.Index())
            Agrees(alpha[share] / alpha.Sum(), (estimate.Mean, estimate.Mcse), estimate.Name);
        Agrees(0, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Fact]
    public void No_log_density_is_finite_at_a_NaN_argument()
    {
        foreach (var law in typeof(LogPdf).GetMethods().Where(method => method.IsStatic && TakesOnlyNumbers(method)))
        {
            var count = law.GetParameters().Length;
            foreach (var usual in new[] { 0.0, 1 })
            {
                for (var nan = 0; nan < count; nan++)
                {
                    var arguments = Enumerable.Range(0, count).Select(object (i) => (Real)(i == 0 ? usual : 1)).ToArray();
                    arguments[nan] = (Real)double.NaN;
                    var found = ((Real)law.Invoke(null, arguments)!)[0];
                    Assert.False(double.IsFinite(found), $"{law.Name} gave {found} with NaN as argument {nan + 1}");
                }
            }
        }
        Assert.True(double.IsNaN(LogPdf.Uniform(double.NaN, 0, 1)[0]));

        // Reflection cannot pass a span, so the laws of vectors are called by name.
        Real[] sound = [0.5, 0.5], unsound = [0.5, double.NaN];
        Real[] results =
        [
            LogPdf.Dirichlet(unsound, sound), LogPdf.Dirichlet(sound, unsound),
            LogPdf.Categorical(double.NaN, sound), LogPdf.Categorical(1, unsound),
            LogPdf.CategoricalLogit(double.NaN, sound), LogPdf.CategoricalLogit(0, unsound),
            LogPdf.MultivariateNormalCholesky(unsound, sound, [1, 0, 1]),
            LogPdf.MultivariateNormalCholesky(sound, unsound, [1, 0, 1]),
            LogPdf.MultivariateNormalCholesky(sound, sound, [1, double.NaN, 1]),
        ];
        Assert.All(results, result => Assert.False(double.IsFinite(result[0])));

        static bool TakesOnlyNumbers(System.Reflection.MethodInfo law) =>
            Array.TrueForAll(law.GetParameters(), parameter => parameter.ParameterType == typeof(Real));
    }
}
