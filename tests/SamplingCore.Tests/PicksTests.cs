using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The default sampler's several draws from each Sobol set.</summary>
public class PicksTests
{
    static readonly Known Exponentials = new([.. Parameter.Vector("x", 2, lower: 0)], p => -p[0] - p[1], [1, 1], [1, 1]);

    // A cycle has four picks, and the first Z is forgotten after eight cycles.
    [Theory]
    [InlineData(34)]
    [InlineData(36)]
    public void Every_pick_of_a_cycle_follows_the_target(int iterations)
    {
        const int Chains = 4096, Rounds = 12;
        var (check, worker) = (new Invariance(), WorkerOf(new SkewedTarget()));
        var options = new SamplerOptions { Proposal = SkewedTarget.Independent, Sets = "sobol", Chains = Chains, Tries = 16 };
        for (var round = 0ul; round < Rounds; round++)
        {
            var plan = Planner.Draft(options with { Seed = round }, worker) with { Picks = 4, Cycle = 4 };
            check.Add(plan, worker, SkewedTarget.Draw(new(round), Chains), iterations);
        }
        Assert.True(check.Holds, $"{check.Worst}");
    }

    [Fact]
    public void A_default_run_stores_more_draws_than_it_weighs_sets()
    {
        var run = Sample(Exponentials, new());
        var sets = (run.Effort.Evaluations - run.WarmupEvaluations) / run.Plan!.Tries;
        Assert.Equal(8 * sets, run.Sampled!.Sketch.Count * run.Plan.Chains);
        Assert.All(Estimates.Of(run).Quantities, quantity => Assert.InRange(quantity.BulkEss, 6 * sets, 12 * sets));
        Assert.InRange(Estimates.Of(run).MoveRate, 0.9, 1);
    }

    [Fact]
    public void Picks_that_nobody_stores_change_no_draw()
    {
        var worker = WorkerOf(Exponentials);
        var plan = Sample(worker, new() { Iterations = 1 }).Plan! with { Picks = 8, Cycle = 8, Warmup = 8 };
        var start = Sample(worker, new() { Iterations = 1 }).Sampled!.States[0];
        var (every, some) = (Draws(thin: 1), Draws(thin: 3));
        var width = start.Count * plan.DrawWidth;
        Identical([.. every.Chunk(width).Where((_, i) => i % 3 == 2).SelectMany(draw => draw)], some);

        double[] Draws(int thin)
        {
            var work = new AdvanceWork(plan with { Thin = thin }, 0, plan.Warmup, plan.Warmup + 64, start, null, 1024, 0);
            return ((Advanced)new InlineWorkers(worker).Do(work, TestContext.Current.CancellationToken).Result).Draws;
        }
    }

    // The model is given a Stan program's presentation, so that it takes the most picks.
    [Fact, Trait("Category", "Full")]
    public void Intervals_for_quantiles_cover_the_truth_92_to_98_times_in_100()
    {
        var worker = WorkerOf(Exponentials);
        worker.Target.Shape.Add(generated: null, new("lanes", ["x[1]", "x[2]"]));
        var runs = Enumerable.Range(0, 200).Select(seed => Sample(worker, new() { Seed = (ulong)seed })).ToList();
        var misses = from run in runs
                     from quantity in Estimates.Of(run).Quantities
                     from level in Estimates.Levels.Index()
                     select (quantity.Quantiles[level.Index] + Math.Log(1 - level.Item)) / quantity.QuantileErrors[level.Index];
        Assert.All(runs, run => Assert.InRange(run.Plan!.Picks!.Value, 8, 16));
        Assert.InRange(misses.Average(miss => Math.Abs(miss) < 1.96 ? 1 : 0), 0.92, 0.98);
    }
}
