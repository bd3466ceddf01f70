namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>What a model says of itself, checked once.</summary>
sealed class ModelShape
{
    // A point in a message is for the user to try the model at, which nobody does with more values than these.
    const int MaxDescribedValues = 40;

    public ModelShape(
        IReadOnlyList<Parameter>? parameters, IReadOnlyList<string>? derived, IReadOnlyList<double>? start, int steps = 0)
    {
        Parameters = [.. parameters ?? []];
        Derived = [.. derived ?? []];
        Start = start?.ToArray();
        Steps = steps;
        if (Parameters.Length == 0 && steps == 0)
            throw new InputException("The model has no parameters.");
        if (Parameters.Length > Limits.Dimension)
        {
            throw new InputException(
                Invariant($"The model has {Parameters.Length:N0} parameters; the limit is {Limits.Dimension:N0}."));
        }
        if (IsStateSpace)
            CheckQuantities(Parameters.Length + Derived.Length);
        CheckNames();
        Parameters = Declaration.Resolve(Parameters);
        Priors = new(Parameters);
        Support = new(Parameters);
        if (Start is not null && Start.Length != Parameters.Length)
        {
            throw new InputException(
                Invariant($"The model's start has {Start.Length} values for {Parameters.Length} parameters."));
        }
        if (Start is not null && Support.Objection(Parameters, Start) is { } objection)
            throw new InputException($"The model's start, {Describe(Start)}, is impossible: {objection}.");
        if (Start is not null && !Contains(Start))
            throw new InputException($"The model's start, {Describe(Start)}, is not strictly within the bounds.");
    }

    /// <summary>With the bounds that their priors set.</summary>
    public Parameter[] Parameters { get; }

    public DeclaredPriors Priors { get; }

    public Support Support { get; }

    /// <summary>The derived quantities, or a state-space model's whole path.</summary>
    public string[] Derived { get; }

    public string[] Generated { get; private set; } = [];

    public Presentation? Presentation { get; private set; }

    public double[]? Start { get; }

    /// <summary>The length of a state-space model's series; 0 for a static model.</summary>
    public int Steps { get; }

    public bool IsStateSpace => Steps > 0;

    /// <summary>The numbers that the model is given at each point.</summary>
    public int ValueCount => Parameters.Length;

    public bool HasGradient { get; init; }

    /// <summary>0 for a model that gives its log density alone.</summary>
    public int ResidualCount { get; init; }

    /// <summary>Whether the derived values come with the density, and cannot be computed apart from it.</summary>
    public bool AnswersWithDerived { get; init; }

    public static void CheckQuantities(long count)
    {
        if (count > Limits.Quantities)
        {
            throw new InputException(
                Invariant($"The model has {count:N0} quantities to report; the limit is {Limits.Quantities:N0}."));
        }
    }

    /// <summary>The count that a model of residuals states, if it can be right; 0 for any other model.</summary>
    public static int CheckResiduals(int? count) => count is null or (> 0 and <= Limits.Residuals)
        ? count ?? 0
        : throw new InputException(Invariant($"The model must have from 1 to {Limits.Residuals:N0} residuals, not {count:N0}."));

    public static void CheckGenerated(long count)
    {
        if (count > Limits.Generated)
        {
            throw new InputException(
                Invariant($"The model has {count:N0} derived and generated quantities; the limit is {Limits.Generated:N0}."));
        }
    }

    /// <summary>Adds what a model of any kind may have, before the shape is used.</summary>
    public void Add(IReadOnlyList<string>? generated, Presentation? presentation)
    {
        Generated = [.. generated ?? []];
        Presentation = presentation;
        if (Generated.Length == 0 && presentation is null)
            return;
        var unshown = CheckNames();
        if (presentation?.Shown.FirstOrDefault(name => !unshown.Remove(name)) is { } unknown)
            throw new InputException($"The model shows '{unknown}' twice, or has no quantity of that name.");
    }

    public bool Contains(ReadOnlySpan<double> point) => Support.Contains(point);

    public string Describe(double[] point) => Describe(Parameters.Select(p => p.Name), point);

    public static string Describe(IEnumerable<string> names, double[] point)
    {
        var values = names.Zip(point, (name, value) => Invariant($"{name} = {value:R}"));
        var others = Math.Min(names.Count(), point.Length) - MaxDescribedValues;
        var rest = others > 0 ? Invariant($" and {others:N0} more") : "";
        return $"({string.Join(", ", values.Take(MaxDescribedValues))}{rest})";
    }

    // Returns all the names.
    HashSet<string> CheckNames()
    {
        CheckGenerated((long)Derived.Length + Generated.Length);
        var seen = new HashSet<string>(StringComparer.Ordinal);
        foreach (var name in Parameters.Select(p => p?.Name).Concat(Derived).Concat(Generated))
        {
            if (string.IsNullOrWhiteSpace(name))
                throw new InputException("The model has a parameter, or a derived or generated quantity, without a name.");
            if (!seen.Add(name))
                throw new InputException($"The model uses the name '{name}' twice.");
        }
        return seen;
    }
}
