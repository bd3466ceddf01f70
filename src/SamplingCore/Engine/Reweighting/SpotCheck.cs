using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Tries a model whose files seem unchanged at a few of the first run's points. It may read other files, or be a server.
/// </summary>
static class SpotCheck
{
    // A changed likelihood differs at nearly every point.
    public const int Points = 3;

    // A stored log density has been through a weight or a compiled sum. A false alarm costs only evaluations.
    const double ToleratedNats = 1e-4, ToleratedShare = 1e-9;

    /// <summary>Whether the model still gives the stored log densities and derived values.</summary>
    /// <param name="kept">The points, with their log densities and derived values.</param>
    /// <param name="oldLogPriors">The part of those log densities that the old declared priors make up.</param>
    /// <param name="target">The new model, with the same layout.</param>
    /// <param name="cancellation">Stops the wait for a program.</param>
    /// <exception cref="RunException">The model failed.</exception>
    public static bool Passes(KeptPoints kept, double[] oldLogPriors, Target target, CancellationToken cancellation)
    {
        var shape = target.Shape;
        int[] possible = [.. Enumerable.Range(0, kept.Count)
            .Where(i => kept.LogWeights[i] > double.NegativeInfinity && shape.Contains(kept.Quantities.Column(i)))];
        int[] chosen = [.. possible.Where((_, place) => place % (possible.Length / Points + 1) == 0)];
        var query = new Query { Derived = kept.Quantities.Height > shape.ValueCount };
        var points = Reweighter.Gather(kept.Quantities, chosen);
        var answers = new Rows(shape.Outputs(query));
        target.Evaluate(query, points, answers, cancellation);

        return chosen.Index().All(each =>
        {
            var answer = answers.Column(each.Index);
            var derived = points.Column(each.Index)[shape.ValueCount..];
            return AreClose(kept.LogDensities![each.Item], answer[0] + oldLogPriors[each.Item], ToleratedNats)
                && derived.Zip(answer[1..]).All(pair => AreClose(pair.First, pair.Second, tolerance: 0));
        });
    }

    static bool AreClose(double stored, double found, double tolerance) =>
        stored.Equals(found) || Math.Abs(stored - found) <= tolerance + ToleratedShare * Math.Abs(stored);
}
