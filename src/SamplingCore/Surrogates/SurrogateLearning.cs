namespace ActorMcmc.SamplingCore;

/// <summary>What learning from a costly model's values came to.</summary>
/// <param name="Proposal">Null if no surrogate fitted, and a mixture is to be learned from draws instead.</param>
/// <param name="BestPosition">The highest point that was found, if any was possible.</param>
/// <param name="Evaluations">Those that were made.</param>
/// <param name="Warnings">Signs that the search missed something.</param>
sealed record SurrogateOutcome(LearnedProposal? Proposal, double[]? BestPosition, long Evaluations, string[] Warnings)
{
    /// <inheritdoc cref="Penalty.KnownBelow"/>
    public double PenaltyBelow { get; init; } = double.NegativeInfinity;
}

/// <summary>Gives a costly run its surrogate: by a search, or from an earlier run.</summary>
static class SurrogateLearning
{
    // Of a budget for the whole run, the warm-up may take this share. A good surrogate needs few draws, and a poor one is not
    // made up for by many.
    const double ShareOfBudget = 0.85;

    // With less than this left, a mixture could not be learned, and a poor surrogate is the best there is.
    const long MinForFallback = 3000;

    // Enough points to start the chains from, or to see that an earlier surrogate still fits.
    const int Draws = 256;

    const string EndedEarly =
        "The warm-up ended before it reached the posterior, so the answer may be wrong. Give it more evaluations.";

    /// <summary>The evaluations that the warm-up may make, if the user limits them.</summary>
    public static long? BudgetOf(SamplerOptions options, long spent) =>
        options.WarmupEvaluations ?? (long?)(ShareOfBudget * (options.MaxEvaluations - spent));

    /// <param name="context">The posterior.</param>
    /// <param name="host">Takes the checkpoints and the status.</param>
    /// <param name="known">Positions that are known to be good, the best first.</param>
    /// <param name="budget">The evaluations that may be made, if the user limits them.</param>
    public static async ValueTask<SurrogateOutcome> Learn(WarmUpContext context, WarmUpHost host, double[][] known, long? budget)
    {
        if (context.Layout.Dimension > SurrogateSearch.MaxDimension)
            return new(null, known.FirstOrDefault(), 0, []);

        var search = new SurrogateSearch(context, host, known, budget);
        var state = await search.Run();
        var usedBySearch = context.Used;
        if (await PenaltyEscape.Run(context, state, budget - Used()) is var (allowed, limit))
            return new(null, allowed, Used(), []) { PenaltyBelow = limit };

        var logDensities = state.Points[context.Layout.LogDensity].ToArray();
        var highest = Array.IndexOf(logDensities, logDensities.Max());
        var isPossible = double.IsFinite(logDensities[highest]);
        var bestPosition = isPossible ? context.PositionOf(state.Points, highest) : known.FirstOrDefault();

        var isPoor = state.BestEfficiency < SurrogateSearch.MinEfficiency;
        if (state.Best is null || (isPoor && !(budget - Used() < MinForFallback)))
            return new(null, bestPosition, Used(), []);
        var proposal = ProposalOf(state.Best, search.Draws(state, Draws), state.BestEfficiency);
        var warning = isPoor ? EndedEarly : await FarRidge.Warning(context, state, proposal, budget - Used());
        return new(proposal, bestPosition, Used(), warning is null ? [] : [warning]);

        // After a resume, the context has not counted the search's earlier rounds.
        long Used() => state.Evaluations + context.Used - usedBySearch;
    }

    /// <summary>Takes an earlier run's surrogate as it is, after measuring how well it fits.</summary>
    public static async ValueTask<LearnedProposal> Reuse(SurrogatePlan earlier, WarmUpContext context)
    {
        var sample = await context.Sample(new SurrogateProposal(earlier, context.Posterior.Transform), Draws);
        var weights = new Weights(Draws).Set(sample[context.Layout.LogWeight]);
        if (weights.Sum == 0)
            throw new InputException("The earlier run's proposal does not cover this posterior. Let this run learn its own.");
        return ProposalOf(earlier, context.Resample(sample, weights, Draws), weights.Ess / Draws);
    }

    static LearnedProposal ProposalOf(SurrogatePlan plan, Rows draws, double efficiency) =>
        new(plan.Start, [], ProposalBuilder.WholeOf(plan), draws, efficiency) { Surrogate = plan };
}
