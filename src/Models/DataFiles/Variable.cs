namespace ActorMcmc.Models;

/// <summary>Numbers from a data file, in row-major order, with NaN where one is missing.</summary>
/// <param name="Place">The file and the name, to begin a message with.</param>
/// <param name="Shape">The length along each dimension; none for a scalar.</param>
/// <param name="Values">Shared, so never handed to a model.</param>
sealed record Variable(string Place, int[] Shape, IReadOnlyList<double> Values)
{
    /// <summary>Where the first missing value is.</summary>
    public string? FirstMissing { get; init; }

    /// <summary>Called when a model allows missing values. It throws if the file leaves in doubt where they are.</summary>
    public Action? BeforeAllowingMissing { get; init; }

    /// <summary>Where a column's values are in its table, by their index.</summary>
    public Func<int, string>? CellPlace { get; init; }

    /// <summary>A column may give its one value once, or in every row.</summary>
    public bool IsColumn { get; init; }

    /// <summary>What the user should know of how the values were read, if a model reads them.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public string PlaceOf(int index) => CellPlace?.Invoke(index) ?? Shape switch
    {
        [] => Place,
        [> 1, > 1 and var width] => Invariant($"{Place}, element [{index / width + 1}, {index % width + 1}]"),
        _ => Invariant($"{Place}, element {index + 1}"),
    };

    /// <summary>An infinite value is no error, since it may be a bound. As a measurement it makes every density zero.</summary>
    public string? NoteOnInfinity()
    {
        var first = Enumerable.Range(0, Values.Count).FirstOrDefault(i => double.IsInfinity(Values[i]), -1);
        if (first < 0)
            return null;
        var count = Values.Count(double.IsInfinity);
        var others = count > 1 ? Invariant($" (the first of {count:N0})") : "";
        return $"{PlaceOf(first)}: the value is infinite{others}. "
            + "That suits a bound, but as a measurement it can make the density zero everywhere.";
    }

    public double ToScalar()
    {
        var found = IsColumn ? [.. Values.Where(value => !double.IsNaN(value)).Distinct().Take(2)] : Values;
        if (!IsColumn || found.Count == 0)
            RefuseMissing();
        return found.Count == 1 ? found[0] : throw WrongShape("one number");
    }

    public double[] ToVector(bool allowMissing)
    {
        if (Shape.Count(length => length != 1) > 1)
            throw WrongShape("a vector");
        if (allowMissing)
            BeforeAllowingMissing?.Invoke();
        else
            RefuseMissing();
        return [.. Values];
    }

    public double[][] ToMatrix()
    {
        if (Shape is not ([_, _] or [0]))
            throw WrongShape("a matrix");
        RefuseMissing();
        return Values.Count == 0 ? [.. Enumerable.Repeat(Array.Empty<double>(), Shape[0])] : [.. Values.Chunk(Shape[1])];
    }

    void RefuseMissing()
    {
        if (FirstMissing is not null)
            throw new InputException($"{FirstMissing}: the value is missing. Fill it in, or let the model take it as NaN: "
                + "data.VectorWithMissing in C#, or allow_missing = true in a TOML file.");
    }

    InputException WrongShape(string wanted) => new($"{Place}: the model reads {wanted}, but this is " + Shape switch
    {
        [] => "one number.",
        [var length] => Invariant($"a vector of {length:N0}."),
        _ => $"an array of {string.Join(" by ", Shape)}.",
    });
}
