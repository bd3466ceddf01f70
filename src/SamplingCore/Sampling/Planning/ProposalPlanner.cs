using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The part of planning that reads the user's proposal and start.</summary>
static class ProposalPlanner
{
    static readonly string[] Forms =
        ["auto", "gaussian:mean,sd", "student:mean,sd,df", "walk:sd,drift", "langevin:sd", Hmc.GivenProposal + ":sd,steps"];

    static readonly string[] StartForms = ["point:at", "uniform:lower,upper"];

    public static Plan Apply(Plan plan, SamplerOptions options)
    {
        var given = new KeyValueSetting("proposal", options.Proposal ?? "auto", Forms) { Counted = Coordinates(plan.Layout) };
        var isLearned = IsLearned(options);
        if (plan.SamplesPathOnly && (given.Name != "auto" || options.Start is not null))
        {
            throw new InputException(
                $"{plan.Sampler} draws paths from the model's own Move, so it takes no proposal and no start.");
        }
        if (isLearned && options.Start is not null)
        {
            throw new InputException(
                "Chains with a learned proposal start from the warm-up's draws. Leave the start out, or give a proposal.");
        }
        if (given.Name == Hmc.GivenProposal && plan.Algorithm is not Hmc)
            throw new InputException($"The proposal {given.Name} is for the sampler hmc, not for {plan.Sampler}.");
        if (isLearned && plan.AdaptFrom is not null)
            throw new InputException("running-mean moves a given proposal, such as gaussian:mean=0,sd=2.");
        if (plan.AdaptFrom is not null && Array.Find(plan.Parameters, HasNoPlainMean) is { } other)
            throw new InputException($"running-mean suits no periodic parameter or simplex, and '{other.Name}' is one.");
        _ = StartBox(options, plan.Layout);

        var factor = new Triangle(plan.Dimension, given.Numbers("sd", 1, plan.Dimension, positive: true));
        return plan.Algorithm.WithProposal(plan with { Unconstrained = isLearned && !plan.SamplesPathOnly }, given, factor);
    }

    /// <summary>Whether the warm-up is to learn the proposal.</summary>
    public static bool IsLearned(SamplerOptions options)
    {
        var given = new KeyValueSetting("proposal", options.Proposal ?? "auto", Forms);
        return given.Name == "auto" || (given.Name == "langevin" && given.Text("sd") is null);
    }

    /// <summary>The box in which the user wants chains to start. A point is a box of no width.</summary>
    public static (double[] Lower, double[] Upper)? StartBox(SamplerOptions options, Layout layout)
    {
        if (options.Start is null)
            return null;
        var start = new KeyValueSetting("start", options.Start, StartForms) { Counted = Coordinates(layout) };
        var isPoint = start.Name == "point";
        var lower = start.Numbers(isPoint ? "at" : "lower", null, layout.Dimension);
        return (lower, isPoint ? lower : start.Numbers("upper", null, layout.Dimension));
    }

    static bool HasNoPlainMean(Parameter parameter) => parameter.Kind is ParameterKind.Periodic or ParameterKind.Simplex;

    static string Coordinates(Layout layout) =>
        layout.Dimension == layout.Values ? "parameters" : "free parameters, since the last of a simplex follows from the others";
}
