using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>A run's checks that the function which it samples is the one that the user meant.</summary>
static class ModelChecks
{
    const string TraceWarning = "The automatic gradient is not the model's where the chains are, so the answer may be wrong.";

    /// <summary>The options for the warm-up itself, whose budget must leave enough for <see cref="AfterWarmUp"/>.</summary>
    public static SamplerOptions WithRoomInBudget(SamplerOptions options, Plan draft) =>
        SearchesForPeaks(draft) && options.WarmupEvaluations > Roughness.Evaluations
            ? options with { WarmupEvaluations = options.WarmupEvaluations - Roughness.Evaluations }
            : options;

    /// <summary>The error for a warm-up that found no positive density, with the cause if that can be found.</summary>
    public static Exception Explained(InputException refusal, Effort effort, Plan draft, Target target)
    {
        if (effort.Errors is { Count: > 0 } errors)
            return new RunException(errors.First, refusal);

        // With a count of 0, a program only says why it rejects points.
        var cause = effort.Errors?.First
            ?? (effort.Evaluations == 0 ? null : BadTarget.Find(target, draft.Parameters, draft.Query.Filter));
        return new InputException(cause is null ? refusal.Message : $"{cause}\n{refusal.Message}", refusal);
    }

    public static async ValueTask<WarmUpResult> AfterWarmUp(WarmUpResult ready, Target target, Evaluate evaluate)
    {
        var plan = ready.Plan;
        if (!SearchesForPeaks(plan))
            return ready;
        var posterior = new Posterior(target, plan.Transform, new() { IsProbe = true }, evaluate)
        {
            Layout = plan.Layout.WithoutDerived,
        };
        var warning = await Roughness.Warning(posterior, ready.Starts, plan.Layout);
        return warning is null ? ready : ready with { Plan = With(plan, warning) };
    }

    /// <summary>Goes back to the model's own code, if its compiled trace is not the model at some draws.</summary>
    public static void DropTraceUnlessSound(WarmUpState state, Rows draws)
    {
        var plan = state.Plan;
        if (plan.Query.Compiled && state.Target.WhyTraceFailsAt(draws.Columns(plan.ValueCount)) is not null)
            state.Plan = plan with { Query = plan.Query with { Compiled = false } };
    }

    /// <summary>The plan, with a warning if the trace that the chains followed is not the model at their last states.</summary>
    public static Plan AtEnd(Plan plan, Rows[] states, Target target)
    {
        var hasWarned = plan.Warnings?.Any(warning => warning.StartsWith(TraceWarning, StringComparison.Ordinal)) == true;
        if (!plan.Query.Gradient || hasWarned)
            return plan;
        var points = states.SelectMany(state => state.Columns(plan.ValueCount));
        return target.WhyTraceFailsAt(points) is { } why ? With(plan, $"{TraceWarning} {why} Use --sampler imtm.") : plan;
    }

    // A filter's density is noisy by design.
    static bool SearchesForPeaks(Plan plan) => plan is { Unconstrained: true, UsesFilter: false };

    static Plan With(Plan plan, string warning) => plan with { Warnings = [warning, .. plan.Warnings ?? []] };
}
