using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>Makes the parts that a plan describes, which themselves know nothing of plans.</summary>
static class PlannedParts
{
    extension(Posterior)
    {
        public static Posterior For(Plan plan, Target target, Evaluate evaluate) =>
            new(target, plan.Transform, plan.Query, evaluate)
            {
                Layout = plan.Layout,
                Fence = plan.Fence is { } depths ? new(plan.Parameters, depths) : null,
            };

        /// <summary>A plan's posterior that is evaluated on the calling thread.</summary>
        public static Posterior InPlace(Plan plan, Target target, CancellationToken cancellation = default) =>
            Posterior.For(
                plan, target, (query, inputs, _, outputs) => new(target.Evaluate(query, inputs, outputs, cancellation)));
    }

    extension(SetUniforms)
    {
        /// <summary>Null for random sets, whose candidates each have their own random numbers.</summary>
        /// <exception cref="InputException">The plan names a design that the model did not come with.</exception>
        public static SetUniforms? For(Plan plan, Target target) => plan.Sets switch
        {
            null => null,
            SetUniforms.Sobol => new SobolUniforms(plan.DrawnTogether),
            _ => new DesignedUniforms(plan.DrawnTogether, plan.Sets, SetUniforms.DesignNamed(plan.Sets, target)),
        };
    }
}
