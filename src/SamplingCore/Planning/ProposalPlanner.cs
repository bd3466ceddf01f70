namespace ActorMcmc.SamplingCore;

/// <summary>The part of planning that reads the user's proposal and start.</summary>
static class ProposalPlanner
{
    static readonly string[] Forms = ["auto", "gaussian:mean,sd", "student:mean,sd,df", "walk:sd,drift", "langevin:sd"];

    public static Plan Apply(Plan plan, SamplerOptions options)
    {
        var given = new KeyValueSetting("proposal", options.Proposal ?? "auto", Forms);
        var isLearned = given.Name == "auto" || (given.Name == "langevin" && given.Text("sd") is null);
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
        if (isLearned && plan.AdaptFrom is not null)
            throw new InputException("running-mean moves a given proposal, such as gaussian:mean=0,sd=2.");
        _ = StartBox(options, plan.Dimension);

        var factor = new Triangle(plan.Dimension, given.Numbers("sd", 1, plan.Dimension, positive: true));
        return plan.Algorithm.WithProposal(plan with { Unconstrained = isLearned && !plan.SamplesPathOnly }, given, factor);
    }

    /// <summary>The box in which the user wants chains to start. A point is a box of no width.</summary>
    public static (double[] Lower, double[] Upper)? StartBox(SamplerOptions options, int dimension)
    {
        if (options.Start is null)
            return null;
        var start = new KeyValueSetting("start", options.Start, "point:at", "uniform:lower,upper");
        var isPoint = start.Name == "point";
        var lower = start.Numbers(isPoint ? "at" : "lower", null, dimension);
        return (lower, isPoint ? lower : start.Numbers("upper", null, dimension));
    }
}
