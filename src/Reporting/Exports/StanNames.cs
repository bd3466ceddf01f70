using System.Text.RegularExpressions;

namespace ActorMcmc.Reporting;

/// <summary>The columns of Stan's CSV, named so that its readers take each for the quantity that it is.</summary>
static partial class StanNames
{
    /// <summary>Stan writes a[1,2] as a.1.2. A name that needs no change keeps it, and the others give way.</summary>
    public static IEnumerable<(int Quantity, string Name)> Columns(string[] names)
    {
        var variables = Variable.Of(names).ToList();
        var reserved = variables.Select(variable => variable.Name).Where(name => Readable(name) == name).ToHashSet();
        var taken = new HashSet<string>();
        foreach (var variable in variables)
        {
            var readable = Readable(variable.Name);
            var name = readable;
            for (var copy = 2; (name != variable.Name && reserved.Contains(name)) || !taken.Add(name); copy++)
                name = Invariant($"{readable}_{copy}");
            foreach (var (quantity, indices) in variable.ColumnMajor())
                yield return (quantity, name + string.Concat(indices.Select(index => Invariant($".{index}"))));
        }
    }

    // Readers take a name that ends in two underscores for a diagnostic of the sampler.
    static string Readable(string name)
    {
        var plain = Misread().Replace(name.EndsWith(']') && name.Length > 1 ? name[..^1] : name, "_");
        return plain.EndsWith("__", StringComparison.Ordinal) ? plain.TrimEnd('_') + "_" : plain;
    }

    // A dot or a bracket marks an index and a colon a tuple. The rest would need quotes, which cmdstanpy does not read.
    [GeneratedRegex(@"[.\[\]:,;""#\p{Cc}]|^\s|\s$")]
    private static partial Regex Misread();
}
