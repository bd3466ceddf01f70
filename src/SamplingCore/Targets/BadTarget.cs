using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Looks for <see cref="BadData"/> in a model of any kind.</summary>
static class BadTarget
{
    /// <summary>Sentences about the rules that are broken at every point that is tried; null if there are none.</summary>
    /// <param name="target">The model. A program is not called, since it does not use LogPdf.</param>
    /// <param name="free">The parameters that are sampled.</param>
    /// <param name="filter">For a state-space model.</param>
    public static string? Find(Target target, Parameter[] free, FilterSettings? filter)
    {
        if (target is BatchTarget)
            return null;
        if (target is VectorTarget { TracedModel: { } traced })
        {
            var reasons = Enumerable.Range(0, BadData.Points).Select(i => traced.WhyRuledOut(TrialPoints.At(i, free, null)))
                .ToList();
            return reasons.Contains(null) ? null : reasons[0];
        }
        var query = new Query(Filter: filter is null ? null : filter with { Conditional = false }) { IsProbe = true };
        return BadData.Find(free, point =>
        {
            // The last row is a filter's address.
            var inputs = new Rows(point.Length + 1, 1);
            inputs.SetColumn(0, point);
            target.Evaluate(query, inputs, new(target.Shape.Outputs(query)));
        });
    }
}
