using Tomlyn;
using Tomlyn.Model;

namespace ActorMcmc.Models;

/// <summary>One table of a TOML file, read by type. An error names the file and the key.</summary>
sealed class Settings(string place, TomlTable table)
{
    // The parser's message can quote any amount of the file.
    const int MaxCauseLength = 300;

    public static Settings Parse(BundledFile file)
    {
        var text = System.Text.Encoding.UTF8.GetString(TextFile.ToUtf8(file).Span).Replace("\r\n", "\n").Replace('\r', '\n');
        try
        {
            var options = new TomlSerializerOptions { SourceName = file.Name, MaxDepth = SizeLimits.Depth };
            var table = TomlSerializer.Deserialize<TomlTable>(text, options);
            // The serializer lets a repeated key replace the first, so a forgotten [[parameter]] would lose a parameter.
            Tomlyn.Parsing.SyntaxParser.ParseStrict(text, options, file.Name);
            return new(file.Name, table ?? []);
        }
        catch (TomlException error)
        {
            var cause = Wording.Excerpt(error.Message.Split('\n')[0].Split(" : error : ")[^1].Trim(), MaxCauseLength);
            var line = error.Line is { } number ? text.Split('\n').ElementAtOrDefault(number - 1) : null;
            if (line is null)
                throw new InputException($"{file.Name} is not valid TOML. {cause}", error);
            var place = Invariant($"{file.Name}, line {error.Line}");
            var quoted = Wording.Excerpt(line, Wording.SourceLineLength);
            throw new InputException($"{place}: this is not valid TOML. {cause}\n    {quoted}{Hint(line)}", error);
        }
    }

    public IEnumerable<string> Keys => table.Keys;

    public bool Has(string key) => table.ContainsKey(key);

    /// <summary>As the parser gives it, of whatever type.</summary>
    public object? Value(string key) => table.TryGetValue(key, out var value) ? value : null;

    /// <summary>Refuses other keys, since a misspelt one would otherwise be ignored.</summary>
    public void Allow(string[] keys, string[]? outerKeys = null)
    {
        if (table.Keys.FirstOrDefault(key => !keys.Contains(key)) is not { } other)
            return;
        throw Fault(outerKeys?.Contains(other) == true
            ? $"'{other}' must come before the first table, or TOML makes it a part of that table."
            : Choices.Unknown("setting", Wording.Excerpt(other), keys).Message);
    }

    public string? Text(string key) => Value(key) switch
    {
        null => null,
        string text => text,
        _ => throw Fault($"'{key}' must be text in quotes."),
    };

    /// <summary>A list of texts, or a single one.</summary>
    public string[] Texts(string key) => Value(key) switch
    {
        null => [],
        string text when !text.Contains('\0') => [text],
        TomlArray list when list.All(item => item is string text && !text.Contains('\0')) => [.. list.Cast<string>()],
        _ => throw Fault($"""'{key}' must be a list of texts in quotes, such as ["a", "b"]."""),
    };

    /// <summary>A text or a number, or a list of them, each as text.</summary>
    public string[] Words(string key)
    {
        var items = Value(key) switch { null => [], TomlArray list => list, var one => Enumerable.Repeat<object?>(one, 1) };
        if (!items.All(item => item is string or long or double))
            throw Fault($"'{key}' must be a text or a number, or a list of them.");
        return [.. items.Select(item => Invariant($"{item}"))];
    }

    public bool IsTable(string key) => Value(key) is TomlTable;

    public Settings? Section(string key) => Table(key) is { } inner ? new($"{place}, {key}", inner) : null;

    public double? Number(string key) => Value(key) switch
    {
        null => null,
        long whole => whole,
        double number when !double.IsNaN(number) => number,
        _ => throw Fault($"'{key}' must be a number, without quotes."),
    };

    /// <summary>A list of numbers, or a single one.</summary>
    public double[]? Numbers(string key) => Value(key) switch
    {
        TomlArray list when list.All(item => item is long or double) => [.. list.Select(item => item as long? ?? (double)item!)],
        TomlArray => throw Fault($"'{key}' must be a list of numbers, without quotes."),
        _ => Number(key) is { } only ? [only] : null,
    };

    public int? Integer(string key, int min, int max) => Value(key) switch
    {
        null => null,
        long whole when whole >= min && whole <= max => (int)whole,
        _ => throw Fault(Invariant($"'{key}' must be a whole number from {min} to {max}.")),
    };

    public bool? Flag(string key) =>
        Value(key) is null or bool ? (bool?)Value(key) : throw Fault($"'{key}' must be true or false, without quotes.");

    public TomlTable? Table(string key) =>
        Value(key) is null or TomlTable ? (TomlTable?)Value(key) : throw Fault($"'{key}' must be a table.");

    public Settings[] Tables(string key) => Value(key) switch
    {
        null => [],
        TomlTableArray tables => Numbered(key, tables),
        TomlArray list when list.All(item => item is TomlTable) => Numbered(key, list.Cast<TomlTable>()),
        _ => throw Fault($"write each {key} under its own [[{key}]], with double brackets."),
    };

    /// <summary>The same table, whose errors also give a name.</summary>
    public Settings Named(string name) => new($"{place} ('{Wording.Excerpt(name)}')", table);

    public InputException Fault(string cause) => new($"{place}: {cause}");

    static string Hint(string line)
    {
        if (line.AsSpan().ContainsAny("“”‘’\u00A0"))
        {
            return "\nHint: the line has curly quotes or a no-break space, as word processors write them. "
                + "Type it again in a plain editor.";
        }
        return line.Contains('\\')
            ? "\nHint: a backslash between double quotes starts an escape. Write paths with /, or between single quotes."
            : "";
    }

    Settings[] Numbered(string key, IEnumerable<TomlTable> tables) =>
        [.. tables.Select((inner, i) => new Settings(Invariant($"{place}, {key} {i + 1}"), inner))];
}
