using MathNet.Numerics;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The incomplete gamma and beta functions against Math.NET's, and their derivatives against differences.</summary>
public sealed class IncompleteFunctionTests
{
    static readonly double[] Shapes = [0.01, 0.5, 1, 3, 17.2, 400];

    [Fact]
    public void The_gamma_tails_are_right_on_both_sides_of_the_middle()
    {
        foreach (var (shape, x) in from a in Shapes from share in new[] { 0.5, 0.98, 1.3 } select (a, share * (a + 1)))
        {
            var lower = Slopes.LogLowerGamma(shape, x, out var byShape, out var byX)[0];
            AssertNear(Math.Log(SpecialFunctions.GammaLowerRegularized(shape, x)), lower, 1e-11);
            AssertSlope(a => Slopes.LogLowerGamma(a, x, out _, out _), shape, byShape);
            AssertSlope(at => Slopes.LogLowerGamma(shape, at, out _, out _), x, byX);

            var upper = Slopes.LogUpperGamma(shape, x, out byShape, out byX)[0];
            AssertNear(Math.Log(SpecialFunctions.GammaUpperRegularized(shape, x)), upper, 1e-11);
            AssertSlope(a => Slopes.LogUpperGamma(a, x, out _, out _), shape, byShape);
            AssertSlope(at => Slopes.LogUpperGamma(shape, at, out _, out _), x, byX);
        }
    }

    [Fact]
    public void The_beta_tail_is_right_on_both_sides_of_the_middle()
    {
        foreach (var (a, b, logit) in from a in Shapes from b in Shapes from logit in new[] { -1.5, 0.1, 3 } select (a, b, logit))
        {
            var found = Slopes.LogIncompleteBeta(a, b, logit, out var byA, out var byB, out var byLogit)[0];
            AssertNear(Math.Log(SpecialFunctions.BetaRegularized(a, b, SpecialFunctions.Logistic(logit))), found, 1e-11);
            AssertSlope(at => Slopes.LogIncompleteBeta(at, b, logit, out _, out _, out _), a, byA);
            AssertSlope(at => Slopes.LogIncompleteBeta(a, at, logit, out _, out _, out _), b, byB);
            AssertSlope(at => Slopes.LogIncompleteBeta(a, b, at, out _, out _, out _), logit, byLogit);
        }
    }

    [Fact]
    public void A_tail_too_small_for_a_double_keeps_its_log()
    {
        AssertNear(-2000, Slopes.LogUpperGamma(1, 2000, out _, out _)[0], 1e-14);
        AssertNear(-3000, Slopes.LogIncompleteBeta(3, 1, -1000, out _, out _, out _)[0], 1e-14);
    }

    [Fact]
    public void A_lane_does_not_depend_on_the_others()
    {
        var shapes = new Real(System.Numerics.Vector<double>.Indices) * 50 + 0.5;

        var together = Slopes.LogUpperGamma(shapes, 40, out var slopes, out _);

        for (var lane = 0; lane < Real.Lanes; lane++)
        {
            Assert.Equal(Slopes.LogUpperGamma(shapes[lane], 40, out var slope, out _)[0], together[lane]);
            Assert.Equal(slope[0], slopes[lane]);
        }
    }

    static void AssertNear(double expected, double found, double share) =>
        Assert.Equal(expected, found, share * Math.Max(1, Math.Abs(expected)));

    static void AssertSlope(Func<double, Real> function, double at, Real slope)
    {
        var step = 1e-5 * Math.Abs(at);
        AssertNear((function(at + step)[0] - function(at - step)[0]) / (2 * step), slope[0], 1e-6);
    }
}
