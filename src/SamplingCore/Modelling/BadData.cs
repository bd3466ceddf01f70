using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// Says which argument of <see cref="LogPdf"/> is to blame when a model has no usable density. An impossible
/// argument is no error before then, since a sum over hidden counts may rightly have impossible terms.
/// </summary>
static class BadData
{
    /// <summary>A parameter seldom breaks one rule at this many points, and never with the same value.</summary>
    public const int Points = 4;

    // Enough for a few bad columns. Any more are named once these are mended.
    const int MaxNamed = 3;

    /// <summary>Sentences about the rules that a call breaks at every point that is tried; null if there are none.</summary>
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
