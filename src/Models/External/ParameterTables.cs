namespace ActorMcmc.Models;

/// <summary>Reads the <c>[[parameter]]</c> tables of a model's TOML file.</summary>
static class ParameterTables
{
    public static readonly string[] Keys = ["name", "kind", "lower", "upper", "prior", "size", "start"];

    static readonly string[] Kinds = Array.ConvertAll(Enum.GetNames<ParameterKind>(), kind => kind.ToLowerInvariant());

    public static (List<Parameter> Parameters, List<double>? Start) Read(Settings[] tables, Settings file)
    {
        var parameters = new List<Parameter>();
        var start = new List<double>();
        foreach (var numbered in tables)
        {
            var name = numbered.Text("name") is { } text && text.Trim() != "" ? text : throw numbered.Fault("it needs a name.");
            var table = numbered.Named(name);
            var added = Declare(name, table);
            parameters.AddRange(added);
            start.AddRange(StartOf(table, added.Length));
            if (parameters.Count > Limits.Dimension)
                throw file.Fault(Invariant($"there are more than {Limits.Dimension:N0} parameters, which is the limit."));
        }
        if (parameters.Count == 0)
            throw file.Fault("there are no parameters. Add a [[parameter]] table with a name for each.");
        return start.Count == 0 ? (parameters, null)
            : start.Count == parameters.Count ? (parameters, start)
            : throw file.Fault("give every parameter a start, or none.");
    }

    static Parameter[] Declare(string name, Settings table)
    {
        var kind = KindOf(table);
        var isSimplex = kind == ParameterKind.Simplex;
        var lower = table.Number("lower") ?? (isSimplex ? 0 : double.NegativeInfinity);
        var upper = table.Number("upper") ?? (isSimplex ? 1 : double.PositiveInfinity);
        var parameter = new Parameter(name, lower, upper) { Kind = kind, Prior = table.Text("prior") };
        if (table.Integer("size", 1, Limits.Dimension) is { } size)
            return parameter.Elements(size);
        var prior = new PriorText(name, parameter.Prior ?? "");
        if (prior.IsDirichlet && prior.ReadConcentrations() is { Length: > 1 } concentrations)
            return parameter.Elements(concentrations.Length);
        var isVector = isSimplex || kind == ParameterKind.Ordered;
        return isVector ? throw table.Fault("an ordered vector or a simplex needs a size.") : [parameter];
    }

    static ParameterKind KindOf(Settings table)
    {
        var given = table.Text("kind") ?? Kinds[0];
        var index = Array.IndexOf(Kinds, given.Trim().ToLowerInvariant());
        if (index < 0)
            throw table.Fault(Choices.Unknown("kind", Wording.Excerpt(given), Kinds).Message);
        return (ParameterKind)index;
    }

    static IEnumerable<double> StartOf(Settings table, int count) => table.Numbers("start") switch
    {
        null => [],
        [var forAll] => Enumerable.Repeat(forAll, count),
        var each when each.Length == count => each,
        var other => throw table.Fault(Invariant($"'start' has {other.Length} numbers, and needs {count}.")),
    };
}
