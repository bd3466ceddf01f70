using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class IdentityTests
{
    const string Gaussian = "gaussian:mean=0.4;0.5;1.8,sd=0.25;0.7;1.5";
    static readonly SamplerOptions Short = new() { Chains = 5, Iterations = 300, Warmup = 0, Start = "point:at=0.3;1;1" };

    [Theory]
    [InlineData("mtm", "importance", SkewedTarget.Drifting)]
    [InlineData("mtm", "unit", SkewedTarget.Drifting)]
    [InlineData("drm", null, SkewedTarget.Drifting)]
    [InlineData("imh", null, Gaussian)]
    [InlineData("imtm", null, Gaussian)]
    [InlineData("imtm2", null, Gaussian)]
    public void One_try_is_Metropolis_Hastings(string sampler, string? variant, string proposal)
    {
        double[] Draws(SamplerOptions options) =>
            Sample(new SkewedTarget(), options with { Proposal = proposal }).Sampled!.Sketch.Values.ToArray();
        var expected = Draws(Short with { Sampler = "mh" });
        var found = Draws(Short with { Sampler = sampler, Variant = variant, Tries = 1 });
        Assert.Equal(expected, found, (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void The_independent_ensemble_with_one_try_is_Barkers_rule()
    {
        var run = Sample(new SkewedTarget(), Short with { Sampler = "iensemble", Proposal = Gaussian, Tries = 1, Chains = 1 });
        var sets = new WeightedSets(run.Plan!, Target.Of(new SkewedTarget()), default);
        double[] state = [0.3, 1, 1];
        var logProposal = LogPdf.Normal(0.3, 0.4, 0.25) + LogPdf.Normal(1, 0.5, 0.7) + LogPdf.Normal(1, 1.8, 1.5);
        var logWeight = (new SkewedTarget().LogDensity([0.3, 1, 1]) - logProposal)[0];
        for (var t = 0; t < 300; t++)
        {
            var uniform = new Streams(1).Uniforms(Purpose.Test, Streams.From(t)).Item1[0];
            foreach (var candidate in sets.Behind(0, t + 1, state))
                if (uniform < 1 / (1 + Math.Exp(logWeight - candidate.LogWeight)))
                    (logWeight, state) = candidate;
            Identical(state, run.Sampled!.Sketch[t, 0].ToArray());
        }
    }

    [Fact]
    public void PMH_without_resampling_is_IMTM2()
    {
        static double[] Draws(SamplerOptions options)
        {
            var worker = new Worker(Target.Of(new SkewedPath()), null, _ => 0.4);
            return Sample(worker, options with { Iterations = 200, Particles = 5 }).Sampled!.Sketch.Values.ToArray();
        }
        Identical(Draws(new() { Sampler = "imtm2" }), Draws(new() { Sampler = "pmh", Resampling = "multinomial:threshold=0" }));
        Assert.NotEqual(Draws(new() { Sampler = "imtm2" }), Draws(new() { Sampler = "pmh" }));
    }

    [Theory]
    [InlineData("mh", null, 1, 6)]
    [InlineData("mala", null, 1, 6 * 7)]
    [InlineData("mtm", null, 5, 6 * 9)]
    [InlineData("ensemble", null, 5, 6 * 5)]
    [InlineData("imtm", "independent", 5, 6 * 5)]
    [InlineData("imtm", "shared", 5, 5)]
    [InlineData("imtm2", "shared-accept", 5, 5)]
    [InlineData("iensemble", "block", 5, 5)]
    [InlineData("gms", "independent", 5, 6 * 5)]
    public void The_counter_reads_the_calls_that_the_model_got(string sampler, string? recycling, int tries, int perIteration)
    {
        var model = new Counting();
        var options = new SamplerOptions { Sampler = sampler, Recycling = recycling, Tries = tries, Chains = 6, Iterations = 60 };
        var run = Sample(model, options with { Proposal = recycling is null ? "walk" : "gaussian" });
        Assert.Equal(60 * perIteration, run.Effort.Evaluations - run.WarmupEvaluations);
        Assert.Equal(model.Calls, run.Effort.Evaluations);
    }

    [Fact]
    public void Sharing_within_groups_costs_one_set_for_each_group()
    {
        var shared = new SamplerOptions { Sampler = "imtm", Recycling = "shared", Proposal = "gaussian" };
        var run = Sample(new Counting(), shared with { GroupSize = 4, Chains = 12, Tries = 5, Iterations = 10 });
        Assert.Equal(10 * 3 * 5, run.Effort.Evaluations - run.WarmupEvaluations);
    }

    [Fact]
    public void Shared_accept_approaches_GMS_as_chains_are_added()
    {
        var shared = new SamplerOptions { Sampler = "imtm2", Recycling = "shared-accept", Proposal = Gaussian };
        double Distance(int chains) => Enumerable.Range(0, 20).Average(seed =>
        {
            var options = shared with { Seed = (ulong)seed, Tries = 10, Iterations = 50, Chains = chains };
            var gms = Estimate(new SkewedTarget(), options with { Sampler = "gms", Chains = 1 }).Quantities[2].Mean;
            Close(gms, Estimate(new SkewedTarget(), options).Quantities[2].Mean, 1e-10);
            return Math.Pow(Estimate(new SkewedTarget(), options with { Estimator = "plain" }).Quantities[2].Mean - gms, 2);
        });

        // The squared distance falls as 1 / chains, so by 64 here; 20 runs measure each to about a third.
        Assert.InRange(Distance(4) / Distance(256), 64 / 5.0, 64 * 5);
    }

    [Theory]
    [InlineData("gms", "independent")]
    [InlineData("gms", "shared-accept")]
    [InlineData("is", "independent")]
    [InlineData("is", "shared")]
    [InlineData("is", "block")]
    public void The_weighted_sets_give_back_the_estimate(string sampler, string recycling)
    {
        var options = new SamplerOptions { Sampler = sampler, Recycling = recycling, Proposal = Gaussian };
        var run = Sample(new SkewedTarget(), options with { Chains = 3, Tries = 7, Iterations = 90 });
        var sets = new WeightedSets(run.Plan!, Target.Of(new SkewedTarget()), default);
        var all = (
            from draw in Enumerable.Range(0, 90)
            from chain in Enumerable.Range(0, 3)
            from candidate in sets.Behind(chain, draw + 1, run.Sampled!.Sketch[draw, chain].ToArray())
            select (Weight: Math.Exp(candidate.LogWeight), Value: candidate.Quantities[1])).ToList();
        Close(Estimates.Of(run).Quantities[1].Mean, all.Sum(c => c.Weight * c.Value) / all.Sum(c => c.Weight), 1e-12);
    }

    sealed class Counting : IScalarModel
    {
        public long Calls { get; private set; }

        public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 3);

        public double LogDensity(ReadOnlySpan<double> p)
        {
            Calls++;
            return -0.5 * (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]);
        }
    }
}
