using Tomlyn.Model;

namespace ActorMcmc.Models;

/// <summary>
/// Tells from two models' files whether they answer alike at every point, apart from their declared priors and bounds. In any
/// doubt it says no, which costs only evaluations.
/// </summary>
static class Likelihoods
{
    // These say how a program is called, or what it computes afterwards, and not what density it answers.
    static readonly string[] KeysWithoutEffect =
        ["parameter", "model_cost", "timeout", "retries", "requests", "expect", "generated", "binary", "shown"];

    /// <summary>The caller must know that the two have the same parameters, in the same order and of the same kinds.</summary>
    public static bool AreSame(ModelSource first, ModelSource second)
    {
        if (first.Kind != second.Kind || first.ClassName != second.ClassName || !HaveSameData(first.Data, second.Data))
            return false;
        string[] changedSets = [.. first.Sets.Except(second.Sets).Union(second.Sets.Except(first.Sets)).Select(set => set.Key)];
        if (first.Kind == ModelKind.CSharp)
        {
            return DensityCode.Of(first.Files[0], changedSets) is { } code
                && DensityCode.Of(second.Files[0], changedSets)?.SequenceEqual(code) == true;
        }
        return changedSets.Length == 0 && first.Kind switch
        {
            ModelKind.BuiltIn => first.Name == second.Name,
            ModelKind.Assembly or ModelKind.Stan => AreSameFiles(first.Files, second.Files),
            _ => AreSameFiles(first.Files.Skip(1), second.Files.Skip(1)) && AreSameSettings(first.Files[0], second.Files[0]),
        };
    }

    // A file's extension decides how it is read.
    static bool HaveSameData(BundledFile? first, BundledFile? second) => first is null || second is null
        ? first == second
        : Path.GetExtension(first.Name) == Path.GetExtension(second.Name) && first.Bytes.SequenceEqual(second.Bytes);

    static bool AreSameFiles(IEnumerable<BundledFile> first, IEnumerable<BundledFile> second) => first.Count() == second.Count()
        && first.Zip(second).All(pair => pair.First.Name == pair.Second.Name && HaveSameData(pair.First, pair.Second));

    static bool AreSameSettings(BundledFile first, BundledFile second)
    {
        var (before, after) = (Settings.Parse(first), Settings.Parse(second));
        return before.Keys.Union(after.Keys).Except(KeysWithoutEffect).All(key => AreEqual(before.Value(key), after.Value(key)));
    }

    static bool AreEqual(object? first, object? second) => (first, second) switch
    {
        (TomlTable a, TomlTable b) =>
            a.Count == b.Count && a.All(entry => b.TryGetValue(entry.Key, out var other) && AreEqual(entry.Value, other)),
        (IEnumerable<object?> a, IEnumerable<object?> b) =>
            a.Count() == b.Count() && a.Zip(b).All(pair => AreEqual(pair.First, pair.Second)),
        _ => Equals(first, second),
    };
}
