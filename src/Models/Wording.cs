namespace ActorMcmc.Models;

/// <summary>Users' text inside a message: short, and without control characters.</summary>
static class Wording
{
    const int MaxListed = 40;

    public static string Excerpt(string text, int length = 60) =>
        string.Concat(text.Take(length).Select(c => char.IsControl(c) ? ' ' : c)) + (text.Length > length ? "..." : "");

    public static string List(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(MaxListed).Select(name => Excerpt(name)))
        + (names.Count > MaxListed ? Invariant($" and {names.Count - MaxListed:N0} more") : "");
}
