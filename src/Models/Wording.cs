namespace ActorMcmc.Models;

/// <summary>Users' text inside a message: short, and without control characters.</summary>
static class Wording
{
    /// <summary>Shows the whole of any ordinary line of code or settings.</summary>
    public const int SourceLineLength = 160;

    // A list fills a few lines of a terminal at most, and a name or a cell about half of one.
    const int MaxListed = 40, NameLength = 60;
    const int MaxUtf8BytesPerCharacter = 4;

    /// <summary>Decodes no more of the text than the excerpt can show.</summary>
    public static string Excerpt(ReadOnlySpan<byte> utf8, int length = NameLength) =>
        Excerpt(System.Text.Encoding.UTF8.GetString(utf8[..Math.Min(utf8.Length, MaxUtf8BytesPerCharacter * length)]), length);

    public static string Excerpt(string text, int length = NameLength) =>
        string.Concat(text.Take(length).Select(c => char.IsControl(c) ? ' ' : c)) + (text.Length > length ? "..." : "");

    public static string List(IReadOnlyCollection<string> names) =>
        string.Join(", ", names.Take(MaxListed).Select(name => Excerpt(name)))
        + (names.Count > MaxListed ? Invariant($" and {names.Count - MaxListed:N0} more") : "");
}
