using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>What the warm-up asks of the model, what it tells the user, and what its audit finds.</summary>
public class SurveyTests
{
    [Theory]
    [InlineData("cheap", "auto")]
    [InlineData("costly", "auto")]
    [InlineData("cheap", "pt")]
    public void The_model_is_not_called_where_its_priors_have_no_mass(string cost, string sampler)
    {
        double farthest = 0;
        Parameter[] parameters =
            [new("beta", Lower: 0) { Prior = "normal(2, 1)" }, new("gamma") { Prior = "lognormal(-1, 0.5)" }];
        var model = new KnownScalar(parameters, p =>
        {
            farthest = Math.Max(farthest, p[0]);
            return -0.5 * Math.Pow((p[0] - 1.86) / 0.1, 2) - 0.5 * Math.Pow((p[1] - 0.53) / 0.04, 2);
        }, [], []);
        var beta = Estimate(model, new() { ModelCost = cost, Sampler = sampler }).Quantities[0];

        Agrees(1.8614, (beta.Mean, beta.Mcse), "mean");
        Assert.InRange(farthest, 2, 25);
    }

    [Theory]
    [InlineData("cheap", 60)]
    [InlineData("costly", 60)]
    [InlineData("cheap", 2000)]
    public void A_posterior_far_in_a_priors_tail_is_found(string cost, double place)
    {
        var model = new Known([new("x") { Prior = "normal(0, 1)" }], p => LogPdf.Normal(p[0], place, 0.1), [], []);
        var found = Estimate(model, new() { ModelCost = cost });

        Assert.Empty(found.Warnings);
        Agrees(place / 1.01, (found.Quantities[0].Mean, found.Quantities[0].Mcse), "mean");
        Agrees(LogPdf.Normal(place, 0, Math.Sqrt(1.01))[0], (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    [Theory]
    [InlineData("cheap", "auto")]
    [InlineData("costly", "auto")]
    [InlineData("cheap", "pt")]
    [InlineData("cheap", "hmc")]
    public async Task What_is_left_of_the_warm_up_only_falls(string cost, string sampler)
    {
        var worker = WorkerOf(new SkewedTarget());
        var run = new Run(
            new() { Seed = 1, ModelCost = cost, Sampler = sampler, Iterations = 1 }, worker, new InlineWorkers(worker));
        var left = new List<long?>();
        await run.Execute(() =>
        {
            left.AddRange(run.Progress.WarmUp is { } status ? [status.EvaluationsLeft] : []);
            return default;
        }, TestContext.Current.CancellationToken);

        Assert.DoesNotContain(null, left);
        Assert.Equal(left.OrderDescending(), left);
        Assert.InRange(left[0].Value - left[^1].Value, 1, run.Snapshot().Checkpoint.WarmupEvaluations);
    }

    [Theory]
    [InlineData(12, false)]
    [InlineData(1.5, true)]
    public void NaN_is_a_warning_only_beside_the_posterior(double edge, bool warns)
    {
        var found = Estimate(new KnownScalar([new("x")], p => p[0] > edge ? double.NaN : -0.5 * p[0] * p[0], [], []), new());

        Assert.Equal(warns, HasWarning(found, "The model gave NaN"));
        Assert.Equal(!warns, found.Notes.Any(note => note.StartsWith("The model gave NaN", StringComparison.Ordinal)));
    }

    // Where all the risks are equal, the density rises with the shape until it is only the rounding error of its terms.
    [Fact]
    public void Units_are_not_taken_from_rounding_noise()
    {
        const int Groups = 30;
        var model = new Known([new("shape", Lower: 0), .. Parameter.Vector("risk", Groups, lower: 0)], p =>
        {
            var total = LogPdf.LogNormal(p[0], 1, 0.5) + Groups * (p[0] * Real.Log(p[0]) - Real.LogGamma(p[0]));
            for (var i = 1; i <= Groups; i++)
                total += (p[0] - 1 + i % 7) * Real.Log(p[i]) - (p[0] + 3) * p[i];
            return total;
        }, [], []);
        var found = Estimate(model, new() { Iterations = 200 });

        Assert.False(HasWarning(found, "rounding noise"));
        Assert.InRange(found.Quantities[0].Mean, 1, 20);
    }

    [Theory]
    [InlineData("cheap", 40)]
    [InlineData("costly", 8)]
    public async Task An_earlier_designs_warm_up_keeps_its_evaluations(string cost, int stepsBeforeStop)
    {
        var calls = 0L;
        var worker = WorkerOf(new KnownScalar([new("x"), new("y")], p =>
        {
            calls++;
            return -0.5 * (p[0] * p[0] + Math.Pow(p[1] - 0.2 * p[0] * p[0], 2));
        }, [], []));
        var options = new SamplerOptions { Seed = 1, ModelCost = cost };
        var stopped = new Run(options, worker, new InlineWorkers(worker));
        ValueTask Step() => --stepsBeforeStop == 0 ? throw new OperationCanceledException() : default;
        await Assert.ThrowsAsync<OperationCanceledException>(() => stopped.Execute(Step, TestContext.Current.CancellationToken));
        var earlier = stopped.Snapshot().Checkpoint with { WarmUpDesign = null };
        Assert.Null(earlier.Plan);
        Assert.InRange(earlier.Effort.Evaluations, 1, calls);

        calls = 0;
        var resumed = new Run(options, worker, new InlineWorkers(worker), earlier);
        await resumed.Execute(() => default, TestContext.Current.CancellationToken);

        var last = resumed.Snapshot().Checkpoint;
        Assert.Equal(earlier.Effort.Evaluations + calls, last.Effort.Evaluations);
        Agrees(0.2, (Estimates.Of(last).Quantities[1].Mean, Estimates.Of(last).Quantities[1].Mcse), "mean");
    }

    [Fact]
    public void The_evidence_is_explained_where_a_prior_is_not_declared()
    {
        Known model = new([new("a") { Prior = "normal(0, 1)" }, new("b", 0, 5)], p => -p[1], [], []);
        var declared = model with { Bounds = [model.Bounds[0], new("b") { Prior = "uniform(0, 5)" }] };

        Assert.Contains("prior, with its constant, for b.", Assert.Single(Estimate(model, new() { Iterations = 20 }).Notes));
        Assert.Empty(Estimate(declared, new() { Iterations = 20 }).Notes);
    }

    // The proposal has one of two modes, and its own weights are even. The other mode has 40% of the mass.
    [Fact]
    public async Task The_audit_measures_the_mass_that_a_proposal_misses()
    {
        var model = new Known(
            [.. Parameter.Vector("x", 2)], p => Real.LogSumExp(Mode(p, -4) + Math.Log(0.6), Mode(p, 4) + Math.Log(0.4)), [], []);
        var plan = Planner.Draft(new() { Seed = 1 }, WorkerOf(model));
        var posterior = Posterior.InPlace(plan, Target.Of(model), TestContext.Current.CancellationToken);
        var context = new WarmUpContext(posterior, new(1), 0);
        Component[] known = [new(1, [-4, 4], new(2, [1, 1]), 0)];
        var audit = new MassAudit(context, points => [.. points.Columns(2).Select(x =>
            (model.Log([x[0], x[1]]) - Mode([x[0], x[1]], -4))[0] - Math.Log(0.6))]);

        var byChains = await audit.ByChains(await context.Sample(new(known), 4096), chains: 4096, turns: 64);
        var bySampling = await audit.BySampling([new(1, [0, 0], new(2, [4, 4]), 4)], count: 65_536, Math.Log(0.6));

        Close(0.4, byChains.Share, 0.03);
        Close(0.4, bySampling.Share, 0.03);
        Assert.All(byChains.Points.Columns(1), point => Assert.True(point[0] > 0));

        static Real Mode(ReadOnlySpan<Real> p, double centre) => LogPdf.Normal(p[0], centre, 1) + LogPdf.Normal(p[1], -centre, 1);
    }

    // No chain of orbits starts in the second mode's basin.
    [Fact, Trait("Category", "Full")]
    public void A_far_mode_in_one_of_many_coordinates_is_found()
    {
        static Real Log(ReadOnlySpan<Real> x)
        {
            var total = Real.LogSumExp(LogPdf.Normal(x[0], 0, 1), LogPdf.Normal(x[0], 300, 1));
            foreach (var other in x[1..])
                total += LogPdf.Normal(other, 0, 1);
            return total;
        }
        var model = new Known([new("far") { Prior = "uniform(-100, 400)" }, .. Parameter.Vector("x", 24)], Log, [], []);
        var found = Estimate(model, new());

        Agrees(150, (found.Quantities[0].Mean, found.Quantities[0].Mcse), "mean");
        Agrees(Math.Log(2.0 / 500), (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }

    // The sum of the two angles is known, and either alone is not.
    [Theory, Trait("Category", "Full")]
    [InlineData("cheap")]
    [InlineData("costly")]
    public void A_ridge_that_winds_round_two_circles_is_covered_whole(string cost)
    {
        const double Concentration = 400;
        var model = new Known(
            [Parameter.Periodic("a", 0, Math.Tau), Parameter.Periodic("b", 0, Math.Tau)],
            p => Concentration * (Real.Cos(p[0] + p[1] - 1) - 1), [], []);
        var found = Estimate(model, new() { ModelCost = cost });

        var ofRidge = Math.Sqrt(Math.Tau / Concentration) * (1 + 1 / (8 * Concentration));
        Agrees(Math.Log(Math.Tau * ofRidge), (found.LogEvidence, found.LogEvidenceError), "log evidence");
    }
}
