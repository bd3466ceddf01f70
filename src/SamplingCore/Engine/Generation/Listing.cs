using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The quantities that summaries and exports list, in their order. A place counts through the plan's quantities, and then on
/// through the generated ones.
/// </summary>
sealed class Listing
{
    /// <param name="sampled">The names in the plan.</param>
    /// <param name="outline">The run's.</param>
    /// <param name="hasGenerated">Whether the generated values are there to be listed.</param>
    public Listing(string[] sampled, Outline? outline, bool hasGenerated)
    {
        string[] all = [.. sampled, .. outline?.Generated.AsEnumerable() ?? []];
        var available = hasGenerated ? all.Length : sampled.Length;
        var wanted = outline?.Shown is { } shown ? PlacesOf(shown, all) : [.. Enumerable.Range(0, all.Length)];
        Places = Array.FindAll(wanted, place => place < available);
        Names = Array.ConvertAll(Places, place => all[place]);
        Missing = wanted.Length - Places.Length;

        var logDensity = Array.IndexOf(all, Presentation.LogDensityName, sampled.Length);
        LogDensityPlace = hasGenerated && logDensity >= 0 && !Places.Contains(logDensity) ? logDensity : null;
    }

    public string[] Names { get; }

    public int[] Places { get; }

    /// <summary>How many more would be listed if the generated values were there.</summary>
    public int Missing { get; }

    /// <summary>That of the hidden quantity which is exported as the log density, if there is one.</summary>
    public int? LogDensityPlace { get; }

    // A name may have no place: a parameter that is held fixed is not sampled.
    static int[] PlacesOf(NameList shown, string[] all)
    {
        var places = all.Index().ToDictionary(each => each.Item, each => each.Index, StringComparer.Ordinal);
        return [.. shown.Where(places.ContainsKey).Select(name => places[name])];
    }
}
