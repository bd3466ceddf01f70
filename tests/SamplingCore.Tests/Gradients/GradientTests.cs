using System.Reflection;
using static ActorMcmc.Real;
using static ActorMcmc.SamplingCore.Tests.Traced;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The derivatives of single functions, and of random expressions in them.</summary>
public class GradientTests
{
    const double Inf = double.PositiveInfinity;

    // Each is tried at positive points with p[0] below 1 and below p[1]. Its name begins with the function's.
    static readonly Dictionary<string, Density> Functions = new()
    {
        ["operators"] = p => +p[0] * p[1] - p[2] / p[0] + -p[1] + 3 / p[2] - p[0] * p[0] / 7,
        ["Select"] = p => Select(((p[0] < p[1]) & (p[1] >= p[0])) | (p[2] == 1), p[0] * p[2], p[1])
            + Select((p[0] > p[1]) | !(p[0] <= p[1]) | !(p[0] != p[1]), p[0], p[1] * p[2]),
        ["IsNaN"] = p => Select(IsNaN(Log(-p[0])), p[1], p[2]),
        ["Abs"] = p => Abs(p[0]) * Abs(-p[1]),
        ["Min"] = p => Min(p[0], p[1]) * Min(p[2], -p[1]),
        ["Max"] = p => Max(p[0], p[1]) * Max(p[2], -p[1]),
        ["Floor"] = p => Floor(p[1]) * p[1],
        ["Sqrt"] = p => Sqrt(p[0] * p[1]),
        ["Square"] = p => Square(3 * p[0]) + Square(p[1] - p[2]),
        ["Exp"] = p => Exp(p[0]) + p[1] / (3 * Exp(p[2] - p[0])),
        ["Log"] = p => Log(p[0]) + Log(3 * Exp(p[1] * p[2])) + Log(-2 * (p[0] - p[1])),
        ["Log1P"] = p => Log1P(p[1]) * Log1P(-p[0]),
        ["ExpM1"] = p => ExpM1(p[0]) * ExpM1(-p[1]),
        ["Log10"] = p => Log10(p[1]),
        ["Pow"] = p => Pow(p[0], p[2]) + Pow(-p[1], 3) + Pow(p[1], 2) + Pow(p[2], 1) + Pow(p[2], 0) + Pow(0, p[1]),
        ["Tanh"] = p => Tanh(p[0]) * Tanh(-p[2]),
        ["Logistic"] = p => Logistic(p[0]) * Logistic(-p[2]),
        ["LogSumExp"] = p => LogSumExp(p[0], p[1]) * LogSumExp(p[1], p[0]) + LogSumExp(p[2], 0) * LogSumExp(0, -p[2]),
        ["LogSumExp of several"] = p => LogSumExp(p) + LogSumExp(p[0], p[0], 1, -Inf) + LogSumExp(p[..1]) + LogSumExp(p[1..]),
        ["LogGamma"] = p => LogGamma(p[0]) + LogGamma(p[1]) + LogGamma(30 * p[2]),
        ["Sin"] = p => Sin(p[0] * p[2]),
        ["Cos"] = p => Cos(p[0] * p[2]),
        ["Atan2"] = p => Atan2(p[0], p[1]) * Atan2(-p[2], -p[0]),
        ["NormalCdf"] = p => NormalCdf(p[0]) * NormalCdf(-p[1]),
        ["NormalLogCdf"] = p => NormalLogCdf(p[0]) + NormalLogCdf(-p[1]) + NormalLogCdf(-40 * p[2]) / 100,
        ["Dot"] = p => Dot(p, p) + Dot([1.0, 2, 0], p) * Dot(p[1..], [0.5, -1]),
        ["Normal"] = p => LogPdf.Normal(p[0], p[1], p[2]),
        ["LogNormal"] = p => LogPdf.LogNormal(p[0], p[1], p[2]),
        ["StudentT"] = p => LogPdf.StudentT(p[0], p[1], -p[1], p[2]),
        ["StudentT of many degrees"] = p => LogPdf.StudentT(p[0], 1e5 * p[1], 0, p[2]),
        ["Cauchy"] = p => LogPdf.Cauchy(p[0], p[1], p[2]),
        ["Laplace"] = p => LogPdf.Laplace(p[0], p[1], p[2]),
        ["Uniform"] = p => LogPdf.Uniform(p[0], -p[2], p[1]),
        ["Exponential"] = p => LogPdf.Exponential(p[0], p[1]),
        ["Gamma"] = p => LogPdf.Gamma(p[0], p[1], p[2]) + LogPdf.Gamma(p[1], 1, p[0]),
        ["InverseGamma"] = p => LogPdf.InverseGamma(p[0], p[1], p[2]),
        ["Beta"] = p => LogPdf.Beta(p[0], p[1], p[2]),
        ["Poisson"] = p => LogPdf.Poisson(p[0], p[1]) + LogPdf.Poisson(0, p[2]) + LogPdf.Poisson(3, Exp(p[2])),
        ["NegativeBinomial"] = p => LogPdf.NegativeBinomial(p[0], p[1], p[2]) + LogPdf.NegativeBinomial(0, p[2], p[1]),
        ["NegativeBinomial of a large size"] = p => LogPdf.NegativeBinomial(300, 200 * p[1], 2e4 * p[2]),
        ["Binomial"] = p => LogPdf.Binomial(p[1], p[1] + p[2], p[0]) + LogPdf.Binomial(4, 4, p[0]),
        ["BetaBinomial"] = p => LogPdf.BetaBinomial(3, 7, p[1], p[2]) + LogPdf.BetaBinomial(p[0], 2, 1e6 * p[1], 1e6 * p[2]),
        ["LogBeta"] = p => LogBeta(p[0], p[1]) + LogBeta(p[2], 1e5 * p[0]) + LogBeta(p[1], p[1] + 0 * p[2]),
        ["BernoulliLogit"] = p => LogPdf.BernoulliLogit(0, p[0]) * LogPdf.BernoulliLogit(1, p[1] - p[2]),
        ["MultivariateNormalCholesky"] = p => LogPdf.MultivariateNormalCholesky(p[1..], p[..2], p)
            + LogPdf.MultivariateNormalCholesky([0.5, 1], p[1..], [p[0], 0, p[2], p[1]]),
        ["Dirichlet"] = p => LogPdf.Dirichlet([p[0], 1 - p[0]], p[1..]) + LogPdf.Dirichlet([p[0], 1 - p[0]], [1.0, 3]),
        ["Categorical"] = p => LogPdf.Categorical(1, [p[0], 1 - p[0]]) + LogPdf.Categorical(Floor(p[0]), [p[0], 1 - p[0]]),
        ["CategoricalLogit"] = p => LogPdf.CategoricalLogit(2, p),
    };

    // Each is defined everywhere and grows no faster than a product, so that any nesting of them stays finite.
    static readonly Func<Real, Real, Real>[] Steps =
    [
        (a, b) => a + b, (a, b) => a - b, (a, b) => a * b, (a, b) => a / (1 + b * b), (a, b) => 0.3 * a - b / 4 + 1,
        (a, _) => -a, (a, b) => Select(a < b, Sqrt(1 + b - a), Log(1 + a - b)), Min, Max, (a, _) => Abs(a), LogSumExp,
        (a, _) => Exp(Tanh(a)), (a, _) => Log1P(a * a), (a, b) => Sin(a) * Cos(b), (a, b) => Pow(1 + Logistic(a), Tanh(b)),
        (a, b) => Atan2(a, 2 + Sin(b)), (a, _) => NormalCdf(a), (a, b) => LogPdf.BernoulliLogit(1, a - b),
        (a, b) => LogSumExp(a, b, 0.5), (a, b) => LogPdf.Normal(Tanh(a), 0.2, Exp(Cos(b))), (a, _) => LogGamma(2 + Sin(a)),
    ];

    public static TheoryData<string> Names => [.. Functions.Keys];

    [Theory, MemberData(nameof(Names))]
    public void Each_function_has_its_derivative(string name)
    {
        var model = new Traced(3, Functions[name]) { Start = [0.3, 1.7, 2.4] };
        Assert.Equal(3, model.CheckSmoothDirections([0.3, 1.7, 2.4]));
        Assert.Equal(3, model.CheckSmoothDirections([0.8, 12.5, 0.6]));
    }

    [Fact]
    public void No_function_is_left_untried()
    {
        var functions = new[] { typeof(Real), typeof(LogPdf) }
            .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
            .Where(method => !method.IsSpecialName)
            .Select(method => method.Name);
        Assert.Equal([nameof(Map)], functions.Except(Functions.Keys));
    }

    [Fact]
    public void Gradients_of_random_expressions_agree_with_differences() => CheckRandomExpressions(firstSeed: 0, count: 12);

    [Fact]
    [Trait("Category", "Full")]
    public void Gradients_of_many_more_random_expressions_agree() => CheckRandomExpressions(firstSeed: 100, count: 150);

    [Fact]
    public void What_is_not_selected_adds_no_NaN()
    {
        var model = new Traced(2, p =>
        {
            // The root has two uses and the long sum has many terms, so each is a statement of its own.
            Real root = Sqrt(p[0]), sum = 0;
            for (var k = 1; k <= 40; k++)
                sum += Log(p[0] * k + root) * p[1];
            return Select(p[0] > 0, root * p[1] + sum + 1 / Log(p[0] / 100), 3 * p[0] + p[1] * p[1]);
        });
        Assert.Equal([[1, 3, 4], [4, 3, 4]], model.Answers([-1, 2], [0, 2]));
        Assert.Equal(2, model.CheckSmoothDirections([1.5, 2]));
    }

    [Fact]
    public void A_term_of_no_weight_adds_no_NaN()
    {
        var model = new Traced(2, p =>
            LogSumExp(Log(Square(p[0])), p[1]) + LogSumExp(Log(Abs(p[0])), p[1], -Inf) + Max(Log(Sqrt(Abs(p[0]))), p[1]));
        Assert.Equal([6, 0, 3], model.Answers([0, 2])[0]);
    }

    [Fact]
    public void A_point_that_the_model_rejects_is_rejected_with_a_gradient_too()
    {
        var model = new Traced(2, p => LogPdf.Exponential(p[0], 1) + Exp(Log(p[1])) + 0 * Sqrt(5 - p[0]));
        Assert.Equal([-Inf, -Inf, -Inf, 0], model.Answers([-1, 1], [1, -1], [6, 1], [1, 1]).Select(answer => answer[0]));
    }

    [Fact]
    public void A_density_may_be_a_constant_or_a_parameter()
    {
        Assert.Equal([2.5, 0], new Traced(1, _ => 2.5).Answers([1])[0]);
        Assert.Equal([4, 0, 1], new Traced(2, p => p[1]).Answers([3, 4])[0]);
        AssertGradient(p => p[0] - p[0] + Log(p[1]), 1, 2);
    }

    // A random formula is applied to rows of random data. It reads the parameters, the row's datum, a parameter that the row
    // picks, and a value that the row before left, so that there are loops, shared nodes and recurrences.
    internal static Traced RandomModel(int seed)
    {
        const int Parameters = 6, Inputs = Parameters + 3;
        var random = new Random(seed);
        var formula = Enumerable.Range(Inputs, random.Next(2, 14))
            .Select(known => (Step: Steps[random.Next(Steps.Length)], A: known - 1 - random.Next(3), B: random.Next(known)))
            .ToArray();
        var rows = Enumerable.Range(0, random.Next(1, 70))
            .Select(_ => (Datum: random.Next(-2, 3) * 0.7, Picked: random.Next(Parameters)))
            .ToArray();
        var (carried, scored) = (Inputs + random.Next(formula.Length), Inputs + random.Next(formula.Length));
        var last = Steps[random.Next(Steps.Length)];
        return new(Parameters, p =>
        {
            Real total = 0, state = p[0];
            foreach (var (datum, picked) in rows)
            {
                List<Real> values = [.. p, datum, p[picked], state];
                foreach (var (step, a, b) in formula)
                    values.Add(step(values[a], values[b]));
                state = 0.5 * Tanh(values[carried]);
                total += values[^1] - Square(values[scored] - datum);
            }
            return last(total / rows.Length, state);
        });
    }

    static void CheckRandomExpressions(int firstSeed, int count)
    {
        const int Points = 3;
        var random = new Random(firstSeed);
        int judged = 0, all = 0;
        foreach (var model in Enumerable.Range(firstSeed, count).Select(RandomModel))
        {
            for (var i = 0; i < Points; i++)
                judged += model.CheckSmoothDirections([.. model.Parameters.Select(_ => 3 * random.NextDouble() - 1.5)]);
            all += Points * model.Parameters.Count;
        }
        Assert.InRange(judged, 0.9 * all, all);
    }
}
