using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>What the default sampler chooses, and what it says of that.</summary>
public class OrbitChoiceTests
{
    const int Many = KernelChoice.FewDimensions + 1;

    static readonly SamplerOptions Brief = new() { Iterations = 1, WarmupEvaluations = 60_000 };

    static Known Normals => HardTargets.Gaussian(new double[Many], [.. Enumerable.Repeat(1.0, Many)], correlation: 0);

    [Fact]
    public void Many_parameters_with_a_gradient_get_orbits_and_no_evidence()
    {
        var run = Sample(Normals, new());
        Assert.Equal("Chose orbits (hmc): the model has 21 parameters and a gradient.", run.Plan!.Choice);
        OrbitTests.IsRight(Normals, Estimates.Of(run));
        Assert.True(double.IsNaN(Estimates.Of(run).LogEvidence));
    }

    [Theory]
    [InlineData("scales")]
    [InlineData("heavy-tails")]
    public void Few_parameters_get_sets(string name) =>
        ChoseSets("few parameters", Sample(HardTargets.Named(name), new() { Iterations = 1 }));

    [Fact]
    public void A_model_that_cannot_be_traced_gets_sets_and_the_cause() =>
        ChoseSets("Real.Map", Sample(Normals with { Log = WithTerm(p => Real.Map(p[0], Math.Sin)) }, Brief));

    [Fact]
    public void Walls_get_sets() => ChoseSets("walls", Sample(
        Normals with { Log = WithTerm(p => Real.Select(p[0] > 0, 0, double.NegativeInfinity)) }, Brief));

    [Fact]
    public void Integers_get_sets() =>
        ChoseSets("integers", Sample(Normals with { Bounds = [Parameter.Integer("k", -5, 5), .. Normals.Bounds[1..]] }, Brief));

    [Fact]
    public void An_option_of_independent_sets_leaves_nothing_to_choose()
    {
        var plan = Sample(Normals, Brief with { Tries = 16 }).Plan!;
        Assert.Null(plan.Orbit);
        Assert.Null(plan.Choice);
    }

    [Theory, Trait("Category", "Full")]
    [InlineData(1)]
    [InlineData(2)]
    public void Separate_modes_get_sets_and_their_right_shares(ulong seed)
    {
        var model = HardTargets.TwoModes(Many);
        var run = Sample(model, new() { Seed = seed });
        ChoseSets("separate modes", run);
        WarmUpTests.IsRight(model, Estimates.Of(run), errors: 5);
    }

    [Fact, Trait("Category", "Full")]
    public void A_funnel_gets_orbits_which_reach_its_neck()
    {
        var run = Sample(HardTargets.Named("funnel"), new() { MaxEvaluations = 20_000_000 });
        var width = Estimates.Of(run).Quantities[0];
        Assert.Contains("funnel", run.Plan!.Choice);
        Agrees(0, (width.Mean, width.Mcse), "mean");
        Agrees(3, (width.Sd, width.SdError), "sd");
        Close(-4.935, width.Quantiles[0], 0.3);
    }

    [Theory]
    [InlineData(0.05, 1.0, true)]
    [InlineData(0.05, 0.01, false)]
    public void Of_two_sound_kernels_the_faster_is_kept(double efficiencyOfSets, double drawsPerGradient, bool keepsOrbits)
    {
        var worker = WorkerOf(HardTargets.Named("scales"));
        var options = new SamplerOptions { Seed = 1 };
        var draft = Planner.Draft(options, worker);
        var choice = new KernelChoice(draft, options, worker.Target);
        var posterior = Posterior.InPlace(draft, worker.Target, TestContext.Current.CancellationToken);
        var context = new WarmUpContext(posterior, new(1), 0);
        var learned = new LearnedProposal([], [], null, context.NewTable(8), efficiencyOfSets);
        choice.OrbitsComeSecond(learned, new(context, context), isFinal: true);

        var tuned = new OrbitProgress(OrbitPhase.Done, new(1, 1, Metric.Diagonal([])), [], 0);
        Assert.Equal(keepsOrbits, choice.Keeps(tuned with { DrawsPerGradient = drawsPerGradient }));
        Assert.Contains(
            "more effective draws for their work", keepsOrbits ? choice.ForOrbits() : choice.ForSets(hasSurrogate: false));
    }

    static Density WithTerm(Density term)
    {
        var normals = Normals.Log;
        return p => normals(p) + term(p);
    }

    static void ChoseSets(string why, Checkpoint run)
    {
        Assert.Null(run.Plan!.Orbit);
        Assert.StartsWith("Chose independent sets: ", run.Plan.Choice);
        Assert.Contains(why, run.Plan.Choice);
    }
}
