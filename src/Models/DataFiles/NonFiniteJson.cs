using System.Buffers;
using System.Text;
using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>JSON as CmdStan, Python, R and C write it: NaN and the infinities occur both quoted and bare.</summary>
static class NonFiniteJson
{
    static readonly SearchValues<byte> Initials = SearchValues.Create("\"/NnIi"u8);
    static readonly SearchValues<byte> Letters = SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"u8);

    static readonly JsonReaderOptions Options =
        new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, MaxDepth = SizeLimits.Depth };

    /// <summary>A reader that sees the bare words as strings. Line numbers are unchanged.</summary>
    public static Utf8JsonReader Reader(ReadOnlySpan<byte> json, bool allowTrailingText = false) =>
        new(QuoteBareWords(json), Options with { AllowMultipleValues = allowTrailingText });

    /// <summary>
    /// The number at the reader, if that is what it is on. It is NaN for null and NA, which also set <paramref
    /// name="missing"/>.
    /// </summary>
    public static bool TryNumber(ref Utf8JsonReader reader, out double value, out bool missing)
    {
        value = double.NaN;
        missing = reader.TokenType == JsonTokenType.Null;
        if (reader.TokenType == JsonTokenType.Number)
            return reader.TryGetDouble(out value) && double.IsFinite(value);
        if (reader.TokenType != JsonTokenType.String)
            return missing;
        var form = Numeral.Parse(reader.ValueSpan, out value);
        missing = form == NumeralForm.Missing && !Ascii.EqualsIgnoreCase(reader.ValueSpan.TrimStart("+-"u8), "nan"u8);
        return form is NumeralForm.Missing or NumeralForm.Plain or NumeralForm.Point or NumeralForm.PointOrThousands;
    }

    /// <summary>The library's message, without its own way of counting lines.</summary>
    public static string Cause(JsonException error) => error.Message.Split(" LineNumber:")[0].Split(" Change the reader")[0];

    static ReadOnlySpan<byte> QuoteBareWords(ReadOnlySpan<byte> json)
    {
        ArrayBufferWriter<byte>? quoted = null;
        int copied = 0, at = 0;
        while (at < json.Length && json[at..].IndexOfAny(Initials) is >= 0 and var step)
        {
            var start = at + step;
            at = start + TokenLength(json[start..]);
            if (!IsNonFinite(json[start..at]))
                continue;
            if (start > 0 && json[start - 1] is (byte)'-' or (byte)'+')
                start--;
            quoted ??= new(json.Length + 64);
            quoted.Write(json[copied..start]);
            quoted.Write([(byte)'"', .. json[start..at], (byte)'"']);
            copied = at;
        }
        quoted?.Write(json[copied..]);
        return quoted is null ? json : quoted.WrittenSpan;
    }

    static bool IsNonFinite(ReadOnlySpan<byte> word) =>
        Ascii.EqualsIgnoreCase(word, "nan"u8) || Ascii.EqualsIgnoreCase(word, "inf"u8)
        || Ascii.EqualsIgnoreCase(word, "infinity"u8) || word.SequenceEqual("NA"u8);

    // The length of the string, comment or word at the start.
    static int TokenLength(ReadOnlySpan<byte> rest)
    {
        if (rest[0] == '"')
        {
            var end = 1;
            while (end < rest.Length && rest[end] != '"')
                end += rest[end] == '\\' ? 2 : 1;
            return Math.Min(end + 1, rest.Length);
        }
        var length = rest.StartsWith("//"u8) ? rest.IndexOfAny("\r\n"u8)
            : rest.StartsWith("/*"u8) ? rest[2..].IndexOf("*/"u8) is >= 0 and var close ? close + 4 : -1
            : rest.IndexOfAnyExcept(Letters);
        return length < 0 ? rest.Length : Math.Max(length, 1);
    }
}
