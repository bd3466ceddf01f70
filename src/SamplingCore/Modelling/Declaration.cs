namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A parameter that stands alone, or a whole ordered vector or simplex.</summary>
/// <param name="Element">The parameter, or the vector's first element.</param>
/// <param name="First">Its place among the model's values.</param>
/// <param name="Count">The values that it takes up.</param>
readonly record struct Declaration(Parameter Element, int First, int Count)
{
    // Shares that were typed with six decimals still sum to 1 within this.
    const double SimplexTolerance = 1e-5;

    public string Name => Element.VectorName ?? Element.Name;

    public ParameterKind Kind => Element.Kind;

    public Range Values => First..(First + Count);

    /// <summary>The coordinates that stand for it. A simplex's last value follows from the others.</summary>
    public int Dimension => Kind == ParameterKind.Simplex ? Count - 1 : Count;

    public static IEnumerable<Declaration> Of(Parameter[] parameters)
    {
        for (int first = 0, end; first < parameters.Length; first = end)
        {
            var vector = parameters[first].VectorName;
            for (end = first + 1; vector is not null && end < parameters.Length && parameters[end].VectorName == vector;)
                end++;
            yield return new(parameters[first], first, end - first);
        }
    }

    /// <summary>Checks a model's parameters, and returns them with the bounds that their priors set.</summary>
    /// <exception cref="InputException">A declaration makes no sense. The message names it.</exception>
    public static Parameter[] Resolve(Parameter[] parameters)
    {
        var resolved = new List<Parameter>();
        var seen = new HashSet<string>(StringComparer.Ordinal);
        foreach (var declared in Of(parameters))
        {
            var elements = parameters[declared.Values];
            if (declared.Element.VectorName is { } vector && !seen.Add(vector))
                throw new InputException($"The elements of '{vector}' must be listed together, with no other between them.");
            if (Array.Exists(elements, element => element with { Name = declared.Element.Name } != declared.Element))
                throw new InputException($"The elements of '{declared.Name}' must all have the same kind, bounds and prior.");
            var (lower, upper) = declared.CheckedBounds();
            resolved.AddRange(elements.Select(element => element with { Lower = lower, Upper = upper }));
        }
        return [.. resolved];
    }

    /// <summary>Why its kind rules out these values, which are its own alone; null if it does not.</summary>
    public string? Objection(double[] values) => Kind switch
    {
        ParameterKind.Integer when !double.IsInteger(values[0]) => $"'{Name}' must be a whole number",
        ParameterKind.Ordered when values.Zip(values[1..]).Any(pair => pair.First >= pair.Second) => $"'{Name}' must increase",
        ParameterKind.Simplex when Math.Abs(values.Sum() - 1) > SimplexTolerance => $"'{Name}' must sum to 1",
        _ => null,
    };

    (double Lower, double Upper) CheckedBounds()
    {
        var (_, lower, upper) = Element;
        var hasOneValue = Kind == ParameterKind.Integer && lower == upper && double.IsFinite(lower);
        if (!(lower < upper || hasOneValue))
            throw new InputException(Invariant($"The lower bound of '{Name}', {lower}, is not below its upper bound, {upper}."));
        if (Prior.Of(Element) is { } prior)
            (lower, upper) = BoundsUnder(prior);

        static bool IsWholeOrAbsent(double bound) => double.IsInteger(bound) || double.IsInfinity(bound);
        var fault = Kind switch
        {
            ParameterKind.Periodic when !double.IsFinite(upper - lower) =>
                "is periodic, so it needs a lower and an upper bound, one period apart",
            ParameterKind.Integer when !IsWholeOrAbsent(lower) || !IsWholeOrAbsent(upper) =>
                Invariant($"is an integer, so its bounds must be whole numbers, not {lower} and {upper}"),
            ParameterKind.Simplex when Count < 2 => "is a simplex, so its size must be at least 2",
            ParameterKind.Simplex when (lower, upper) != (0, 1) => "is a simplex, so its bounds can only be 0 and 1",
            _ => null,
        };
        return fault is null ? (lower, upper) : throw new InputException($"'{Name}' {fault}.");
    }

    (double Lower, double Upper) BoundsUnder(Prior prior)
    {
        if (Kind is ParameterKind.Integer or ParameterKind.Periodic && prior is not Prior.Uniform)
        {
            var kind = Kind == ParameterKind.Integer ? "an integer" : "periodic";
            throw new InputException($"'{Name}' is {kind}, so its prior can only be uniform. Put any other in the density.");
        }

        var lower = Math.Max(Element.Lower, prior.Lower);
        var upper = Math.Min(Element.Upper, prior.Upper);
        if (Kind == ParameterKind.Periodic && double.IsFinite(Element.Upper - Element.Lower) && !CoversPeriod(lower, upper))
            throw new InputException($"'{Name}' is periodic, so its prior must cover its period. Give it the same bounds.");
        if (lower < upper || (lower == upper && Kind == ParameterKind.Integer))
            return (lower, upper);
        var bounds = Invariant($"{Element.Lower} and {Element.Upper}");
        throw new InputException($"The bounds of '{Name}', {bounds}, leave nothing of its prior, {Element.Prior}.");
    }

    bool CoversPeriod(double lower, double upper) => lower == Element.Lower && upper == Element.Upper;
}
