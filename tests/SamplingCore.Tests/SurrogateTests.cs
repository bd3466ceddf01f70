using MathNet.Numerics.LinearAlgebra;
using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The surrogate's parts, and that no fault in it can make a sampler inexact.</summary>
public class SurrogateTests
{
    const int Chains = 4096, Rounds = 3;

    static readonly Axis[] Axes = [new(0, 1), new(0, double.PositiveInfinity), Axis.Identity];

    [Theory, Trait("Category", "Full")]
    [InlineData("imh", "independent")]
    [InlineData("imtm", "independent")]
    [InlineData("imtm", "shared")]
    [InlineData("imtm", "block")]
    [InlineData("imtm2", "independent")]
    [InlineData("iensemble", "shared")]
    public void A_spoiled_surrogate_leaves_the_target_unchanged(string sampler, string recycling)
    {
        var check = Check(sampler, recycling, Spoiled(), iterations: 4);
        Assert.True(check.Holds, $"{check.Worst}, with a move rate of {check.MoveRate}");
    }

    // Their first Z is 0, and takes some steps to be forgotten.
    [Theory, Trait("Category", "Full")]
    [InlineData("gms", "independent")]
    [InlineData("imtm", "shared-accept")]
    public void So_it_does_under_a_test_that_starts_from_no_set(string sampler, string recycling)
    {
        var check = Check(sampler, recycling, Spoiled(), iterations: 60);
        Assert.True(check.Holds, $"{check.Worst}, with a move rate of {check.MoveRate}");
    }

    [Fact]
    public void Annealing_that_stops_short_of_the_surrogate_is_rejected()
    {
        var check = Check("imtm", "independent", Spoiled() with { Rungs = [new(0.3, 0.6, 2)] }, iterations: 4);
        Assert.True(check.Worst.Deviation > Invariance.Limit, $"{check.Worst}");
    }

    [Fact]
    public async Task Its_weights_have_the_evidence_as_their_mean()
    {
        var worker = WorkerOf(new SkewedTarget());
        var plan = Planner.Draft(new() { Seed = 1 }, worker);
        var context = new WarmUpContext(Posterior.InPlace(plan, worker.Target, TestContext.Current.CancellationToken), new(1), 0);
        var sample = await context.Sample(new SurrogateProposal(Spoiled(), plan.Transform), 100_000);
        var mean = MeanOf(sample[plan.Layout.LogWeight].ToArray().Select(Math.Exp));
        Agrees(1, mean, "the mean weight");
        Assert.InRange(mean.Error, 0, 0.02);
    }

    [Fact]
    public void The_gradients_of_the_surrogate_and_of_the_start_are_those_of_their_densities()
    {
        var plan = Spoiled();
        var surrogate = new SurrogateDensity(plan.Surrogate);
        var mixture = new MixtureGradient(plan.Start);
        var random = new Random(1);
        for (var i = 0; i < 200; i++)
        {
            Real[] position = [.. Enumerable.Range(0, 3).Select(_ => (Real)(8 * random.NextDouble() - 4))];
            HasGradient(surrogate.Evaluate, position);
            HasGradient(mixture.Evaluate, position);
        }
    }

    [Fact]
    public void A_network_is_the_same_function_in_new_inputs_and_with_more_units()
    {
        var network = RandomNetwork(new(2));
        var matrix = new double[,] { { 2, 0, 0 }, { -1, 0.5, 0 }, { 0.3, 1, 3 } };
        var moved = network.OfNewInputs([1, -2, 0.5], matrix).Widened(7).Scaled(4, 1.5);

        // The new inputs (1, 2, 3) are the old ones (3, -2, 11.8).
        Close(4 * ValueAt(network, 3, -2, 11.8) + 1.5, ValueAt(moved, 1, 2, 3), 1e-9);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(63, 1)]
    [InlineData(200, 1)]
    [InlineData(500, 2)]
    public void The_normal_equations_agree_with_a_library(int unknowns, int threads)
    {
        const double Damping = 0.5;
        var random = new Random(unknowns);
        var count = 2 * unknowns + 3;
        var jacobian = Matrix<double>.Build.Dense(count, unknowns, (_, _) => random.NextDouble() - 0.5);
        var residuals = Vector<double>.Build.Dense(count, _ => random.NextDouble());
        var equations = new NormalEquations(unknowns, new(() => new() { MaxDegreeOfParallelism = threads }));
        var rows = new double[count * equations.Stride];
        for (var row = 0; row < count; row++)
            jacobian.Row(row).Append(residuals[row]).ToArray().CopyTo(rows, row * equations.Stride);
        equations.Add(rows, count);

        var damped = jacobian.TransposeThisAndMultiply(jacobian) + Damping * Matrix<double>.Build.DenseIdentity(unknowns);
        var expected = damped.Cholesky().Solve(jacobian.TransposeThisAndMultiply(residuals));
        var found = equations.Solve(Damping)!;
        for (var i = 0; i < unknowns; i++)
            Close(expected[i], found[i], 1e-10);
    }

    // Off centre, bent at random, cut short by its radius and ceiling, and with a wrong constant.
    static SurrogatePlan Spoiled()
    {
        var inputs = new InputMap([true, false, false], [0.5, 0, 1], new(3, [0.25, 0.1, 0.9, 0, 0.3, 1.2]));
        var reference = ReferenceLaw.For(Axes, null);
        var surrogate = new Surrogate(inputs, RandomNetwork(new(1)), Beta: 0.9, Top: 0, Radius: 2, Ceiling: -0.5, reference);
        var main = new Component(0.7, [-1, 0, 1], new(3, [1, 0.2, 0.8, 0, 0.5, 1.5]), 6);
        Component[] start = [main, new(0.3, [0, 0, 0], new(3, [1, 1, 2]), 3)];
        Component[] wide = [new(1, [-0.5, -0.5, 1.5], new(3, [1.2, 1, 1.5]), 3)];
        var tilt = new TailTilt([0.4, 0.8, 1], [0.15, 0.5, 1], TailTilt.ForSampling, [0, 0.3]);
        return new(surrogate, tilt, start, [new(0.4, 0.8, 1), new(1, 0.6, 2)], LogConstant: 0.7, wide, WideShare: 0.25);
    }

    static Network RandomNetwork(Random random)
    {
        var network = Network.StandardNormal(3).Widened(4);
        return network with { Weights = Array.ConvertAll(network.Weights, weight => weight + 0.4 * (random.NextDouble() - 0.5)) };
    }

    static double ValueAt(Network network, params double[] z)
    {
        var pass = new NetworkPass(network);
        for (var d = 0; d < z.Length; d++)
            pass.Z[d] = z[d];
        return pass.Forward()[0];
    }

    static Invariance Check(string sampler, string recycling, SurrogatePlan surrogate, int iterations)
    {
        var check = new Invariance();
        var worker = WorkerOf(new SkewedTarget());
        var options = new SamplerOptions { Sampler = sampler, Recycling = recycling, Chains = Chains, ModelCost = "costly" };
        options = options with { GroupSize = recycling == "independent" ? 1 : 2 };
        for (var round = 0ul; round < Rounds; round++)
        {
            var plan = Planner.Draft(options with { Seed = round }, worker) with { Surrogate = surrogate };
            check.Add(plan, worker, SkewedTarget.Draw(new(round), Chains), iterations);
        }
        return check;
    }
}
