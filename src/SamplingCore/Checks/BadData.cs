namespace ActorMcmc.SamplingCore;

/// <summary>
/// Says which argument of <see cref="LogPdf"/> is to blame when a model has no usable density. An impossible
/// argument is no error before then, since a sum over hidden counts may rightly have impossible terms.
/// </summary>
static class BadData
{
    // A parameter seldom breaks one rule at this many points, and never with the same value.
    const int Points = 4;

    // Enough for a few bad columns. Any more are named once these are mended.
    const int MaxNamed = 3;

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
            var reasons = Enumerable.Range(0, Points).Select(i => traced.WhyRuledOut(TrialPoints.At(i, free, null))).ToList();
            return reasons.Contains(null) ? null : reasons[0];
        }
        var query = new Query(Filter: filter is null ? null : filter with { Conditional = false }) { IsProbe = true };
        return Find(free, point =>
        {
            // The last row is a filter's address.
            var inputs = new Rows(point.Length + 1, 1);
            inputs.SetColumn(0, point);
            target.Evaluate(query, inputs, new(target.Shape.Outputs(query)));
        });
    }

    /// <summary>The same, for a model that is evaluated on this thread by a call.</summary>
    public static string? Find(Parameter[] free, Action<double[]> evaluate)
    {
        var found = Enumerable.Range(0, Points).SelectMany(i => FirstOfEachRule(() => evaluate(TrialPoints.At(i, free, null))));
        var everywhere = found.GroupBy(RuleOf).Where(rule => rule.Count() == Points).ToList();
        var ofData = everywhere.FindAll(rule => rule.Distinct().Count() == 1);
        var named = (ofData.Count > 0 ? ofData : everywhere).Take(MaxNamed).Select(rule => rule.First());
        return everywhere.Count == 0 ? null : string.Join(' ', named);
    }

    static (string, string) RuleOf(BadArgument bad) => (bad.Function, bad.Argument);

    static List<BadArgument> FirstOfEachRule(Action evaluate)
    {
        var found = new OrderedDictionary<(string, string), BadArgument>();
        Domain.Listen(evaluate, bad => found.TryAdd(RuleOf(bad), bad));
        return [.. found.Values];
    }
}
