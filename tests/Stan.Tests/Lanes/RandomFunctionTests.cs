namespace ActorMcmc.Stan.Tests;

/// <summary>
/// Each random function against its own density, which <see cref="AgreementTests"/> holds to Stan's. Over draws from a law, the
/// density of a nearby law divided by its own has the mean 1.
/// </summary>
[Trait("Category", "Full")]
public sealed class RandomFunctionTests : LanesSandbox
{
    const int Draws = 20_000;
    const double MaxErrors = 4.5;

    const string Scale = "[[2, 0.9], [0.9, 1]] > [[1.8, 0.7], [0.7, 0.9]]", Factor = "[[2, 0], [1, 1]] > [[1.8, 0], [1.1, 0.9]]";
    const string Centre = "[1, -1]' > [1.3, -1.2]'", Shares = "[0.2, 0.5, 0.3]' > [0.25, 0.4, 0.35]'";
    const string Shapes = "[0.5, 2, 4]' > [0.6, 2.5, 3.5]'", Cutpoints = "0.5 > 0.9; [-1, 0, 2]' > [-0.8, 0.4, 1.8]'";

    // The law, the type of a draw, and its arguments. An argument may be followed by that of the nearby law.
    static readonly (string Law, string Type, string Arguments)[] Laws =
    [
        .. "normal cauchy double_exponential logistic gumbel lognormal".Split(' ')
            .Select(law => (law, "real", "1 > 1.4; 2 > 1.7")),
        .. "gamma inv_gamma beta weibull frechet loglogistic scaled_inv_chi_square".Split(' ')
            .SelectMany(law => new[] { (law, "real", "3 > 3.5; 2 > 2.2"), (law, "real", "0.6 > 0.7; 2 > 2.5") }),
        .. "exponential rayleigh chi_square inv_chi_square".Split(' ').Select(law => (law, "real", "3 > 3.5")),
        ("student_t", "real", "3 > 5; 1 > 1.5; 2 > 1.6"),
        ("skew_normal", "real", "1 > 1.2; 2 > 1.7; 3 > 5"),
        ("exp_mod_normal", "real", "1 > 1.4; 2 > 1.7; 0.5 > 0.7"),
        ("skew_double_exponential", "real", "1 > 1.4; 2 > 1.7; 0.3 > 0.35"),
        ("uniform", "real", "1 > 1.2; 3 > 2.7"),
        ("beta_proportion", "real", "0.3 > 0.35; 5 > 7"),
        ("von_mises", "real", "1 > 1.2; 2 > 2.6"),
        ("pareto", "real", "2 > 2.1; 3 > 3.6"),
        ("pareto_type_2", "real", "1; 2 > 1.6; 3 > 3.6"),
        ("bernoulli", "int", "0.3 > 0.4"),
        ("bernoulli_logit", "int", "-1 > -0.5"),
        ("binomial", "int", "9; 0.3 > 0.35"),
        ("binomial", "int", "1000; 0.3 > 0.305"),
        ("beta_binomial", "int", "40; 2 > 2.4; 3 > 3.6"),
        ("poisson", "int", "3 > 3.5"),
        ("poisson", "int", "500 > 507"),
        ("poisson_log", "int", "3 > 3.07"),
        .. "neg_binomial neg_binomial_2 neg_binomial_2_log".Split(' ').Select(law => (law, "int", "3 > 2.5; 0.8 > 1.1")),
        ("discrete_range", "int", "-2 > -1; 5 > 4"),
        ("categorical", "int", Shares),
        ("categorical_logit", "int", Shapes),
        ("ordered_logistic", "int", Cutpoints),
        ("ordered_probit", "int", Cutpoints),
        ("dirichlet", "vector[3]", Shapes),
        ("multi_normal", "vector[2]", $"{Centre}; {Scale}"),
        ("multi_normal_cholesky", "vector[2]", $"{Centre}; {Factor}"),
        ("multi_student_t", "vector[2]", $"3 > 5; {Centre}; {Scale}"),
        ("multi_student_t_cholesky", "vector[2]", $"3 > 5; {Centre}; {Factor}"),
        ("wishart", "matrix[2, 2]", $"4 > 4.4; {Scale}"),
        ("wishart_cholesky", "matrix[2, 2]", $"4 > 4.4; {Factor}"),
        ("inv_wishart", "matrix[2, 2]", $"4 > 4.4; {Scale}"),
        ("inv_wishart_cholesky", "matrix[2, 2]", $"4 > 4.4; {Factor}"),
        ("bernoulli_logit_glm", "array[2] int", $"[[1, 2], [0, 1]]; {Centre}; {Centre}"),
    ];

    // The same for random functions that take more than the density does: the draw, and the log of the ratio.
    static readonly (string Draw, string LogRatio)[] Others =
    [
        ("real x = std_normal_rng()", "std_normal_lpdf(x - 0.2) - std_normal_lpdf(x)"),
        ("array[2] real x = normal_rng([1, 5], 2)", "normal_lpdf(x | [1.2, 4.6], 2) - normal_lpdf(x | [1, 5], 2)"),
        .. new[] { ("multinomial", Shares), ("multinomial_logit", Shapes), ("dirichlet_multinomial", Shapes) }.Select(each =>
            ($"array[3] int x = {each.Item1}_rng({Own(each.Item2)}, 6)",
                $"{each.Item1}_lpmf(x | {Nearby(each.Item2)}) - {each.Item1}_lpmf(x | {Own(each.Item2)})")),
        .. "lkj_corr lkj_corr_cholesky".Split(' ').Select(law =>
            ($"matrix[4, 4] x = {law}_rng(4, 2)", $"{law}_lpdf(x | 2.6) - {law}_lpdf(x | 2)")),
    ];

    public static TheoryData<string, string> Cases => [.. Laws.SelectMany(RatiosOf).Concat(Others)];

    [Theory]
    [MemberData(nameof(Cases))]
    public void Draws_follow_their_density(string draw, string logRatio)
    {
        var model = Load($$"""
            parameters { real a; }
            generated quantities { real ratio; { {{draw}}; ratio = exp({{logRatio}}); } }
            """);
        var random = new Random(1);

        var ratios = Enumerable.Range(0, Draws).Select(_ => Generate(model, random, 0)[0]).ToList();

        // Draws from the nearby law would have the mean 1 + variance, so the test could tell them from ours.
        var variance = ratios.Average(ratio => (ratio - 1) * (ratio - 1));
        var tolerance = MaxErrors * Math.Sqrt(variance / Draws);
        Assert.Equal(1, ratios.Average(), tolerance);
        Assert.True(variance > 2 * tolerance, Invariant($"The laws are too near: the variance is {variance}."));
    }

    [Fact]
    public void Every_random_function_has_a_case()
    {
        var draws = Laws.SelectMany(RatiosOf).Concat(Others).Select(each => each.Draw).ToList();
        var random = Functions.Names.Where(name => name.EndsWith("_rng", StringComparison.Ordinal));

        Assert.DoesNotContain(random, name => !draws.Exists(draw => draw.Contains($"= {name}(")));
    }

    static string Own(string argument) => argument.Split(" > ")[0];

    static string Nearby(string argument) => argument.Split(" > ")[^1];

    static IEnumerable<(string Draw, string LogRatio)> RatiosOf((string Law, string Type, string Arguments) each)
    {
        var arguments = each.Arguments.Split("; ");
        var density = each.Law + (each.Type.EndsWith("int", StringComparison.Ordinal) ? "_lpmf" : "_lpdf");
        string With(int changed) => string.Join(", ", arguments.Select((text, k) => k == changed ? Nearby(text) : Own(text)));
        return Enumerable.Range(0, arguments.Length).Where(k => arguments[k].Contains('>')).Select(k =>
            ($"{each.Type} x = {each.Law}_rng({With(-1)})", $"{density}(x | {With(k)}) - {density}(x | {With(-1)})"));
    }
}
