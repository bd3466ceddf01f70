using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>The end of a warm-up for any kernel but orbits and the ladder.</summary>
static class ChainStarts
{
    // What a costly model may spend on scaling a walk: enough for the samplers with one try.
    const long CostlyTuningBudget = 1000;

    /// <summary>Puts a learned proposal in the plan, lets the sampler tune itself to that, and finds the starts.</summary>
    public static async ValueTask<WarmUpResult> WithProposal(WarmUpState state, LearnedProposal learned)
    {
        if (learned.Warning is { } warning)
            state.Warn(warning);
        if (state.Plan.Algorithm is Pcn)
            return await new CrankNicolsonWarmUp(state).From(learned.Whole, learned.Draws, guide: null);
        var context = state.NewContext();
        context.Budget = learned.Surrogate is null ? long.MaxValue : CostlyTuningBudget;
        var choice = state.Choice.ForSets(hasSurrogate: learned.Surrogate is not null);
        var plan = state.Plan with { Proposal = learned.Proposal, Warps = learned.Warps, Choice = choice };
        state.Plan = await SamplerTuning.Tune(plan, state.Options, learned, context);
        return await Find(state, learned);
    }

    /// <param name="state">Its plan has a proposal.</param>
    /// <param name="learned">Null if the user gave that.</param>
    public static async ValueTask<WarmUpResult> Find(WarmUpState state, LearnedProposal? learned)
    {
        var (plan, options) = (state.Plan, state.Options);
        var context = state.NewContext(full: true);
        var draw = learned is null ? Starts.Given(plan, options, context) : (table, _) => CopyPositions(learned, context, table);
        var startsAnywhere = plan.AdaptFrom is not null || plan.Algorithm.WarmUpIsSample;
        var given = learned is null ? options : null;
        var starts = startsAnywhere
            ? await Any(context, plan.Chains, draw)
            : await Starts.Find(context, plan.Chains, draw, given);
        var result = WarmUpResult.Of(plan, starts);
        return plan.Algorithm is Amis ? await AmisWarmUp.Finish(result, options, learned, context) : result;
    }

    /// <summary>Starts each chain at its own column of the warm-up's points.</summary>
    public static async ValueTask<WarmUpResult> At(WarmUpState state, Rows points)
    {
        var context = state.NewContext(full: true);
        var positions = points.Block(context.Layout.WithoutDerived.Position, context.Layout.Dimension).ToArray();
        var (first, height) = (context.Layout.Position, context.Layout.Dimension);
        var starts = await Any(context, points.Count, (table, _) => positions.CopyTo(table.Block(first, height)));
        return WarmUpResult.Of(state.Plan, starts);
    }

    // The paper's adaptive samplers begin wherever their first proposal is centred, possible or not.
    static async ValueTask<Rows> Any(WarmUpContext context, int chains, Action<Rows, int> draw)
    {
        var starts = context.NewTable(chains);
        draw(starts, 0);
        await context.EvaluateAsGiven(starts);
        context.Posterior.Derive(starts);
        return starts;
    }

    static void CopyPositions(LearnedProposal learned, WarmUpContext context, Rows table)
    {
        var draws = learned.Draws;
        var firstRow = context.Layout.WithoutDerived.Position;
        for (var c = 0; c < table.Count; c++)
        {
            var pick = Math.Min(draws.Count - 1, (int)(context.Uniform() * draws.Count));
            for (var d = 0; d < context.Layout.Dimension; d++)
                table[context.Layout.Position + d, c] = draws[firstRow + d, pick];
        }
    }
}
