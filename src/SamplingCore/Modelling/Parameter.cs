using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc;

/// <summary>One unknown of a model. For a real number, the density is called only strictly between its bounds.</summary>
/// <param name="Name">The name in summaries and exports.</param>
/// <param name="Lower">The lower bound.</param>
/// <param name="Upper">The upper bound.</param>
public sealed record Parameter(string Name, double Lower = double.NegativeInfinity, double Upper = double.PositiveInfinity)
{
    const double Infinity = double.PositiveInfinity;

    /// <summary>
    /// A law such as <c>normal(0, 10)</c> or <c>loguniform(1e28, 1e32)</c>. It is added to the model's log density with its
    /// constant, and sets the bounds. Narrower bounds truncate it.
    /// </summary>
    public string? Prior { get; init; }

    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal ParameterKind Kind { get; init; }

    /// <summary>The ordered vector or simplex that this is an element of.</summary>
    [JsonInclude]
    internal string? VectorName { get; init; }

    /// <summary>The parameters <c>name[1]</c> to <c>name[count]</c>, with the same bounds.</summary>
    public static IReadOnlyList<Parameter> Vector(
        string name, int count, double lower = double.NegativeInfinity, double upper = double.PositiveInfinity) =>
        new Parameter(name, lower, upper).Elements(count);

    /// <summary>
    /// The parameters <c>name[1]</c> to <c>name[count]</c>, each with the same <see cref="Prior"/>. Under <c>dirichlet(2)</c> or
    /// <c>dirichlet(1, 2, 3)</c> they are a simplex.
    /// </summary>
    public static IReadOnlyList<Parameter> Vector(string name, int count, string prior) =>
        new Parameter(name) { Prior = prior }.Elements(count);

    /// <summary>An angle or a phase, whose two bounds are the same point. Its mean, sd and interval are circular.</summary>
    public static Parameter Periodic(string name, double lower, double upper) =>
        new(name, lower, upper) { Kind = ParameterKind.Periodic };

    /// <summary>A whole number, with both bounds included.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "It is the kind's name in TOML too.")]
    public static Parameter Integer(string name, double lower = -Infinity, double upper = Infinity) =>
        new(name, lower, upper) { Kind = ParameterKind.Integer };

    /// <summary>
    /// The increasing numbers <c>name[1]</c> to <c>name[count]</c>. With a prior, they are that many draws from it, sorted.
    /// </summary>
    public static IReadOnlyList<Parameter> Ordered(
        string name, int count, double lower = -Infinity, double upper = Infinity, string? prior = null) =>
        new Parameter(name, lower, upper) { Kind = ParameterKind.Ordered, Prior = prior }.Elements(count);

    /// <summary>The positive numbers <c>name[1]</c> to <c>name[count]</c>, which sum to 1.</summary>
    public static IReadOnlyList<Parameter> Simplex(string name, int count) =>
        new Parameter(name, 0, 1) { Kind = ParameterKind.Simplex }.Elements(count);

    /// <summary>A vector of this name, whose elements are declared as this is.</summary>
    internal Parameter[] Elements(int count)
    {
        const int Limit = Limits.Dimension;
        if (count is < 0 or > Limit)
            throw new InputException(Invariant($"'{Name}' has {count:N0} elements; the limit is {Limit:N0} parameters."));
        if (Kind == ParameterKind.Real && Prior is not null && new PriorText(Name, Prior).IsDirichlet)
        {
            var simplex = this with { Kind = ParameterKind.Simplex, Lower = Math.Max(Lower, 0), Upper = Math.Min(Upper, 1) };
            return simplex.Elements(count);
        }
        var element = this with { VectorName = Kind is ParameterKind.Ordered or ParameterKind.Simplex ? Name : null };
        return [.. Enumerable.Range(1, count).Select(i => element with { Name = Invariant($"{Name}[{i}]") })];
    }

    /// <summary>The name of the vector that an element such as a[3] belongs to. Any other name stays as it is.</summary>
    internal static string WithoutIndices(string name) =>
        name.EndsWith(']') && name.LastIndexOf('[') is > 0 and var bracket ? name[..bracket] : name;
}
