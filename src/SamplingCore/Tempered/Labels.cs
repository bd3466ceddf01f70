using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// Vectors of one length, whose elements with the same index may describe one thing, such as a mixture's component or a planet.
/// Giving such a thing another index is the step between modes that no local move can take. If the vectors have nothing to do
/// with each other, the step is merely rejected.
/// </summary>
/// <param name="Vectors">For each, the places of its elements among the values.</param>
/// <param name="Ordered">The one that must increase, if there is one.</param>
/// <param name="Shares">The one that is a simplex, if there is one.</param>
sealed record Labels(int[][] Vectors, int[]? Ordered, int[]? Shares)
{
    // Longer vectors are data's groups or cells, not things that could change places.
    const int MaxCount = 12;

    public int Count => Vectors[0].Length;

    /// <summary>None for a model with integers, whose positions do not follow from their values.</summary>
    public static Labels[] Of(Parameter[] parameters)
    {
        if (Array.Exists(parameters, each => each.Kind == ParameterKind.Integer))
            return [];
        var vectors = Enumerable.Range(0, parameters.Length).GroupBy(value => Parameter.WithoutIndices(parameters[value].Name));
        var byLength = vectors.Select(vector => vector.ToArray()).GroupBy(vector => vector.Length);
        return [.. byLength.Where(alike => alike.Key is > 1 and <= MaxCount).Select(alike =>
            new Labels([.. alike], OfKind(alike, ParameterKind.Ordered), OfKind(alike, ParameterKind.Simplex)))];

        int[]? OfKind(IEnumerable<int[]> alike, ParameterKind kind) =>
            alike.FirstOrDefault(vector => parameters[vector[0]].Kind == kind);
    }

    /// <summary>
    /// The index of the thing to move. Only a thing with a small share can be drawn afresh, so where that is done, its chance is
    /// in inverse proportion to its share. The share moves with it, so the way back has the same chance.
    /// </summary>
    public int Pick(double[] values, double uniform)
    {
        if (Ordered is null || Shares is null)
            return (int)(uniform * Count);
        var left = 0.0;
        foreach (var share in Shares)
            left += uniform / values[share];
        var index = 0;
        while (index < Count - 1 && (left -= 1 / values[Shares[index]]) >= 0)
            index++;
        return index;
    }

    /// <summary>The index that the thing at another would have, if its element of the ordered vector had a new value.</summary>
    public int IndexFor(double[] values, int from, double value)
    {
        var index = 0;
        for (var k = 0; k < Count; k++)
            index += k != from && values[Ordered![k]] < value ? 1 : 0;
        return index;
    }

    /// <summary>Gives the thing at one index another, and moves those between up or down by one.</summary>
    public void Move(double[] values, int from, int to)
    {
        var step = Math.Sign(to - from);
        foreach (var vector in Vectors)
            for (var k = from; k != to; k += step)
                (values[vector[k]], values[vector[k + step]]) = (values[vector[k + step]], values[vector[k]]);
    }
}
