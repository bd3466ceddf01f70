using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surrogates;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Weighs the run's first candidates while a finished surrogate is checked. The checks are many small batches, each of which
/// waits for the one before, so each is made up to a full size with candidates. If the surrogate stands, none of those is wasted.
/// </summary>
sealed class HeadStart
{
    // Half as much again as a hundred threads take at once, so that some are always waiting. A batch just under that size
    // gets half its own, which fill its last turn.
    const int FullBatch = 144;

    // Each thread's part of the drawing.
    const int PartSize = 4 * Rows.Widest;

    readonly Plan plan;
    readonly WarmUpContext context;
    readonly Cores cores;
    readonly List<SentPoints> sent = [];
    long most;
    int count;

    HeadStart(WarmUpState state, Plan plan)
    {
        this.plan = plan;
        context = state.NewContext(full: true);
        cores = new(() => state.Host.ParallelOptions);

        // The run is sure to use so many, since it first looks at its checks only then.
        var wantedEss = state.Options.UntilEss ?? Planner.DefaultEss;
        var iterations = state.Options.Iterations ?? Planner.IterationsBeforeCostlyCheck(plan, wantedEss);
        most = Math.Min(iterations, int.MaxValue) / plan.Cycle * plan.CandidatesPerCycle;
    }

    /// <summary>
    /// Null unless the run would draw its candidates from this surrogate, and has no budget that they might pass.
    /// </summary>
    public static HeadStart? For(WarmUpState state, SurrogatePlan surrogate) =>
        state is { Cap: null, Plan: { CanWeighAhead: true, Sets: null, Algorithm.WarmUpIsSample: false } }
            ? new(state, state.Plan with { Surrogate = surrogate })
            : null;

    /// <summary>Sends the candidates that go with a batch of this size.</summary>
    public void Accompany(int batchSize)
    {
        var size = (int)Math.Min(Math.Max(FullBatch - batchSize, batchSize / 2), most - count);
        if (size <= 0 || batchSize >= FullBatch)
            return;
        var (points, first) = (context.NewTable(size), count);
        cores.For((size + PartSize - 1) / PartSize, size * plan.Surrogate!.MultiplicationsPerCandidate, number =>
        {
            var part = context.NewTable(Math.Min(PartSize, size - number * PartSize));
            var proposal = new SurrogateProposal(plan.Surrogate, plan.Transform);
            proposal.Draw(
                new(plan.Seed), first + number * PartSize, part, plan.Layout.Position, part.Lanes(plan.Layout.LogWeight));
            part.CopyColumns(0, part.Count, points, number * PartSize);
        });
        sent.Add(context.Send(points));
        count += size;
    }

    /// <summary>Sends no more, since the surrogate is bound to be rejected.</summary>
    public void Halt() => most = count;

    /// <summary>Waits for the candidates, which begin at the address 0. Null if there are none.</summary>
    public async ValueTask<(Rows Candidates, Effort Effort)?> Weighed()
    {
        if (sent.Count == 0)
            return null;
        foreach (var batch in sent)
            await context.Posterior.EvaluatePrepared(batch.Points, address: 0);
        var points = Rows.Joined(sent.ConvertAll(batch => batch.Points));
        Candidates.Divide(points, plan.Layout);
        new Candidates(plan, context.Posterior).Derive(points);
        return (points, context.Posterior.Effort);
    }
}
