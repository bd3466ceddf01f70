using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>hmc with no other flag, on gradients that nobody wrote.</summary>
public class OrbitTests
{
    static readonly SamplerOptions Orbits = new() { Sampler = "hmc" };

    [Theory]
    [InlineData("scales")]
    [InlineData("ridge")]
    [InlineData("skewed20")]
    [InlineData("gaussian50", Traits = ["Category", "Full"])]
    [InlineData("gaussian200", Traits = ["Category", "Full"])]
    public void It_is_right_on_hard_targets(string name) =>
        IsRight(HardTargets.Named(name), Estimate(HardTargets.Named(name), Orbits));

    [Theory]
    [InlineData("periodic")]
    [InlineData("simplex")]
    [InlineData("bounded knots")]
    [InlineData("normal knots")]
    [InlineData("loguniform")]
    public void Each_continuous_kind_gives_its_exact_moments(string kind) =>
        KindTests.AssertMoments(KindTarget.Named(kind), Estimate(KindTarget.Named(kind), Orbits));

    // Past 20 dimensions the scale search is that of a hierarchy.
    [Theory]
    [InlineData(3, 1e-30)]
    [InlineData(3, 1e30)]
    [InlineData(24, 1e-30)]
    [InlineData(24, 1e30)]
    public void Units_do_not_matter(int dimension, double unit)
    {
        Known InUnits(double size) => HardTargets.Gaussian(
            [.. Enumerable.Repeat(5 * size, dimension)], [.. Enumerable.Repeat(size, dimension)], correlation: 0.5);
        var run = Sample(InUnits(unit), Orbits);
        IsRight(InUnits(unit), Estimates.Of(run));

        // The descent takes a window for every few powers of ten, so only the sampling that follows it can cost the same.
        Assert.InRange(InSampling(run) / InSampling(Sample(InUnits(1), Orbits)), 0.3, 3);

        static double InSampling(Checkpoint run) => run.Effort.Evaluations - run.WarmupEvaluations;
    }

    [Fact]
    public async Task The_warm_up_shows_the_best_point_that_its_orbits_reached()
    {
        var target = new Known([.. Parameter.Vector("x", 30, lower: 0)], Density, [], []);
        var worker = WorkerOf(target);
        var run = new Run(Orbits with { Seed = 1, Iterations = 1 }, worker, new InlineWorkers(worker), null);
        WarmUpStatus status = null;
        await run.Execute(Look, TestContext.Current.CancellationToken);

        // Twice the fall from the top is chi-squared with 30 degrees of freedom, and the best is of hundreds of draws.
        Assert.InRange(status.BestLogDensity, -10, 0);
        Close(Density([.. status.BestPoint.Select(x => (Real)x)])[0], status.BestLogDensity, 1e-9);

        ValueTask Look()
        {
            status = run.Progress.WarmUp ?? status;
            return default;
        }

        static Real Density(ReadOnlySpan<Real> p)
        {
            Real total = 0;
            foreach (var x in p)
                total -= 0.5 * Real.Square(x - 9);
            return total;
        }
    }

    [Fact]
    public void It_warns_of_separate_modes() =>
        Warns("separate modes, which orbits cannot cross", Estimate(HardTargets.TwoModes(4), Orbits with { Iterations = 50 }));

    [Fact]
    public void Chains_in_separate_modes_end_at_the_first_check_unless_they_are_given_a_budget()
    {
        var run = Sample(HardTargets.TwoModes(4), Orbits);
        Assert.Equal((Ending.Budget, 128), (run.Ending, run.Iterations));
        Warns("has not converged", Estimates.Of(run));
        var longer = Sample(HardTargets.TwoModes(4), Orbits with { MaxEvaluations = 500_000 });
        Assert.InRange(longer.Effort.Evaluations, 450_000, 550_000);
    }

    // Fresh momenta move the energy far less than a funnel's own coordinates need, and fixed orbits learn no others.
    [Fact]
    public void It_warns_of_an_energy_that_changes_slowly() => Warns(
        "E-BFMI", Estimate(HardTargets.Named("funnel"), Orbits with { Proposal = "leapfrog:sd=0.2", Iterations = 400 }));

    // Half the squared momentum has a mean of half the dimension, and so has minus a standard normal's log density.
    [Fact]
    public void A_finished_run_keeps_its_energies_and_passes_the_checks_of_Stan_and_ArviZ()
    {
        const int Dimension = 30;
        var model = new Known([.. Parameter.Vector("x", Dimension)], Normals, [], []);
        var run = Sample(model, Orbits);
        var (plan, sketch) = (run.Plan!, run.Sampled!.Sketch);
        var energies = sketch.Of(Dimension);
        var error = Math.Sqrt(Dimension / DrawDiagnostics.EssOfMean(energies, plan.Chains, dependent: false));
        Agrees(Dimension, (energies.Average(), error), "mean energy");
        Assert.InRange(EnergyMixing.Lowest(plan, sketch), EnergyMixing.Min, 2);
        Assert.All(Estimates.Of(run).Quantities, q => Assert.True(q.Rhat <= 1.01 && q.BulkEss >= 100 * plan.Chains));

        static Real Normals(ReadOnlySpan<Real> p)
        {
            Real total = 0;
            foreach (var x in p)
                total -= 0.5 * x * x;
            return total;
        }
    }

    [Fact, Trait("Category", "Full")]
    public void Orbits_that_hit_a_wall_are_counted_and_the_answer_is_still_right()
    {
        var island = new Known([new("x")], p => Real.Select(p[0] > 0, -p[0] * p[0] / 2, double.NegativeInfinity),
            [Math.Sqrt(2 / Math.PI)], [Math.Sqrt(1 - 2 / Math.PI)]);
        var run = Sample(island, Orbits);
        var x = Estimates.Of(run).Quantities[0];
        Assert.True(run.Divergences > 0);
        Agrees(island.Means[0], (x.Mean, x.Mcse), "mean");
        Agrees(island.Sds[0], (x.Sd, x.SdError), "sd");
    }

    [Fact]
    public void The_warm_up_keeps_near_its_budget()
    {
        var run = Sample(HardTargets.Named("gaussian50"), Orbits with { WarmupEvaluations = 5000, Iterations = 1 });
        Assert.InRange(run.WarmupEvaluations, 2500, 7500);
    }

    // Each run learns its own step and metric. 400 runs give a coverage to about 0.6%, as their quantities are nearly
    // independent.
    [Theory, Trait("Category", "Full")]
    [InlineData("recycled")]
    [InlineData("plain")]
    public void Intervals_cover_the_truth_92_to_98_times_in_100(string estimator)
    {
        const int Runs = 400;
        var model = new Known(
            [new("share", 0, 1), new("rate", Lower: 0), new("level")],
            p => LogPdf.Beta(p[0], 2, 8) + LogPdf.Gamma(p[1], 3, 2) + LogPdf.Normal(p[2], p[1], 1),
            [0.2, 1.5, 1.5], [Math.Sqrt(16.0 / 1100), Math.Sqrt(0.75), Math.Sqrt(1.75)]);
        var worker = WorkerOf(model);
        var found = Enumerable.Range(0, Runs)
            .Select(seed => Estimates.Of(Sample(worker, Orbits with { Seed = (ulong)seed, Estimator = estimator })))
            .SelectMany(run => run.Quantities.Index()).ToList();

        var ofMeans = Coverage(found.Select(each => (each.Item.Mean - model.Means[each.Index]) / each.Item.Mcse));
        var ofSds = Coverage(found.Select(each => (each.Item.Sd - model.Sds[each.Index]) / each.Item.SdError));
        TestContext.Current.TestOutputHelper!.WriteLine($"Means {ofMeans:P1}, sds {ofSds:P1}");
        Assert.InRange(ofMeans, 0.92, 0.98);
        Assert.InRange(ofSds, 0.92, 0.98);

        static double Coverage(IEnumerable<double> misses) => misses.Average(miss => Math.Abs(miss) < 1.96 ? 1 : 0);
    }

    [Theory]
    [InlineData("walk:sd=1", "its proposal is auto or leapfrog, not walk")]
    [InlineData("leapfrog:sd=1,steps=0", "steps")]
    public void A_proposal_that_is_no_orbit_is_refused(string proposal, string words) => Assert.Contains(
        words, Assert.Throws<InputException>(() => Sample(new SkewedTarget(), Orbits with { Proposal = proposal })).Message);

    [Fact]
    public void A_model_with_no_gradient_is_refused_with_the_cause()
    {
        var model = new Known([new("x")], p => -Real.Map(p[0], Math.Cosh), [], []);
        Assert.Contains("Real.Map", Assert.Throws<InputException>(() => Sample(model, Orbits)).Message);
    }

    // The 400 comparisons of the largest case raise a false alarm at 5 errors less often than 4 do at 4.
    internal static void IsRight(Known model, Estimates found)
    {
        Assert.Empty(found.Warnings);
        WarmUpTests.IsRight(model, found, hasEvidence: false, errors: model.Means.Length > KernelChoice.FewDimensions ? 5 : 4);
    }
}
