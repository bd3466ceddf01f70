namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The error for a name that is not among the choices, with the nearest one as a suggestion.</summary>
static class Choices
{
    // Nobody mistypes a name this badly, and the distance takes the square of the length.
    const int MaxLength = 200;

    // A suggestion may differ by one edit for this many letters.
    const int LettersPerEdit = 3;

    public static InputException Unknown(string what, string given, IReadOnlyCollection<string> choices, string? otherwise = null)
    {
        var list = string.Join(", ", otherwise is null ? choices : choices.Append(otherwise));
        return new($"There is no {what} '{given}'.{Suggestion(given, choices)} Choose from {list}.");
    }

    /// <summary>" Did you mean 'x'?", or nothing when no choice is close.</summary>
    public static string Suggestion(string given, IEnumerable<string> choices)
    {
        var nearest = given.Length > MaxLength ? null : choices.MinBy(choice => Distance(given, choice));
        var isClose = nearest is not null && Distance(given, nearest) <= Math.Max(1, given.Length / LettersPerEdit);
        return isClose ? $" Did you mean '{nearest}'?" : "";
    }

    // Edits, where swapping two neighbours is one, and letter case is free.
    static int Distance(string a, string b)
    {
        (a, b) = (a.ToUpperInvariant(), b.ToUpperInvariant());
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0 ? i + j
                    : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }
        return cost[a.Length, b.Length];
    }
}
