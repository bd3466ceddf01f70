using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Pairs a new model's parameters with a run's by name, and carries the run's points over to the new model.</summary>
sealed class ParameterMatch
{
    // A message names this many parameters, and counts the rest.
    const int MaxNamed = 8;

    // Bounds that were typed as 0 to 2 pi and as -pi to pi give periods that differ by far less than this share.
    const double PeriodTolerance = 1e-6;

    readonly Parameter[] before, after;
    readonly int[] places;

    /// <exception cref="InputException">The names differ, or a parameter's two densities would not be comparable.</exception>
    public ParameterMatch(Parameter[] before, Parameter[] after)
    {
        this.before = before;
        this.after = after;
        var placeOf = before.Index().ToDictionary(each => each.Item.Name, each => each.Index);
        places = Array.ConvertAll(after, parameter => placeOf.GetValueOrDefault(parameter.Name, -1));
        RefuseOtherNames();
        foreach (var (old, now) in Pairs)
        {
            if (KindOfValues(old) != KindOfValues(now))
            {
                throw new InputException($"'{now.Name}' is {KindOfValues(old)} in the first run and {KindOfValues(now)} in "
                    + "the new model, so the two densities cannot be compared. Make a new run.");
            }
        }
    }

    /// <summary>Whether the model is given the same values in the same order, so that only its declarations differ.</summary>
    public bool HasSameLayout => before.Zip(after).All(pair => WithoutPrior(pair.First) == WithoutPrior(pair.Second));

    /// <summary>Where the new model allows values that the old one ruled out, in words; null if nowhere.</summary>
    public string? Widening
    {
        get
        {
            string[] found = [.. Pairs.Select(pair => WideningOf(pair.Old, pair.Now)).OfType<string>().Distinct()];
            return found.Length == 0 ? null : List(found);
        }
    }

    IEnumerable<(Parameter Old, Parameter Now)> Pairs => after.Select((now, d) => (before[places[d]], now));

    /// <summary>The points' values in the new order. A periodic one goes round to its new bounds.</summary>
    public Rows Carry(Rows points)
    {
        var values = new Rows(after.Length, points.Count);
        foreach (var (d, (old, now)) in Pairs.Index())
        {
            points[places[d]].CopyTo(values[d]);
            if (!IsSameCircle(old, now) || old.Lower == now.Lower)
                continue;
            foreach (ref var value in values[d])
                value = Circle.Of(now).Wrap(value);
        }
        return values;
    }

    static Parameter WithoutPrior(Parameter parameter) => parameter.Kind == ParameterKind.Periodic
        ? parameter with { Prior = null }
        : parameter with { Prior = null, Lower = 0, Upper = 0 };

    // Densities can be divided only if they are densities of the same measure.
    static string KindOfValues(Parameter parameter) => parameter.Kind switch
    {
        ParameterKind.Integer => "an integer",
        ParameterKind.Simplex => "part of a simplex",
        _ => "a real number",
    };

    static bool IsSameCircle(Parameter old, Parameter now) =>
        old.Kind == ParameterKind.Periodic && now.Kind == ParameterKind.Periodic
        && Math.Abs(Circle.Of(now).Period / Circle.Of(old).Period - 1) < PeriodTolerance;

    static string? WideningOf(Parameter old, Parameter now)
    {
        if (old.Kind == ParameterKind.Ordered && now.Kind != ParameterKind.Ordered)
            return $"{old.VectorName} is no longer ordered";
        if (IsSameCircle(old, now) || (now.Lower >= old.Lower && now.Upper <= old.Upper))
            return null;
        return Invariant($"{now.Name} now runs from {now.Lower} to {now.Upper}, and ran from {old.Lower} to {old.Upper}");
    }

    static string List(string[] items, string separator = "; ") => string.Join(separator, items.Take(MaxNamed))
        + (items.Length > MaxNamed ? Invariant($", and {items.Length - MaxNamed:N0} more") : "");

    void RefuseOtherNames()
    {
        string[] oldNames = [.. before.Select(each => $"'{each.Name}'")], newNames = [.. after.Select(each => $"'{each.Name}'")];
        string[] lost = [.. oldNames.Except(newNames)], added = [.. newNames.Except(oldNames)];
        if (lost.Length + added.Length == 0)
            return;
        throw new InputException("Reweighting needs the same parameters in both models. "
            + (lost.Length > 0 ? $"Only the first run has {List(lost, ", ")}. " : "")
            + (added.Length > 0 ? $"Only the new model has {List(added, ", ")}. " : "")
            + "Give them the same names, or make a new run.");
    }
}
