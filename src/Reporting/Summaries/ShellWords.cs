namespace ActorMcmc.Reporting;

/// <summary>Quotes a word so that a shell hands it to a program as it is.</summary>
static class ShellWords
{
    const string PlainInPosix = "_-+=.,:/@%", PlainInWindows = @"_-+=.:/\";

    // Between double quotes, PowerShell expands the first two, cmd.exe the third, and the rest end the quotation.
    const string UnsafeInDoubleQuotes = "$`%\"“”„";

    // PowerShell takes each of these for a single quote, and reads a doubled one as the character itself.
    const string SingleQuotes = "'‘’‚‛";

    public static string ForPosix(string word) => IsPlain(word, PlainInPosix) ? word : $"'{word.Replace("'", @"'\''")}'";

    /// <summary>For both cmd.exe and PowerShell where one spelling serves both, and otherwise for PowerShell.</summary>
    public static string ForWindows(string word)
    {
        if (IsPlain(word, PlainInWindows))
            return word;
        if (word.Any(UnsafeInDoubleQuotes.Contains))
            return $"'{string.Concat(word.Select(c => SingleQuotes.Contains(c) ? $"{c}{c}" : $"{c}"))}'";

        // A program would take a backslash before the closing quote for an escape. To a folder's name, two are as good as one.
        var lastBackslashes = word[word.TrimEnd('\\').Length..];
        return $"\"{word}{lastBackslashes}\"";
    }

    static bool IsPlain(string word, string punctuation) =>
        word.Length > 0 && word.All(c => char.IsAsciiLetterOrDigit(c) || punctuation.Contains(c));
}
