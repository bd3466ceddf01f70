using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

public class WarmUpTests
{
    // A budget far below the default, so that the runs that cannot converge end soon.
    static readonly SamplerOptions Impatient = new() { MaxEvaluations = 1_500_000 };

    [Theory]
    [InlineData("scales")]
    [InlineData("ridge")]
    [InlineData("far-mode")]
    [InlineData("uneven-modes")]
    [InlineData("labels3")]
    [InlineData("island")]
    [InlineData("heavy-tails")]
    [InlineData("skewed20")]
    public void The_default_run_is_right_on_hard_targets(string name) => IsRight(HardTargets.Named(name), Estimate(HardTargets.Named(name), new()));

    [Theory, Trait("Category", "Full")]
    [InlineData("scales", 10)]
    [InlineData("ridge", 10)]
    [InlineData("far-mode", 10)]
    [InlineData("uneven-modes", 10)]
    [InlineData("labels3", 10)]
    [InlineData("labels4", 5)]
    [InlineData("gaussian20", 3)]
    [InlineData("gaussian50", 2)]
    public void It_is_right_on_every_seed(string name, ulong seeds)
    {
        for (var seed = 0ul; seed < seeds; seed++)
            IsRight(HardTargets.Named(name), Estimate(HardTargets.Named(name), new() { Seed = seed }));
    }

    [Theory, Trait("Category", "Full")]
    [InlineData("funnel")]
    [InlineData("banana")]
    public void Where_it_cannot_be_right_it_warns(string name)
    {
        for (var seed = 0ul; seed < 10; seed++)
        {
            var (model, found) = (HardTargets.Named(name), Estimate(HardTargets.Named(name), Impatient with { Seed = seed }));
            if (found.Warnings.Length == 0)
                IsRight(model, found);
        }
    }

    [Fact]
    public void Sixty_four_modes_are_said_to_be_too_many() =>
        Assert.Contains(Estimate(HardTargets.Named("lattice"), new() { Iterations = 1 }).Warnings, warning => warning.Contains("32 modes", StringComparison.Ordinal));

    // The start's basin is tiny, and its climber arrives when the list of peaks is already full of lesser ones.
    [Fact]
    public async Task A_higher_peak_is_kept_however_many_are_known()
    {
        var model = new Known([new("x", 0, 100)], p => 3 * Real.Cos(2 * Math.PI * p[0]) + 30 * Real.Exp(-Real.Square(p[0] - 50) * 10), [], []);
        var target = Target.Of(model);
        var posterior = new Posterior(target, new(model.Bounds, unconstrained: true), new(), (query, inputs, _, outputs) => new(target.Evaluate(query, inputs, outputs)));
        var search = new PeakSearch(new(posterior, new(1), 0));
        await search.Ascend([.. Enumerable.Range(5, 40).Select(x => new BfgsAscent(posterior.Transform.ToPosition([x]), model.Log([x])[0] + Math.Log(x * (100.0 - x) / 100)))]);
        Assert.InRange(search.Peaks[0].Height, 0, 10);
        await search.Search(1, [0]);
        Assert.Equal(33 + Math.Log(25), search.Peaks[0].Height, 1e-3);
    }

    // Weights of the form U^-k have a Pareto tail of shape k.
    [Theory]
    [InlineData(0.2, 100_000, false, false)]
    [InlineData(0.6, 100_000, true, false)]
    [InlineData(0.9, 100_000, true, true)]
    [InlineData(0.6, 2_000_000, false, true)]
    public void A_doubtful_tail_of_weights_lengthens_a_short_run_and_is_warned_of_in_a_long_one(double shape, int count, bool lengthens, bool warns)
    {
        var logs = Enumerable.Range(0, count).Select(i => -shape * Math.Log((i + 0.5) / count)).ToArray();
        var tail = new WeightTail(logs[..256], count, Math.Log(logs.Sum(Math.Exp)));
        Assert.Equal((lengthens, warns), (tail.IsInDoubt, tail.IsHeavy));
    }

    [Theory]
    [InlineData("flat")]
    [InlineData("unidentified")]
    [InlineData("one-over-x")]
    [InlineData("slow-tail")]
    [InlineData("separated")]
    public void An_improper_posterior_gets_a_warning(string name) => Assert.NotEmpty(Estimate(HardTargets.Named(name), Impatient).Warnings);

    [Theory]
    [InlineData("auto"), InlineData("mh"), InlineData("imh"), InlineData("mala"), InlineData("mtm"), InlineData("imtm"), InlineData("imtm2")]
    [InlineData("gms"), InlineData("ensemble"), InlineData("iensemble"), InlineData("drm"), InlineData("is"), InlineData("amis")]
    public void Every_static_sampler_is_right_on_a_bounded_model_with_no_tuning(string sampler)
    {
        var model = new Known(
            [new("share", 0, 1), new("rate", Lower: 0), new("debt", Upper: 2)],
            p => LogPdf.Beta(p[0], 2, 8) + LogPdf.Gamma(p[1], 3, 0.01) + LogPdf.Exponential(2 - p[2], 4),
            [0.2, 300, 1.75], [Math.Sqrt(16.0 / 1100), Math.Sqrt(3) * 100, 0.25]);
        var found = Estimate(model, new() { Sampler = sampler });
        Assert.Empty(found.Warnings);
        Assert.All(found.Quantities, q => Assert.True(q.Ess >= 4000));
        IsRight(model, found);
    }

    [Fact]
    public void A_start_leads_to_a_posterior_that_no_search_would_find()
    {
        var model = new Known([new("x"), new("y")], p => LogPdf.Uniform(p[0], 5000, 5001) + LogPdf.Uniform(p[1], -0.003, -0.001), [5000.5, -0.002], [Math.Sqrt(1.0 / 12), 0.002 / Math.Sqrt(12)]);
        Assert.Contains("Start", Assert.Throws<InputException>(() => Sample(model, new())).Message);
        IsRight(model, Estimate(model with { Start = [5000.9, -0.0015] }, new()));
    }

    [Theory]
    [InlineData("auto", 500)]
    [InlineData("auto", 4000)]
    [InlineData("mala", 4000)]
    [InlineData("mtm", 20_000)]
    public void The_warm_up_keeps_to_its_budget(string sampler, long budget)
    {
        var run = Sample(new SkewedTarget(), new() { Sampler = sampler, WarmupEvaluations = budget, Warmup = 0, Chains = 1, Iterations = 1 });
        Assert.InRange(run.WarmupEvaluations, budget / 4, budget + 1);
    }

    [Fact]
    public async Task An_earlier_proposal_is_reused_for_few_evaluations()
    {
        var (model, worker) = (HardTargets.Named("uneven-modes"), WorkerOf(HardTargets.Named("uneven-modes")));
        var earlier = Sample(model, new() { Iterations = 1 }).Plan!;
        var run = new Run(new() { Seed = 2, Warmup = 0 }, worker, new InlineWorkers(worker)) { Earlier = earlier };
        await run.Execute(() => default, TestContext.Current.CancellationToken);
        Assert.InRange(run.Snapshot().Checkpoint.WarmupEvaluations, 1, 600);
        IsRight(model, Estimates.Of(run.Snapshot().Checkpoint));

        var other = WorkerOf(new SkewedTarget());
        await Assert.ThrowsAsync<InputException>(() => new Run(new() { Seed = 2 }, other, new InlineWorkers(other)) { Earlier = earlier }.Execute(() => default, TestContext.Current.CancellationToken));
    }

    static void IsRight(Known model, Estimates found)
    {
        foreach (var (d, q) in found.Quantities.Index())
        {
            Assert.Equal(model.Means[d], q.Mean, 0.1 * model.Sds[d]);
            Assert.Equal(model.Sds[d], q.Sd, 0.1 * model.Sds[d]);
        }
        if (!double.IsNaN(found.LogEvidence))
            Agrees(model.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }
}
