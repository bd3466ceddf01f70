namespace ActorMcmc.Stan.Tests;

/// <summary>What the fast engine rejects, refuses and hands to CmdStan, and the lines that it names.</summary>
[Trait("Category", "Full")]
public sealed class LanguageTests : LanesSandbox
{
    const double Rejected = double.NegativeInfinity;

    [Theory]
    [InlineData("model { if (a < 0) reject(\"negative\"); }")]
    [InlineData("model { if (a > -5) { if (a < 0) reject(\"negative\"); } }")]
    [InlineData("model { target += a < 0 ? poisson_lpmf(-1 | 1) : 0; }")]
    [InlineData("transformed parameters { real<lower=0> b = a; }")]
    [InlineData("transformed parameters { real<lower=0> b = sqrt(a); }")]
    [InlineData("transformed parameters { real<upper=a> b = 0; }")]
    [InlineData("transformed parameters { simplex[2] b = [a, 1 - a]'; }")]
    [InlineData("transformed parameters { simplex[2] b = [0.5, abs(a - 1)]'; }")]
    [InlineData("transformed parameters { ordered[2] b = [0, a]'; }")]
    [InlineData("transformed parameters { cov_matrix[2] b = [[a, 0], [0, 1]]; }")]
    [InlineData("transformed parameters { corr_matrix[2] b = [[1, 0.5], [a, 1]]; }")]
    [InlineData("model { 0 ~ poisson(a); }")]
    [InlineData("model { 0 ~ bernoulli(a); }")]
    [InlineData("model { 1 ~ normal(0, a); }")]
    [InlineData("model { a ~ exponential(1); }")]
    [InlineData("model { target += log_sum_exp(0, exponential_lpdf(a | 1)); }")]
    [InlineData("model { a ~ normal(0, 1) T[0, ]; }")]
    [InlineData("model { a ~ uniform(0, 1); }")]
    public void A_broken_rule_rejects_that_point_alone(string blocks)
    {
        var model = Load("parameters { real a; }\n" + blocks);

        Assert.Equal(Rejected, LogDensity(model, -0.25));
        Assert.True(double.IsFinite(LogDensity(model, 0.5)));
        Assert.NotNull(model.WhyRuledOut([-0.25]));
        Assert.Null(model.WhyRuledOut([0.5]));
    }

    [Theory]
    [InlineData("if (a > 0) 0 ~ poisson(a);")]
    [InlineData("target += a > 0 && normal_lpdf(0 | 0, a) < -9;")]
    [InlineData("target += guarded(a);")]
    [InlineData("target += log_sum_exp(0, uniform_lpdf(a | 0, 1));")]
    public void A_rule_does_not_bind_points_that_never_reach_it(string statement)
    {
        var model = Load($$"""
            functions { real guarded(real x) { if (x < 0) return 0; return poisson_lpmf(0 | x); } }
            parameters { real a; }
            model { {{statement}} }
            """);

        Assert.Equal([0, 0], Answer(Target.Of(model), new(Gradient: true), [-1]));
    }

    [Theory]
    [InlineData("target += digamma(a);", "line 9 calls digamma")]
    [InlineData("while (x < a) x += 1;", "line 9 has a loop whose end depends on a parameter")]
    [InlineData("for (i in 1:3) if (a > i) break;", "line 9 leaves a loop on a condition that depends on a parameter")]
    [InlineData("target += y[1 + (a > 0)];", "line 9 has an index, a size, a count or an order that depends on a parameter")]
    [InlineData("target += halved(a);", "line 2 recurses on a condition that depends on a parameter")]
    [InlineData("if (a > 9) target += y[3];", "line 9 would fail on one side of a condition that depends on a parameter")]
    [InlineData("target += target();", "line 9 calls target")]
    [InlineData("complex z = a;", "line 9 uses complex numbers")]
    [InlineData("tuple(real, real) z = (a, a);", "line 9 uses a tuple")]
    public void What_is_no_fixed_graph_is_named_with_its_line(string statement, string reason)
    {
        var refusal = Assert.Throws<UnsupportedException>(() => Load(WithLine9(statement)));

        Assert.Equal(reason, refusal.Message);
    }

    [Theory]
    [InlineData("target += y[3];", "Line 9: An index of y is 3, but must be from 1 to 2.")]
    [InlineData("y ~ normal([a, a, a], 1);", "Line 9: Sizes must match, but one is 2 and one 3.")]
    [InlineData("vector[3] z = y;", "Line 9: In assigning to z, the left side is of length 3 but the right is of length 2.")]
    [InlineData("y ~ exponential(a);", "Line 9: exponential_lpdf's outcome[2] is -1, but must be 0 or more. That holds whatever")]
    [InlineData("reject(\"é \", y);", "Line 9: é [1,-1] That holds whatever")]
    public void A_fault_at_every_point_is_an_error_with_its_line(string statement, string message) =>
        Assert.StartsWith(message, Refusal(() => Load(WithLine9(statement))));

    [Fact]
    public void An_absent_scalar_is_refused_with_the_ways_to_give_it() => Assert.Equal(
        "data.json has no variable 'N'. Did you mean 'n'? It has: n. Or give --set N=VALUE.",
        Refusal(() => Load("data { int N; } parameters { real a; }", """{"n": 1}""")));

    [Fact]
    public void A_line_in_an_included_file_is_named_with_that_file()
    {
        Write("part.stan", "real f(real x) {\n  return digamma(x);\n}\n");

        var refusal = Assert.Throws<UnsupportedException>(
            () => Load("functions {\n#include part.stan\n}\nparameters { real a; }\nmodel { target += f(a); }"));

        Assert.Equal("line 2 of part.stan calls digamma", refusal.Message);
    }

    [Fact]
    public void A_number_divided_by_a_vector_is_divided_by_each_element() =>
        Assert.Equal(1.5, LogDensity(Load("parameters { real a; } model { target += a / [1, 2]'; }"), 1));

    [Fact]
    public void A_function_that_nothing_calls_may_use_anything()
    {
        var model = Load("""
            functions { real f(complex z) { return digamma(abs(z)); } }
            parameters { real a; }
            model { target += a; }
            """);

        Assert.Equal(2, LogDensity(model, 2));
    }

    [Fact]
    public void Quantities_are_named_and_ordered_as_in_CmdStan()
    {
        var model = Load("""
            parameters { array[2] simplex[2] w; real<lower=w[1, 1]> b; simplex[1] one; }
            transformed parameters { matrix[2, 2] m = [[1, 2], [3, b]]; }
            model { target += 7; }
            generated quantities { int n = 5; }
            """);

        Assert.Equal(
            "w[1,1] w[2,1] w[1,2] w[2,2] b one[1] m[1,1] m[2,1] m[1,2] m[2,2] n", string.Join(' ', model.Presentation.Shown));
        Assert.Equal("w[1,1] w[1,2] w[2,1] w[2,2] b.free[1]", string.Join(' ', model.Parameters.Select(each => each.Name)));

        // The last is the log density without the Jacobian of b.
        double[] point = [0.25, 0.75, 0.5, 0.5, Math.Log(2)];
        static bool AreNear(double a, double b) => Math.Abs(a - b) < 1e-14;
        Assert.Equal([1, 3, 2, 2.25, 5, 7], Generate(model, new(1), point), AreNear);
        Assert.Equal([7 + Math.Log(2), 2.25, 1], Answer(Target.Of(model), new() { Derived = true }, point), AreNear);
    }

    [Fact]
    public void A_failure_in_the_generated_quantities_leaves_NaN_and_is_logged_once()
    {
        var model = Load("""
            parameters { real a; }
            transformed parameters { real b = 2 * a; }
            generated quantities { int n = poisson_rng(a); array[2] int later = {1, 2}; }
            """);

        Assert.Equal([-2, double.NaN, double.NaN, double.NaN], Generate(model, new(1), -1));
        Assert.Equal([-4, double.NaN, double.NaN, double.NaN], Generate(model, new(1), -2));
        Assert.Equal([0, 0, 1, 2], Generate(model, new(1), 0));
        Assert.StartsWith("Line 3: poisson_rng's lambda is -1, but must be 0 or more.", Assert.Single(Logged));
    }

    [Fact]
    public async Task Check_lets_a_generated_quantity_stay_unset()
    {
        NeedCmdStan();
        Write("m.stan", "parameters { real a; } model { a ~ std_normal(); } generated quantities { real unset; }");

        Assert.Contains("unset", (await Run(0, "check m.stan")).Output);
    }

    // Each density is normalised on the variable's own scale, but for the unit vector's, whose sphere has the area 4 pi.
    [Theory]
    [InlineData("real<lower=0, upper=1> a; real<lower=0, upper=a> b;", "b ~ uniform(0, a);", 1)]
    [InlineData("real a; real<lower=0, upper=(a > 99 ? 1 : positive_infinity())> b;", "b ~ gamma(2, 3); a ~ normal(0, 1);", 1)]
    [InlineData("real<offset=3, multiplier=5> a;", "a ~ normal(1, 2) T[-30, ];", 1)]
    [InlineData("simplex[3] a;", "a ~ dirichlet([2, 3, 4]');", 1)]
    [InlineData("sum_to_zero_vector[3] a;", "a[1:2] ~ std_normal();", 1)]
    [InlineData("sum_to_zero_matrix[3, 2] a;", "a[1:2, 1] ~ std_normal();", 1)]
    [InlineData("unit_vector[3] a;", "", 4 * Math.PI)]
    [InlineData("corr_matrix[3] a;", "a ~ lkj_corr(2);", 1)]
    [InlineData("cholesky_factor_corr[3] a;", "a ~ lkj_corr_cholesky(2);", 1)]
    [InlineData("cov_matrix[2] a;", "a ~ wishart(5, identity_matrix(2));", 1)]
    public async Task The_evidence_is_the_integral_on_Stans_scale(string parameters, string statements, double integral)
    {
        NeedCmdStan();
        Write("m.stan", $$"""parameters { {{parameters}} } model { {{statements}} }""");

        var evidence = (await SummaryOf("run m.stan --seed 1")).GetProperty("log_evidence");

        Assert.Equal(Math.Log(integral), evidence.GetProperty("value").GetDouble(), 0.01);
    }

    static string WithLine9(string statement) => $$"""
        functions {
          real halved(real x) { return x < 1 ? x : halved(x / 2); }
        }
        transformed data { vector[2] y = [1, -1]'; }
        parameters { real a; }
        model {
          real x = 0; /* while (x) x = digamma(x); */
          for (e in y) if (e > 0) a ~ normal(e, 1) T[-9, 9];
          {{statement}}
          x = 1;
        }
        """;
}
