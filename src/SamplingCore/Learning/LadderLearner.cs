using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surveying;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Tunes a ladder. Its first leg starts from the stages of the survey's population, and its second from the mixture that did not
/// serve. Its survey is the ladder itself, in rounds that double in length. After each, the rungs are spaced evenly in the
/// swaps' rejections, and the mixture is fitted again to the draws at the posterior.
/// </summary>
sealed class LadderLearner(WarmUpState state, MixtureLearner mixture) : ILearner
{
    // The cycles of each round. The last two only settle the rungs for the last mixture, and then the points on the rungs.
    static readonly int[] Cycles = [1, 2, 4, 8, 16, 2, 2];
    const int RoundsWithoutRefit = 2;

    // The ladders that are tuned, whatever the run's own number. In many dimensions each is large.
    readonly int count = Pt.LaddersFor(state.Plan.Dimension);

    // The second leg starts with this many rungs, which its rejections then correct.
    const int FirstFittedRungs = 4;

    WarmUpContext context = null!;
    Ladders ladders = null!;
    LadderMixture fit = null!;
    LegDraws first = null!, second = null!;
    long scans;

    int Tries => state.Plan.Definition is Pt ? state.Plan.Tries : 1;

    public async ValueTask Survey(int round)
    {
        state.Host.Monitor.Report("tuning the ladder");
        if (round == 0)
            await Begin();

        // A short budget is shared out among the rounds that are left, by their lengths.
        var shape = ladders.Shape;
        var perCycle = count * Ladders.EvaluationsPerCycle(shape.Rungs.Length, shape.FittedRungs.Length, HasGradient, Tries);
        var share = Math.Min(1, (double)state.Left / (perCycle * Cycles[round..].Sum()));
        var length = (int)Math.Max(2, share * Cycles[round] * TemperedMoves.Turns);
        (first, second) = (new(ladders.First, length), new(ladders.Second, length));
        for (var scan = 0; scan < length; scan++)
        {
            await ladders.Scan(scans++, context.Streams, isCounted: true);
            first.Add();
            second.Add();
        }
        state.Host.Monitor.SetProvisional(second.At(shape.FittedRungs.Length - 1));
    }

    public ValueTask Fit(int round)
    {
        if (round == Cycles.Length - 1)
            return default;
        if (round < Cycles.Length - RoundsWithoutRefit)
            fit.Refit([first.AtPosterior, second.AtPosterior]);
        var (rungs, points) = first.Respaced(state.Options.Rungs);
        var (fittedRungs, fittedPoints) = second.Respaced(rungs: null);
        Adopt(ladders.Shape with { Rungs = rungs, Fit = fit.Factors, FittedRungs = fittedRungs }, points, fittedPoints);
        return default;
    }

    /// <summary>The ladder is its own audit: its restarts go on looking for as long as the run does.</summary>
    public ValueTask<Verdict> Audit(int round) => new(round < Cycles.Length - 1 ? Verdict.Again : Verdict.Serves);

    public ValueTask<WarmUpResult> Finish()
    {
        var shape = ladders.Shape with { Rungs = first.WithLogRatios(), FittedRungs = second.WithLogRatios() };
        var plan = Planner.Sliced(state.Plan with
        {
            Ladder = shape,
            Chains = state.Options.Chains ?? count,
            Tries = Tries,
            Query = context.Posterior.Query,
            Estimator = Estimator.Plain,
            Proposal = null,
            EvidenceDoubt = 0,
            Choice = state.Choice.ForLadder(),
            Warmup = state.Options.Warmup ?? Pt.Instance.DefaultWarmup(state.Plan),
        });

        var (ofFirst, ofSecond) = LegRows.Of(shape, new(context.Posterior));
        var tuned = new Rows(ofSecond.End, count);
        Array.Clear(ladders.First.Tally.Data);
        Array.Clear(ladders.Second.Tally.Data);
        ladders.First.Store(tuned, ofFirst);
        ladders.Second.Store(tuned, ofSecond);
        context.Posterior.Derive(ladders.AtPosterior);
        for (var row = 0; row < plan.Layout.Height; row++)
            ladders.AtPosterior[row].CopyTo(tuned[row]);

        var starts = new Rows(tuned.Height, plan.Chains);
        for (var c = 0; c < starts.Count; c++)
            tuned.CopyColumn(c % count, starts, c);
        return new(WarmUpResult.Of(plan, starts));
    }

    bool HasGradient => context.Posterior.Query.Gradient;

    async ValueTask Begin()
    {
        context = state.NewContext(full: true, gradient: state.Choice.TempersByOrbits);
        fit = new(mixture.Surveyor.Peaks, mixture.Learned.Draws, context);
        var stages = await Stages();
        var atPosterior = stages[^1] with { Particles = mixture.Learned.Draws };
        Stage[] fitted = [.. Enumerable.Range(0, FirstFittedRungs).Select(i => At(atPosterior, i / (FirstFittedRungs - 1.0)))];
        stages[^1] = At(stages[^1], 1);

        var shape = new LadderShape(context.Reference, RungsOf(stages), fit.Factors, RungsOf(fitted));
        Adopt(shape, PositionsOf(stages), PositionsOf(fitted));
        await ladders.First.Columns.Evaluate(ladders.First.Points);
        await ladders.Second.Columns.Evaluate(ladders.Second.Points);

        static Stage At(Stage stage, double beta) => stage with { Rung = stage.Rung with { Beta = beta } };

        static Rung[] RungsOf(Stage[] stages) => Array.ConvertAll(stages, stage => stage.Rung);
    }

    // At least the two ends. Under a tight cap the population may not have got beyond the first.
    async ValueTask<Stage[]> Stages()
    {
        if (mixture.Surveyor.Population is null)
            await mixture.Surveyor.Temper(state.LeadPositions);
        var population = mixture.Surveyor.Population ?? throw Starts.NoFinitePoint(context);
        if (!population.HasArrived)
            state.Warn(MixtureLearner.EndedEarly + "Give it more evaluations, and check that the posterior is proper.");
        var all = population.Stages;
        var kept = Math.Clamp(all.Count, LadderShape.MinRungs, LadderShape.MaxRungs);
        return [.. Enumerable.Range(0, kept).Select(i => all[i * (all.Count - 1) / (kept - 1)])];
    }

    Rows PositionsOf(Stage[] stages)
    {
        var (layout, points) = (context.Layout, new Rows(new TemperedRows(context.Posterior).Height, stages.Length * count));
        for (var column = 0; column < points.Count; column++)
        {
            var particles = stages[column / count].Particles;
            var pick = (int)((column % count + context.Uniform()) * particles.Count / count) % particles.Count;
            for (var d = 0; d < layout.Dimension; d++)
                points[layout.Position + d, column] = particles[layout.WithoutDerived.Position + d, pick];
        }
        return points;
    }

    void Adopt(LadderShape shape, Rows points, Rows fittedPoints)
    {
        ladders = new(shape, context.Posterior, context.Evaluate, (0, count), Tries);
        points.CopyTo(ladders.First.Points);
        fittedPoints.CopyTo(ladders.Second.Points);
        ladders.Second.Columns.EvaluateBase(ladders.Second.Points);
    }
}
