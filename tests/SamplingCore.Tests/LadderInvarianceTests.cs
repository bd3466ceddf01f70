using static ActorMcmc.SamplingCore.Tests.Sampling;

namespace ActorMcmc.SamplingCore.Tests;

/// <summary>The ladder in the invariance harness. Every rung starts from an exact draw of its own law.</summary>
public class LadderInvarianceTests
{
    const int Chains = 1024, Rounds = 12, Iterations = 2;

    static readonly double[] Betas = [0, 0.3, 1];

    [Theory]
    [InlineData("skewed", 1, false)]
    [InlineData("skewed", 3, true)]
    [InlineData("ordered", 2, false)]
    [InlineData("hierarchy", 2, true)]
    public void It_leaves_the_target_unchanged(string target, int tries, bool orbits)
    {
        var check = Check(target, tries, orbits, newLeg: null);
        Assert.True(check.Holds, $"{check.Worst}, with a move rate of {check.MoveRate}");
    }

    [Fact]
    public void A_swap_that_weighs_only_the_point_coming_down_is_rejected() =>
        Assert.InRange(
            Check("skewed", 1, false, (columns, moves) => new OneSidedSwaps(columns, moves)).Worst.Deviation,
            Invariance.Limit, double.PositiveInfinity);

    // Between them, they have every kind of move. Their tails are lighter than the base laws'.
    static IModel Named(string name) => name switch
    {
        "skewed" => new SkewedTarget(),
        "ordered" => new Known(
            [
                .. Parameter.Ordered("mu", 2, prior: "normal(0, 1)"),
                .. Parameter.Vector("s", 2, "gamma(3, 3)"),
                Parameter.Periodic("a", 0, 3),
                .. Parameter.Simplex("w", 2),
            ],
            p => -Real.Square(p[0] + p[2]) - 0.3 * p[1] * p[3] * p[1] + Real.Cos(p[4] * (Math.Tau / 3) + p[0]) + p[5] * p[0],
            [], []),
        _ => new Known(
            [
                new("tau") { Prior = "lognormal(0, 0.3)" },
                new("mu") { Prior = "normal(0, 0.5)" },
                .. Parameter.Vector("x", 4, "normal(0, 1)"),
            ],
            p => -(Real.Square(p[2] - p[1]) + Real.Square(p[3] - p[1]) + Real.Square(p[4] + p[5] - 1)) / (1 + 3 * p[0] * p[0]),
            [], []),
    };

    static Invariance Check(string target, int tries, bool orbits, Func<TemperedColumns, TemperedMoves, Leg> newLeg)
    {
        var (check, worker) = (new Invariance(), WorkerOf(Named(target)));
        var plan = Planner.Draft(new() { Sampler = "pt", Tries = tries, Chains = Chains, Seed = 0 }, worker);
        plan = plan with { Query = new(Gradient: orbits), Axes = Angles.OneTurn(plan.Transform, []) };
        var posterior = Posterior.InPlace(plan, worker.Target);
        var context = new WarmUpContext(posterior, new(99), 0);
        var reference = context.Reference;
        Component[][] fit =
            [[new(1, new double[plan.Dimension], new(plan.Dimension, [.. Enumerable.Repeat(1.3, plan.Dimension)]), 3)]];
        IBaseLaw[] laws = [reference, new MixtureLaw(fit, LogGap.Of(plan.Transform))];
        var rungs = Array.ConvertAll(
            laws, law => Array.ConvertAll(Betas, beta => Rung.From(beta, Exact(context, law, beta), new(posterior))));
        plan = plan with { Ladder = new(reference, rungs[0], fit, rungs[1]) };
        var (first, second) = LegRows.Of(plan.Ladder, new(posterior));

        for (var round = 0ul; round < Rounds; round++)
        {
            var reported = Exact(context, reference, beta: 1);
            var starts = reported.Slice(0, Chains);
            check.Add(plan with { Seed = round }, worker, starts, Iterations, each => new LadderKernel(each, newLeg), state =>
            {
                for (var rung = 0; rung < Betas.Length; rung++)
                {
                    Put(rung == Betas.Length - 1 ? reported : Exact(context, laws[0], Betas[rung]), state, first, rung);
                    Put(Exact(context, laws[1], Betas[rung]), state, second, rung);
                }
            });
        }
        return check;

        static void Put(Rows points, Rows state, LegRows leg, int rung)
        {
            for (var row = 0; row < points.Height; row++)
                points[row].CopyTo(state[leg.First + rung * leg.PointHeight + row]);
        }
    }

    // By rejection from the base law. The bound on the ratio is the largest of a batch, and so is off for one point in 16,000.
    static Rows Exact(WarmUpContext context, IBaseLaw law, double beta)
    {
        var (rows, layout) = (new TemperedRows(context.Posterior), context.Layout);
        Rows kept = new(rows.Height, Chains), batch = new(rows.Height, 16 * Chains);
        var columns = new TemperedColumns(context.Posterior, context.EvaluateAsGiven, law, [new(1, new(1), new(1))], (0, 1));
        var bound = double.NegativeInfinity;
        for (var count = 0; count < Chains;)
        {
            law.Draw(context.Streams, context.Take(batch.Count), batch, layout.Position);
            columns.Evaluate(batch).AsTask().Wait();
            var ratios = Enumerable.Range(0, batch.Count).Select(i => rows.LogRatio(batch, i)).ToArray();
            bound = Math.Max(bound, ratios.Max());
            for (var i = 0; i < batch.Count && count < Chains; i++)
                if (beta == 0 || Math.Log(context.Uniform()) < beta * (ratios[i] - bound))
                    batch.CopyColumn(i, kept, count++);
        }
        return kept;
    }

    sealed class OneSidedSwaps(TemperedColumns columns, TemperedMoves moves) : Leg(columns, moves)
    {
        protected override double LogSwap(double gainOfHot, double gainOfCold) => gainOfHot;
    }
}
