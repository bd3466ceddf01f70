using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class InvarianceTests
{
    const string Symmetric = "walk:sd=0.2;0.5;1.2", Langevin = "langevin:sd=0.15;0.3;0.9";
    const string Gaussian = "gaussian:mean=0.4;0.5;1.8,sd=0.25;0.7;1.5";
    const string CoarseOrbits = "leapfrog:sd=1.1,steps=4";
    const int Chains = 4096, Rounds = 24;

    [Theory]
    [InlineData("mh", null, SkewedTarget.Drifting, 1)]
    [InlineData("mh", null, Gaussian, 1)]
    [InlineData("mala", null, Langevin, 1)]
    [InlineData("hmc", null, "leapfrog:sd=0.08;0.15;0.4,steps=6", 1)]
    [InlineData("mtm", "importance", SkewedTarget.Drifting, 3)]
    [InlineData("mtm", "unit", SkewedTarget.Drifting, 3)]
    [InlineData("mtm", "obmc", Symmetric, 3)]
    [InlineData("mtm", "model", SkewedTarget.Drifting, 3)]
    [InlineData("mtm", "importance", Langevin, 3)]
    [InlineData("ensemble", "centre", Symmetric, 3)]
    [InlineData("ensemble", "product", SkewedTarget.Drifting, 3)]
    [InlineData("ensemble", "product", Langevin, 2)]
    [InlineData("drm", "narrow", SkewedTarget.Drifting, 2)]
    [InlineData("drm", "narrow", Gaussian, 2)]
    [InlineData("drm", "midpoint", SkewedTarget.Drifting, 2)]
    [InlineData("drm", "narrow", "walk:sd=0.8;2;4,drift=0.05;-0.2;0.4", 4)]
    [InlineData("drm", "midpoint", "walk:sd=0.8;2;4,drift=0.05;-0.2;0.4", 5)]
    [InlineData("imh", null, Gaussian, 1)]
    public void Kernels_leave_the_target_unchanged(string sampler, string? variant, string proposal, int tries) =>
        Passes(Check(new() { Sampler = sampler, Variant = variant, Proposal = proposal, Tries = tries }));

    [Theory]
    [InlineData("mala", true)]
    [InlineData("mala", false)]
    [InlineData("mtm", true)]
    public void Walks_are_exact_on_the_unconstrained_scale(string sampler, bool gradient) =>
        Passes(Check(new() { Sampler = sampler, Proposal = sampler == "mala" ? "langevin:sd=0.7" : SkewedTarget.Drifting },
            plan => plan with { Unconstrained = true, Query = new(Gradient: gradient && sampler == "mala") }));

    // The short steps give wide windows of tries. The long ones need delayed rejection in most iterations.
    [Theory]
    [InlineData("leapfrog:sd=0.4,steps=24", 8, OrbitShape.AllStages)]
    [InlineData(CoarseOrbits, 8, OrbitShape.AllStages)]
    [InlineData(CoarseOrbits, 2, 2)]
    public void Orbits_are_exact_under_a_metric_with_directions(string proposal, int tries, int stages) =>
        Passes(Check(new() { Sampler = "hmc", Proposal = proposal, Tries = tries }, plan => Bent(plan, stages), iterations: 2));

    [Fact]
    public void Shorter_steps_without_the_check_of_the_way_back_are_rejected() =>
        Fails(Check(new() { Sampler = "hmc", Proposal = CoarseOrbits }, plan => Bent(plan, OrbitShape.AllStages),
            context => new OrbitKernel(context, (orbit, rows, stages) => new OneWayRetries(orbit, rows, stages)), iterations: 2));

    [Fact]
    public void The_default_sampler_is_exact_with_warps_and_local_moves() =>
        Passes(Check(new() { Tries = 3 }, plan => plan with
        {
            Proposal = [new(0.7, [-1, 0, 1], new(3, [1, 0.2, 0.8, 0, 0.5, 1.5]), 6), new(0.3, [0, 0, 0], new(3, [1, 1, 2]), 2)],
            Warps = [new(1, -0.3, 0.7, 0.25, -0.12)],
            Walk = new(new(3, [0.8, 0.6, 1.2]), [0, 0, 0]),
            LocalSteps = 2,
        }));

    [Theory]
    [InlineData("imtm", "independent")]
    [InlineData("imtm", "shared")]
    [InlineData("imtm", "shared-accept")]
    [InlineData("imtm", "block")]
    [InlineData("imtm2", "independent")]
    [InlineData("imtm2", "shared")]
    [InlineData("imtm2", "block")]
    [InlineData("gms", "independent")]
    [InlineData("gms", "shared-accept")]
    [InlineData("iensemble", "independent")]
    [InlineData("iensemble", "shared")]
    [InlineData("iensemble", "block")]
    public void Each_chain_is_exact_under_every_strategy(string sampler, string recycling) =>
        Passes(CheckStrategy(new() { Sampler = sampler, Recycling = recycling, Tries = 3 }));

    [Theory, Trait("Category", "Full")]
    [InlineData("pmh", "multinomial:threshold=1")]
    [InlineData("pmh", "multinomial:threshold=0.7,ess=max")]
    [InlineData("cpmh", "multinomial:threshold=1")]
    [InlineData("cpmh", "multinomial:threshold=0.6")]
    [InlineData("imtm", null)]
    [InlineData("imtm2", null)]
    [InlineData("pmmh", "multinomial:threshold=1")]
    public void Particle_kernels_leave_the_target_unchanged(string sampler, string? resampling) =>
        Passes(CheckPaths(sampler, resampling));

    [Fact]
    [Trait("Category", "Full")]
    public void Var_PMH_is_rejected() => Fails(CheckPaths("var-pmh", "multinomial:threshold=1"));

    [Theory]
    [InlineData("rejection takes the proposed parameter")]
    [InlineData("old Z estimated again")]
    [Trait("Category", "Full")]
    public void Mistaken_PMMH_is_rejected(string mistake) => Fails(CheckPaths("pmmh", "multinomial:threshold=1", mistake));

    [Theory]
    [InlineData("second stage tests alpha 1", Gaussian)]
    [InlineData("an impossible candidate is drawn again", "walk:sd=0.4;1;1")]
    [InlineData("no Hastings ratio", Langevin)]
    [InlineData("one chain gets NaN", Symmetric)]
    public void Mistaken_Metropolis_kernels_are_rejected(string mistake, string proposal) =>
        Fails(Check(new() { Sampler = "mh", Proposal = proposal }, make: context => new Broken(mistake, context)));

    [Fact]
    public void The_frame_of_the_broken_kernels_passes_without_a_mistake() =>
        Passes(Check(new() { Sampler = "mh", Proposal = SkewedTarget.Drifting }, make: context => new Broken("none", context)));

    [Fact]
    public void OBMC_with_an_asymmetric_proposal_is_rejected() =>
        Fails(Check(new() { Sampler = "mtm", Proposal = SkewedTarget.Drifting }, plan => plan with { Variant = "obmc" }));

    [Fact]
    public void A_weight_kept_through_a_change_of_proposal_is_rejected() =>
        Fails(Check(new() { Sampler = "imtm", Proposal = SkewedTarget.Independent, Tries = 2 },
            make: context => new StaleWeights(context)));

    [Fact]
    public void A_first_Z_of_zero_is_rejected_as_a_stationary_start() =>
        Fails(Check(new() { Sampler = "gms", Proposal = SkewedTarget.Independent, Tries = 2 }, iterations: 1));

    [Fact]
    public void A_strategy_that_offers_a_set_twice_is_rejected() =>
        Fails(CheckStrategy(new() { Sampler = "imtm", Recycling = "own.cs", Tries = 2 }, new RepeatedOffer()));

    static Plan Bent(Plan plan, int stages) => plan with
    {
        Unconstrained = true,
        Orbit = plan.Orbit! with
        {
            Stages = stages,
            Metric = plan.Orbit.Metric with { Directions = [[0.6, 0, 0.8], [0, 1, 0]], Variances = [2.5, 0.4] },
        },
    };

    sealed class OneWayRetries(Orbit orbit, OrbitRows rows, int stages) : OrbitRetries(orbit, rows, stages)
    {
        protected override ValueTask CheckWayBack() => default;
    }

    static Invariance CheckStrategy(SamplerOptions options, IRecyclingStrategy? strategy = null) =>
        Invariance.OfStrategy(options, strategy, Rounds, TestContext.Current.CancellationToken);

    static void Passes(Invariance check) => Assert.True(check.Holds, $"{check.Worst}, with a move rate of {check.MoveRate}");

    static void Fails(Invariance check) => Assert.True(check.Worst.Deviation > Invariance.Limit, $"{check.Worst}");

    static Invariance Check(
        SamplerOptions options, Func<Plan, Plan>? alter = null, Func<KernelContext, Kernel>? make = null, int iterations = 8)
    {
        var (check, worker) = (new Invariance(), WorkerOf(new WithTryWeights()));
        for (var round = 0ul; round < Rounds; round++)
        {
            var plan = Planner.Draft(options with { Seed = round, Chains = Chains }, worker);
            check.Add(alter?.Invoke(plan) ?? plan, worker, SkewedTarget.Draw(new(round), Chains), iterations, make);
        }
        return check;
    }

    // A stationary state has a Z and a weight too. Given the path, they come from a filter with that path pinned.
    static Invariance CheckPaths(string sampler, string? resampling, string? mistake = null)
    {
        const int Particles = 3;
        double? held = sampler == "pmmh" ? null : 0.4;
        var (check, worker) = (new Invariance(), new Worker(Target.Of(new SkewedPath()), null, _ => held));
        for (var round = 0ul; round < Rounds; round++)
        {
            var proposal = held is null ? "walk:sd=0.2,drift=0.05" : null;
            var options = new SamplerOptions { Sampler = sampler, Resampling = resampling, Particles = Particles };
            var plan = Planner.Draft(options with { Proposal = proposal, Seed = round, Chains = Chains }, worker);
            var pinnedFilter = plan.Query.Filter! with { Particles = Particles - 1, Conditional = true };
            var pinning = Posterior.InPlace(plan with { Query = new(Filter: pinnedFilter) }, worker.Target);
            Func<KernelContext, Kernel>? make = mistake is null ? null : context => new Broken(mistake, context);
            check.Add(plan, worker, SkewedPath.Draw(new(round), Chains, held), 6, make, state =>
            {
                pinning.Evaluate(state.Slice(0, Chains), 1L << 45).AsTask().Wait();
                for (var c = 0; c < Chains; c++)
                {
                    var pinned = state[plan.Layout.LogWeight, c] = pinning.Outputs[FilterOutput.LogPinned, c];
                    var others = (Particles - 1) * Math.Exp(pinning.Outputs[FilterOutput.LogEvidence, c]);
                    state[plan.Layout.LogDensity, c] = Math.Log((Math.Exp(pinned) + others) / Particles);
                }
            });
        }
        return check;
    }

    sealed class WithTryWeights : IModel, IGradient, ITryWeights
    {
        readonly SkewedTarget target = new();

        public IReadOnlyList<Parameter> Parameters => target.Parameters;

        public Real LogDensity(ReadOnlySpan<Real> p) => target.LogDensity(p);

        public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient) => target.Gradient(p, gradient);

        public double LogXi(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => 3 * (x[0] + y[0]) + Math.Abs(x[2] - y[2]);
    }
}
