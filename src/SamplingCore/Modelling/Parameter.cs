namespace ActorMcmc;

/// <summary>One unknown of a model. The density is called only strictly between its bounds.</summary>
/// <param name="Name">The name in summaries and exports.</param>
/// <param name="Lower">The lower bound.</param>
/// <param name="Upper">The upper bound.</param>
public sealed record Parameter(string Name, double Lower = double.NegativeInfinity, double Upper = double.PositiveInfinity)
{
    /// <summary>The parameters <c>name[1]</c> to <c>name[count]</c>, with the same bounds.</summary>
    public static IReadOnlyList<Parameter> Vector(
        string name, int count, double lower = double.NegativeInfinity, double upper = double.PositiveInfinity)
    {
        const int Limit = SamplingCore.Limits.Dimension;
        if (count is < 0 or > Limit)
            throw new InputException(Invariant($"'{name}' has {count:N0} elements; the limit is {Limit:N0} parameters."));
        return [.. Enumerable.Range(1, count).Select(i => new Parameter(Invariant($"{name}[{i}]"), lower, upper))];
    }
}
