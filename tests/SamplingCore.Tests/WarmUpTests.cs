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
    public void The_default_run_is_right_on_hard_targets(string name) =>
        IsRight(HardTargets.Named(name), Estimate(HardTargets.Named(name), new()));

    [Theory, Trait("Category", "Full")]
    [InlineData("scales", 10)]
    [InlineData("ridge", 10)]
    [InlineData("far-mode", 10)]
    [InlineData("uneven-modes", 10)]
    [InlineData("labels3", 10)]
    [InlineData("labels4", 5)]
    [InlineData("gaussian20", 3)]
    public void It_is_right_on_every_seed(string name, int seeds) =>
        IsRightOnEverySeed(HardTargets.Named(name), new(), seeds, byOrbits: false);

    [Fact, Trait("Category", "Full")]
    public void In_many_dimensions_it_chooses_orbits_and_is_right_on_every_seed() =>
        IsRightOnEverySeed(HardTargets.Named("gaussian50"), new(), seeds: 5, byOrbits: true);

    // Naming the sets keeps the default sampler from choosing orbits.
    [Fact, Trait("Category", "Full")]
    public void In_many_dimensions_sets_are_right_on_every_seed_too() =>
        IsRightOnEverySeed(HardTargets.Named("gaussian50"), new() { Sets = "random" }, seeds: 2, byOrbits: false);

    // The funnel needs a hundred times this budget. The banana needs a sixth of it, unless its proposal's tails come out light.
    [Theory, Trait("Category", "Full")]
    [InlineData("funnel", 0)]
    [InlineData("banana", 8)]
    public void Where_it_cannot_be_right_it_warns(string name, int minRightSeeds)
    {
        // A run stops before an iteration that would pass its budget.
        const double MinShareSpent = 0.99;
        var model = HardTargets.Named(name);
        var rightSeeds = 0;
        for (var seed = 0ul; seed < 10; seed++)
        {
            var run = Sample(model, Impatient with { Seed = seed });
            var found = Estimates.Of(run);
            if (HasWarning(found, "has not converged: its budget ended"))
            {
                var spent = run.Effort.Evaluations;
                Assert.True(spent >= MinShareSpent * Impatient.MaxEvaluations, $"Seed {seed} gave up after {spent} evaluations.");
                continue;
            }
            IsRight(model, found);
            rightSeeds++;
        }
        Assert.True(rightSeeds >= minRightSeeds, $"It gave up on all but {rightSeeds} seeds.");
    }

    // The start's basin is tiny, and its ascent arrives when the list of peaks is already full of lesser ones.
    [Fact]
    public async Task A_higher_peak_is_kept_however_many_are_known()
    {
        static Real Ripples(ReadOnlySpan<Real> p) =>
            3 * Real.Cos(2 * Math.PI * p[0]) + 30 * Real.Exp(-Real.Square(p[0] - 50) * 10);
        var model = new Known([new("x", 0, 100)], Ripples, [], []);
        var target = Target.Of(model);
        var posterior = new Posterior(target, new(model.Bounds, unconstrained: true), new(),
            (query, inputs, _, outputs) => new(target.Evaluate(query, inputs, outputs)));
        BfgsAscent AscentFrom(int x) =>
            new(posterior.Transform.ToPosition([x]), Ripples([x])[0] + Math.Log(x * (100.0 - x) / 100));

        var search = new PeakSearch(new(posterior, new(1), 0));
        await search.Ascend([.. Enumerable.Range(5, 40).Select(AscentFrom)]);
        Assert.InRange(search.Peaks[0].Height, 0, 10);
        await search.AscendFrom([[0]]);
        Assert.Equal(33 + Math.Log(25), search.Peaks[0].Height, 1e-3);
    }

    // Weights of the form U^-k have a Pareto tail of shape k.
    [Theory]
    [InlineData(0.2, 100_000, false, false)]
    [InlineData(0.6, 100_000, true, false)]
    [InlineData(0.9, 100_000, true, true)]
    [InlineData(0.6, 2_000_000, false, true)]
    public void A_doubtful_tail_of_weights_lengthens_a_short_run_and_is_warned_of_in_a_long_one(
        double shape, int count, bool lengthens, bool warns)
    {
        var logs = Enumerable.Range(0, count).Select(i => -shape * Math.Log((i + 0.5) / count)).ToArray();
        var tail = new WeightTail(logs[..256], count, Math.Log(logs.Sum(Math.Exp)));
        Assert.Equal((lengthens, warns), (tail.IsInDoubt, tail.IsHeavy));
    }

    [Theory]
    [InlineData("flat", "Check that the posterior is proper, rewrite the model")]
    [InlineData("unidentified", "Check that the posterior is proper, rewrite the model")]
    [InlineData("one-over-x", "or the posterior improper")]
    [InlineData("slow-tail", "Check that the posterior is proper, rewrite the model")]
    [InlineData("separated", "Check that the posterior is proper, rewrite the model")]
    [Trait("Category", "Full")]
    public void An_improper_posterior_gets_a_warning(string name, string words) =>
        Warns(words, Estimate(HardTargets.Named(name), Impatient));

    [Theory]
    [InlineData("auto"), InlineData("mh"), InlineData("imh"), InlineData("mala"), InlineData("mtm")]
    [InlineData("imtm"), InlineData("imtm2"), InlineData("gms"), InlineData("ensemble"), InlineData("iensemble")]
    [InlineData("drm"), InlineData("is"), InlineData("amis")]
    public void Every_static_sampler_is_right_on_a_bounded_model_with_no_tuning(string sampler)
    {
        var model = new Known(
            [new("share", 0, 1), new("rate", Lower: 0), new("debt", Upper: 2)],
            p => LogPdf.Beta(p[0], 2, 8) + LogPdf.Gamma(p[1], 3, 0.01) + LogPdf.Exponential(2 - p[2], 4),
            [0.2, 300, 1.75], [Math.Sqrt(16.0 / 1100), Math.Sqrt(3) * 100, 0.25]);
        var found = Estimate(model, new() { Sampler = sampler });
        Assert.Empty(found.Warnings);
        Assert.All(found.Quantities, q => Assert.True(q.Ess >= 4000));
        IsRight(model, found, hasEvidence: sampler is not ("mh" or "mala" or "mtm" or "ensemble" or "drm"));
    }

    [Fact]
    public void A_start_leads_to_a_posterior_that_no_search_would_find()
    {
        var model = new Known(
            [new("x"), new("y")],
            p => LogPdf.Uniform(p[0], 5000, 5001) + LogPdf.Uniform(p[1], -0.003, -0.001),
            [5000.5, -0.002], [Math.Sqrt(1.0 / 12), 0.002 / Math.Sqrt(12)]);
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
        SamplerOptions options = new() { Sampler = sampler, WarmupEvaluations = budget, Warmup = 0, Chains = 1, Iterations = 1 };
        var run = Sample(new SkewedTarget(), options);
        Assert.InRange(run.WarmupEvaluations, budget / 4, budget + 1);
    }

    [Fact]
    public async Task An_earlier_proposal_is_reused_for_few_evaluations()
    {
        var model = HardTargets.Named("uneven-modes");
        var worker = WorkerOf(model);
        var earlier = Sample(model, new() { Iterations = 1 }).Plan!;
        var run = new Run(new() { Seed = 2, Warmup = 0 }, worker, new InlineWorkers(worker)) { Earlier = earlier };
        await run.Execute(() => default, TestContext.Current.CancellationToken);
        Assert.InRange(run.Snapshot().Checkpoint.WarmupEvaluations, 1, 600);
        IsRight(model, Estimates.Of(run.Snapshot().Checkpoint));

        var other = WorkerOf(new SkewedTarget());
        var mismatched = new Run(new() { Seed = 2 }, other, new InlineWorkers(other)) { Earlier = earlier };
        var refusal = await Assert.ThrowsAsync<InputException>(
            () => mismatched.Execute(() => default, TestContext.Current.CancellationToken));
        Assert.Contains("did not learn a proposal for these parameters", refusal.Message);
    }

    internal static void IsRight(Known model, Estimates found, bool hasEvidence = true, double errors = 4)
    {
        // Wide error bars would agree with anything. The stopping rule promises narrower ones than these.
        const double MaxErrorInSds = 0.025;
        Assert.Equal(model.Means.Length, found.Quantities.Length);
        foreach (var (d, q) in found.Quantities.Index())
        {
            Agrees(model.Means[d], (q.Mean, q.Mcse), $"mean of {q.Name}", errors: errors);
            Agrees(model.Sds[d], (q.Sd, q.SdError), $"sd of {q.Name}", errors: errors);
            Assert.InRange(q.Mcse, 0, MaxErrorInSds * q.Sd);
            Assert.InRange(q.SdError, 0, MaxErrorInSds * q.Sd);
        }
        if (hasEvidence)
            Agrees(model.LogEvidence, (found.LogEvidence, found.LogEvidenceError), "log evidence", errors: errors);
    }

    static void IsRightOnEverySeed(Known model, SamplerOptions options, int seeds, bool byOrbits)
    {
        // A case makes about a hundred comparisons, and at 5 errors they raise a false alarm as often as one does at 4.
        const double Errors = 5;
        var runs = Enumerable.Range(0, seeds).Select(seed => Sample(model, options with { Seed = (ulong)seed })).ToList();
        Assert.All(runs, run => Assert.Equal(byOrbits, run.Plan!.Orbit is not null));
        var found = runs.ConvertAll(run => Estimates.Of(run));
        Assert.All(found, each => IsRight(model, each, hasEvidence: !byOrbits, Errors));

        // The average over the seeds shows a smaller bias than any one run can.
        for (var d = 0; d < model.Means.Length; d++)
        {
            var estimates = found.ConvertAll(each => each.Quantities[d]);
            var error = Math.Sqrt(estimates.Sum(q => q.Mcse * q.Mcse)) / seeds;
            Agrees(model.Means[d], (estimates.Average(q => q.Mean), error), $"mean of {estimates[0].Name} over the seeds");
        }
    }
}
