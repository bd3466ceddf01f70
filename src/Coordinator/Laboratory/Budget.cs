using System.Globalization;
using System.Text.RegularExpressions;

namespace ActorMcmc.Coordinator;

/// <summary>Fits samplers to an equal number of evaluations.</summary>
static partial class Budget
{
    /// <summary>A run's evaluations, where a filter counts once for each particle and time step.</summary>
    public static double CostOf(Setting setting, Worker worker) =>
        (double)setting.Evaluations * (Planner.Draft(setting.Options with { Seed = 0 }, worker).Query.Filter is { } filter ? filter.Particles * (double)worker.Target.Shape.Steps : 1);

    /// <summary>Turns the budget into iterations, and writes the defaults out so that the table can show them.</summary>
    public static Setting Resolve(SamplerOptions options, long evaluations, int replicates, Worker worker)
    {
        var plan = Planner.Draft(options with { Seed = 0, Variant = WithShares(options.Variant, 1) }, worker);
        var iterations = options.Iterations ?? evaluations / plan.EvaluationsPerIteration / plan.Cycle * plan.Cycle;
        if (iterations < plan.Cycle)
            throw new InputException(Invariant($"The budget is under the {plan.Cycle * plan.EvaluationsPerIteration:N0} evaluations of one cycle of iterations."));
        var budget = options.Iterations is null ? evaluations : iterations * plan.EvaluationsPerIteration;
        var isPaths = plan.Parameters.Length == 0;
        options = options with
        {
            Sampler = plan.Sampler,
            Recycling = plan.Recycling,
            Estimator = plan.Estimator.ToString().ToLowerInvariant(),
            Chains = plan.Chains,
            Tries = isPaths ? null : plan.Tries,
            Particles = isPaths ? options.Particles ?? options.Tries : options.Particles,
            Iterations = iterations,
            Variant = WithShares(options.Variant, iterations),
        };

        // From a given proposal, AMIS adapts for the whole budget, as in the paper.
        if (plan.Sampler != "amis" || plan.Unconstrained)
            return new(options, replicates, budget);
        return options.Warmup is { } adaptive
            ? new(options, replicates, budget + adaptive * plan.EvaluationsPerIteration)
            : new(options with { Warmup = iterations, Iterations = 0 }, replicates, budget);
    }

    /// <summary>Importance sampling at a setting's budget: from its own proposal if that is given and independent, or else from the learned one.</summary>
    public static Setting BaselineFor(Setting setting, Worker worker)
    {
        var given = setting.Options;
        var isIndependent = given.Start is null && given.Proposal?.Split(':')[0].Trim().ToLowerInvariant() is "gaussian" or "student";
        var tries = Enumerable.Range(1, 100).Last(n => setting.Evaluations % n == 0 && (n == 1 || setting.Evaluations / n >= 64));
        var options = new SamplerOptions
        {
            Sampler = "is",
            Proposal = isIndependent ? given.Proposal : null,
            Chains = 1,
            Particles = given.Particles,
            WarmupEvaluations = given.WarmupEvaluations,
        };
        if (Planner.Draft(options with { Seed = 0 }, worker).Parameters.Length > 0)
            options = options with { Tries = tries };
        return Resolve(options, setting.Evaluations, setting.Replicates, worker);
    }

    // In a grid, "from=20%" is that share of the iterations.
    static string? WithShares(string? variant, long iterations) => variant is null ? null : Share().Replace(variant, share =>
        Math.Max(1, (iterations * long.Parse(share.Groups[1].Value, CultureInfo.InvariantCulture) + 99) / 100).ToString(CultureInfo.InvariantCulture));

    [GeneratedRegex("(?<==)([0-9]{1,3})%")]
    private static partial Regex Share();
}
