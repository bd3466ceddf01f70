namespace ActorMcmc.Reporting;

/// <summary>Chooses the rows of a table for people, so that a long vector does not push the rest out of sight.</summary>
static class Folding
{
    // A vector of up to this many fits a screen. Of a longer one, the first few show what its elements are like.
    const int MaxUnfolded = 30, FirstShown = 5;

    // For a model with thousands of separate names.
    const int MaxRows = 200;

    /// <summary>The places of the names to show, in order.</summary>
    /// <param name="names">All of them.</param>
    /// <param name="doubt">If it is given, a folded vector also shows the element for which this is highest.</param>
    public static int[] Shown(IReadOnlyList<string> names, Func<int, double>? doubt = null)
    {
        var vectors = Enumerable.Range(0, names.Count).GroupBy(place => Parameter.WithoutIndices(names[place]));
        return [.. vectors.SelectMany(vector => Fold([.. vector])).Order().Take(MaxRows)];

        IEnumerable<int> Fold(int[] vector)
        {
            if (vector.Length <= MaxUnfolded)
                return vector;
            return doubt is null ? vector[..FirstShown] : vector[..FirstShown].Union([vector.MaxBy(doubt)]);
        }
    }

    /// <summary>Up to a number of places, in order. Those that a table would show are taken first.</summary>
    public static int[] Sample(IReadOnlyList<string> names, int count) =>
        [.. Shown(names).Union(Enumerable.Range(0, names.Count)).Take(count).Order()];
}
