using MathNet.Numerics.LinearAlgebra;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The parts of a polynomial surrogate, and that no fault in it can make sets or Crank-Nicolson steps inexact.</summary>
public class PolynomialTests
{
    const int Chains = 4096, Rounds = 4;

    static readonly Component OffCentre = Component.Gaussian([-0.5, -0.5, 1.5], new(3, [1.1, 0.2, 0.7, 0, 0.5, 1.5]));

    static Matrices OnOneThread => new(new(() => new() { MaxDegreeOfParallelism = 1 }));

    [Theory]
    [InlineData(0.3, 1)]
    [InlineData(0.7, 2)]
    [InlineData(1, 5)]
    public void Crank_Nicolson_steps_leave_the_target_unchanged(double size, int tries) =>
        Passes(CheckSteps(size, tries, guide: null));

    [Theory]
    [InlineData(0.2, 1)]
    [InlineData(1, 3)]
    public void So_they_do_round_a_spoiled_surrogate_of_residuals(double size, int tries) =>
        Passes(CheckSteps(size, tries, SpoiledGuide()));

    [Theory, InlineData(false), InlineData(true)]
    public void Steps_that_are_weighed_by_the_density_alone_are_rejected(bool isGuided)
    {
        var check = CheckSteps(size: 0.5, tries: 2, isGuided ? SpoiledGuide() : null, context => new WeighedByDensity(context));
        Assert.True(check.Worst.Deviation > Invariance.Limit, $"{check.Worst}");
    }

    [Theory, InlineData("imh"), InlineData("imtm")]
    public void Sets_from_a_spoiled_surrogate_of_residuals_leave_the_target_unchanged(string sampler)
    {
        var start = ProposalBuilder.Guarded([OffCentre with { Degrees = 6 }], OffCentre);
        var tilt = new TailTilt([0, 0, 0], [1, 1, 1], TailTilt.None, [0]);
        AnnealingRung[] rungs = [new(0.4, 0.8, 1), AnnealingRung.Unannealed];
        var sets =
            new SurrogatePlan(Spoiled(), tilt, start, rungs, LogConstant: -2, [OffCentre with { Degrees = 3 }], WideShare: 0.2);
        Passes(Check(new() { Sampler = sampler }, plan => plan with { Surrogate = sets }));
    }

    [Fact]
    public void The_surrogate_s_gradient_is_that_of_its_density()
    {
        var density = new SurrogateDensity(Spoiled());
        var random = new Random(1);
        for (var i = 0; i < 200; i++)
            HasGradient(density.Evaluate, [.. Enumerable.Range(0, 3).Select(_ => (Real)(10 * random.NextDouble() - 5))]);
    }

    [Theory]
    [InlineData(1, 1, 1, 1)]
    [InlineData(7, 130, 65, 1)]
    [InlineData(300, 500, 310, 2)]
    public void A_product_of_matrices_agrees_with_a_library(int height, int inner, int width, int threads)
    {
        var random = new Random(height);
        var left = Matrix<double>.Build.Dense(height, inner, (_, _) => random.NextDouble() - 0.5);
        var right = Matrix<double>.Build.Dense(inner, width, (_, _) => random.NextDouble() - 0.5);
        var found = new Matrices(new(() => new() { MaxDegreeOfParallelism = threads }))
            .Times(Matrices.Of(height, inner, (i, j) => left[i, j]), Matrices.Of(inner, width, (i, j) => right[i, j]));
        foreach (var (row, column, expected) in (left * right).EnumerateIndexed())
            Close(expected, found[row, column], 1e-12);
    }

    [Theory, InlineData(1, false), InlineData(4, false), InlineData(7, false), InlineData(4, true)]
    public void A_triangle_s_whole_products_have_the_bits_of_its_rows_and_columns(int size, bool isDiagonal)
    {
        var random = new Random(size);
        var triangle = new Triangle(
            size, [.. Enumerable.Range(0, isDiagonal ? size : Triangle.Packed(size)).Select(_ => random.NextDouble())]);
        Real[] x = [.. Enumerable.Range(0, size).Select(_ => (Real)random.NextDouble())], product = new Real[size];
        triangle.Times(x, product);
        Identical([.. x.Select((_, row) => triangle.RowTimes(row, x)[0])], Array.ConvertAll(product, each => each[0]));
        triangle.TransposeTimes(x, product);
        Identical([.. x.Select((_, column) => triangle.ColumnTimes(column, x)[0])], Array.ConvertAll(product, each => each[0]));
    }

    // The 3,000 residuals are folded into 256, and the answer is a quartic.
    [Theory, InlineData(12), InlineData(3000)]
    public async Task Quadratic_residuals_are_learned_from_a_few_hundred_points(int count)
    {
        var model =
            Simulator.Of([.. Parameter.Vector("x", 4, "normal(0, 1)")], Quadratics, count, _ => 0.2, noise: Math.Sqrt(count));
        var target = Target.Of(model);
        var plan = Planner.Draft(new() { Seed = 1 }, new Worker(target));
        var posterior =
            Posterior.InPlace(plan with { Query = new() { Residuals = true } }, target, TestContext.Current.CancellationToken);
        var context = new WarmUpContext(posterior, new(1), 0);
        var near = new Proposal([Component.Gaussian(new double[4], new(4, [0.7, 0.7, 0.7, 0.7]))]);
        var set = RegressionSet.Of([AnsweredPoints.Of(await context.Sample(near, 400), context)], context, OnOneThread);
        var surrogate = new PolynomialFit(set, context, OnOneThread).Fit(beta: 1);

        var fresh = await context.Sample(near, 64);
        var fit = new SurrogateAsModel(surrogate);
        var errors = Enumerable.Range(0, fresh.Count)
            .Select(i => fit.LogDensityAt(context.PositionOf(fresh, i)) + surrogate.Top - fresh[plan.Layout.LogDensity, i])
            .Select(Math.Abs);
        Assert.InRange(errors.Average(), 0, count < 256 ? 1e-4 : 0.05);

        static void Quadratics(ReadOnlySpan<Real> p, Span<Real> outputs)
        {
            for (var k = 0; k < outputs.Length; k++)
                outputs[k] = 2 * p[k % 4] + Math.Cos(k) * p[k % 3] * p[3];
        }
    }

    [Fact]
    public void A_block_that_explains_nothing_is_shrunk_away_and_one_that_does_is_kept()
    {
        var random = new Random(1);
        var features = Matrices.Of(42, 500, (row, _) => row == 0 ? 1 : Simulator.Normal(random));
        var target = Matrices.Of(1, 500, (_, i) => 3 + 2 * features[1, i] + Simulator.Normal(random));
        var regression = BlockRegression.On(features, [1, 2, 42], OnOneThread);
        var found = regression.OnFeatures(regression.Shrunk(target))[0].ToArray();

        // Each coefficient of plain least squares has this error, so their squares would sum to 40 times its square.
        var error = 1 / Math.Sqrt(500);
        Close(3, found[0], 4 * error);
        Close(2, found[1], 4 * error);
        Assert.InRange(found[2..].Sum(each => each * each), 0, 10 * error * error);
    }

    static StepGuide SpoiledGuide() => new(Spoiled(), OffCentre, StepSize: 0.7, MaxLeaps: 6);

    // Off centre, with random residuals and products of every degree, and cut short by its radius and ceiling.
    static Surrogate Spoiled()
    {
        var random = new Random(1);
        var monomials = new Monomials(dimension: 3, room: 100);
        var directions = Matrices.Of(monomials.Informed + 3, 3, (_, _) => random.NextDouble() - 0.3);
        var outputs = Matrices.Of(
            4, monomials.Features, (row, at) => (at == row + 1 && row < 3 ? 0.8 : 0) + 0.04 * Simulator.Normal(random));
        var curvature = Matrices.Of(3, 3, (i, j) => 0.03 * (i + j) - 0.1);
        Parameter[] parameters = [new("a", 0, 1), new("b", Lower: 0) { Prior = "gamma(2, 1)" }, new("c")];
        var axes = new Transform(parameters, unconstrained: true).Axes;
        var inputs = new InputMap([true, false, false], [0.5, 0, 1], new(3, [0.25, 0.1, 0.9, 0, 0.3, 1.2]));
        return new(inputs, Network: null, Beta: 0.9, Top: 0, Radius: 2.5, Ceiling: -0.3, ReferenceLaw.For(axes))
        {
            Polynomial = new(directions, monomials.Factors, outputs, curvature) { Parameters = parameters, Axes = axes },
        };
    }

    static Invariance CheckSteps(double size, int tries, StepGuide guide, Func<KernelContext, Kernel> make = null) =>
        Check(new() { Sampler = "pcn", Tries = tries }, plan => Pcn.Round(OffCentre, size, plan) with { Guide = guide }, make);

    static Invariance Check(SamplerOptions options, Func<Plan, Plan> alter, Func<KernelContext, Kernel> make = null)
    {
        var (check, worker) = (new Invariance(), WorkerOf(new SkewedTarget()));
        for (var round = 0ul; round < Rounds; round++)
        {
            var plan = Planner.Draft(options with { Seed = round, Chains = Chains, ModelCost = "costly" }, worker);
            check.Add(alter(plan), worker, SkewedTarget.Draw(new(round), Chains), iterations: 4, make);
        }
        return check;
    }

    static void Passes(Invariance check) => Assert.True(check.Holds, $"{check.Worst}, with a move rate of {check.MoveRate}");

    sealed class WeighedByDensity(KernelContext context) : Pcn.CrankNicolsonKernel(context)
    {
        protected override void Weigh(Rows table) => table[Layout.LogDensity].CopyTo(table[Layout.LogWeight]);
    }
}
