namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>What the <see cref="ScaleSearch"/> assumes of a large model: long vectors, under a few spreads.</summary>
static class Hierarchy
{
    /// <summary>A spread gets its width once its elements have moved apart, so the search goes on while they gain this.</summary>
    public const double MaxGainWhenStuck = 0.25;

    // Below this log density, rounding hides what one element of a vector does, and the search for its width runs to the end.
    const double MinLegibleHeight = -1e13;

    // From there, a move is worth taking alone if it gains this share of the way up.
    const double MinShareGained = 0.1;

    // Bounds the quick look at a model whose thousands of parameters each have a name of their own.
    const int MaxRepresentatives = 100;

    /// <summary>The places of the parameters that stand for all: those with no index, and each vector's first and last.</summary>
    public static int[] Representatives(Parameter[] parameters)
    {
        var vectors = Enumerable.Range(0, parameters.Length).GroupBy(place => Parameter.WithoutIndices(parameters[place].Name));
        return [.. vectors.SelectMany(vector => (int[])[vector.First(), vector.Last()]).Distinct().Take(MaxRepresentatives)];
    }

    public static bool HidesElements(double height) => height < MinLegibleHeight;

    /// <summary>Whether a sweep of the representatives, from a height that hides the elements, found a way up.</summary>
    public static bool LeadsOut(LineSearch[] lines, double height) =>
        Array.Exists(lines, line => line.Height > (1 - MinShareGained) * height);

    /// <summary>The places of the spreads that a sweep could not measure, each with the size of the largest other.</summary>
    /// <remarks>
    /// While a vector's elements are all alike, the density is flat in their spread, or rises without end as that shrinks. The
    /// spread usually has the units of the noise, and from there the data can pull the elements apart.
    /// </remarks>
    public static (int Place, double Value)[] BorrowedSpreads(Parameter[] parameters, LineSearch[] lines)
    {
        var spreads = Enumerable.Range(0, lines.Length).Where(place => parameters[place].Lower == 0);
        var byWidth = spreads.ToLookup(place => lines[place].HasWidth);
        if (!byWidth[true].Any())
            return [];
        var size = byWidth[true].Max(place => lines[place].Top);
        return [.. byWidth[false].Where(place => size < parameters[place].Upper).Select(place => (place, size))];
    }
}
