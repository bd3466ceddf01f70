using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The points at which a model may be called: within its bounds, and with its ordered vectors in order.</summary>
sealed class Support
{
    // Open bounds. Those that a kind includes lie one double further out.
    readonly double[] lower, upper;

    // The values that must exceed the one before them.
    readonly int[] increasing;

    public Support(Parameter[] parameters)
    {
        lower = Array.ConvertAll(parameters, each => IncludesBounds(each) ? Math.BitDecrement(each.Lower) : each.Lower);
        upper = Array.ConvertAll(parameters, each => IncludesUpper(each) ? Math.BitIncrement(each.Upper) : each.Upper);
        var ordered = Declaration.Of(parameters).Where(declared => declared.Kind == ParameterKind.Ordered);
        increasing = [.. ordered.SelectMany(vector => Enumerable.Range(vector.First + 1, vector.Count - 1))];
    }

    public static bool IncludesBounds(Parameter parameter) => parameter.Kind is ParameterKind.Integer or ParameterKind.Periodic;

    /// <summary>A simplex's largest share rounds to 1 long before the others run out of digits.</summary>
    public static bool IncludesUpper(Parameter parameter) => IncludesBounds(parameter) || parameter.Kind == ParameterKind.Simplex;

    /// <summary>Why some parameters' kinds rule out a point, as in "'w' must sum to 1"; null if they do not.</summary>
    public static string? Objection(Parameter[] parameters, double[] point) =>
        Declaration.Of(parameters).Select(each => each.Objection(point[each.Values])).FirstOrDefault(found => found is not null);

    public bool Contains(int value, double x) => x > lower[value] && x < upper[value];

    public bool Contains(ReadOnlySpan<double> point)
    {
        for (var d = 0; d < lower.Length; d++)
            if (!Contains(d, point[d]))
                return false;
        foreach (var d in increasing)
            if (point[d] <= point[d - 1])
                return false;
        return true;
    }

    /// <summary>Copies one vector of points out of a table, and says which of the wanted lanes are in the support.</summary>
    [MethodImpl(AggressiveInlining)]
    public Mask Load(Rows inputs, int vector, Span<Real> point, Mask wanted)
    {
        double[] below = lower, above = upper;
        for (var d = 0; d < point.Length; d++)
        {
            var x = point[d] = inputs.At(d, vector);
            wanted &= (x > below[d]) & (x < above[d]);
        }
        foreach (var d in increasing)
            wanted &= point[d] > point[d - 1];
        return wanted;
    }
}
