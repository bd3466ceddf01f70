namespace ActorMcmc.SamplingCore;

/// <summary>The part of planning that reads a given proposal. A learned one gets a stand-in of the right kind until the warm-up ends.</summary>
static class ProposalPlanner
{
    public static Plan Apply(Plan plan, SamplerOptions options)
    {
        var given = new KeyValueSetting("proposal", options.Proposal ?? "auto", "auto", "gaussian:mean,sd", "student:mean,sd,df", "walk:sd,drift", "langevin:sd");
        var dimension = plan.Parameters.Length;
        var learned = given.Name == "auto" || (given.Name == "langevin" && given.Text("sd") is null);
        if (dimension == 0 && (given.Name != "auto" || options.Start is not null))
            throw new InputException($"{plan.Sampler} draws paths from the model's own Move, so it takes no proposal and no start.");
        if (learned && options.Start is not null)
            throw new InputException("Chains with a learned proposal start from the warm-up's draws. Leave the start out, or give a proposal.");
        if (learned && plan.AdaptFrom is not null)
            throw new InputException("running-mean moves a given proposal, such as gaussian:mean=0,sd=2.");
        _ = StartBox(options, dimension);
        var factor = new Triangle(dimension, given.Numbers("sd", 1, dimension, positive: true));
        plan = plan with { Unconstrained = learned && dimension > 0 };

        if (plan.Kernel == KernelKind.IndependentTries)
        {
            if (given.Name is "walk" or "langevin")
                throw new InputException($"{plan.Sampler} needs a proposal that ignores the state: auto, gaussian or student. With {given.Name}, use mh, mtm, ensemble or drm.");
            var degrees = given.Name == "student" ? (int)given.Whole("df", 5, 1, 60) : 0;
            return plan with { Proposal = [new(1, given.Numbers("mean", 0, dimension), factor, degrees)] };
        }

        if (given.Name == "student")
            throw new InputException($"{plan.Sampler} takes auto, walk, langevin or gaussian. With student, use imh or imtm.");
        if (plan.Sampler == "mala" && given.Name == "gaussian")
            throw new InputException("mala steps from the state, so it takes auto, walk or langevin. With gaussian, use imh.");
        var walk = given.Name == "gaussian"
            ? new WalkShape(factor, given.Numbers("mean", 0, dimension), Memory: 0)
            : new WalkShape(factor, given.Numbers("drift", 0, dimension), Langevin: given.Name == "langevin" || plan.Sampler == "mala");
        if (walk.Langevin && plan.Query.Filter is not null)
            throw new InputException("A particle filter has no gradient. Use the proposal auto or walk.");
        if (!walk.IsSymmetric && plan.Variant == "obmc")
            throw new InputException("OBMC weights are exact only with a symmetric proposal. Use walk without a drift, or the variant importance.");
        if (!walk.IsSymmetric && plan.Variant == "centre")
            throw new InputException($"The ensemble's auxiliary centre needs a symmetric proposal. Use walk without a drift, {(walk.Memory == 0 ? "the sampler iensemble, " : "")}or the variant product.");
        return plan with { Walk = walk };
    }

    /// <summary>The box in which the user wants chains to start. A point is a box of no width.</summary>
    public static (double[] Lower, double[] Upper)? StartBox(SamplerOptions options, int dimension)
    {
        if (options.Start is null)
            return null;
        var start = new KeyValueSetting("start", options.Start, "point:at", "uniform:lower,upper");
        return (start.Numbers(start.Name == "point" ? "at" : "lower", null, dimension), start.Numbers(start.Name == "point" ? "at" : "upper", null, dimension));
    }
}
