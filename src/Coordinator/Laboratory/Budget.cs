using System.Globalization;
using System.Text.RegularExpressions;

namespace ActorMcmc.Coordinator;

/// <summary>Fits samplers to an equal number of evaluations.</summary>
static partial class Budget
{
    /// <summary>What every comparison is measured against.</summary>
    public static string BaselineSampler => Samplers.Get<ImportanceSampling>().Name;

    // The baseline's sets fill the vector lanes, and still leave it enough iterations for its batch means.
    const int MaxBaselineTries = 100, MinBaselineIterations = 64;

    /// <summary>A run's evaluations, where a filter counts once for each particle and time step.</summary>
    public static double CostOf(Setting setting, Worker worker)
    {
        var plan = Planner.Draft(setting.Options with { Seed = 0 }, worker);
        var perEvaluation = plan.UsesFilter ? plan.Query.Filter!.Particles * (double)worker.Target.Shape.Steps : 1;
        return setting.Evaluations * perEvaluation;
    }

    /// <summary>Turns the budget into iterations, and writes the defaults out so that the table can show them.</summary>
    public static Setting Resolve(SamplerOptions options, long evaluations, int replicates, Worker worker)
    {
        var plan = Planner.Draft(options with { Seed = 0, Variant = WithShares(options.Variant, 1) }, worker);
        var iterations = options.Iterations ?? evaluations / plan.EvaluationsPerIteration / plan.Cycle * plan.Cycle;
        var perCycle = plan.Cycle * plan.EvaluationsPerIteration;
        if (iterations < plan.Cycle)
            throw new InputException(Invariant($"The budget is under the {perCycle:N0} evaluations of one cycle of iterations."));
        var budget = options.Iterations is null ? evaluations : iterations * plan.EvaluationsPerIteration;
        options = options with
        {
            Sampler = plan.Sampler,
            Recycling = plan.Recycling,
            Estimator = plan.Estimator.ToString().ToLowerInvariant(),
            Chains = plan.Chains,
            Tries = plan.SamplesPathOnly ? null : plan.Tries,
            Particles = plan.SamplesPathOnly ? options.Particles ?? options.Tries : options.Particles,
            Iterations = iterations,
            Variant = WithShares(options.Variant, iterations),
        };

        // From a given proposal, AMIS adapts for the whole budget, as in the paper.
        if (!plan.Algorithm.WarmUpIsSample || plan.Unconstrained)
            return new(options, replicates, budget);
        return options.Warmup is { } adaptive
            ? new(options, replicates, budget + adaptive * plan.EvaluationsPerIteration)
            : new(options with { Warmup = iterations, Iterations = 0 }, replicates, budget);
    }

    /// <summary>
    /// Importance sampling at a setting's budget: from its own proposal if that is given and independent, or else from the
    /// learned one.
    /// </summary>
    public static Setting BaselineFor(Setting setting, Worker worker)
    {
        var given = setting.Options;
        var family = given.Proposal?.Split(':')[0].Trim().ToLowerInvariant();
        var isIndependent = given.Start is null && family is "gaussian" or "student";
        var tries = Enumerable.Range(1, MaxBaselineTries)
            .Last(n => setting.Evaluations % n == 0 && (n == 1 || setting.Evaluations / n >= MinBaselineIterations));
        var options = new SamplerOptions
        {
            Sampler = BaselineSampler,
            Proposal = isIndependent ? given.Proposal : null,
            Chains = 1,
            Particles = given.Particles,
            WarmupEvaluations = given.WarmupEvaluations,
        };
        if (!Planner.Draft(options with { Seed = 0 }, worker).SamplesPathOnly)
            options = options with { Tries = tries };
        return Resolve(options, setting.Evaluations, setting.Replicates, worker);
    }

    // In a grid, "from=20%" is that share of the iterations.
    static string? WithShares(string? variant, long iterations) => variant is null ? null : Share().Replace(variant, share =>
    {
        var percent = long.Parse(share.Groups[1].Value, CultureInfo.InvariantCulture);
        var roundedUp = (iterations * percent + 99) / 100;
        return Math.Max(1, roundedUp).ToString(CultureInfo.InvariantCulture);
    });

    [GeneratedRegex("(?<==)([0-9]{1,3})%")]
    private static partial Regex Share();
}
