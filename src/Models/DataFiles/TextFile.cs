using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace ActorMcmc.Models;

/// <summary>The one place where a user's text file is decoded, whether it holds data, C# or TOML.</summary>
static class TextFile
{
    static readonly int[] EastAsianCodePages = [932, 936, 949, 950];

    // Windows' pages for Western and Central Europe, Cyrillic, Greek, Turkish, Hebrew, Arabic, Baltic, Thai and East Asia;
    // then Mac and DOS.
    static readonly int[] CodePages = [1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, .. EastAsianCodePages, 10000, 437, 850];

    static Encoding Western => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>UTF-8 without a byte-order mark. What is not Unicode is taken as Windows-1252, which loses no byte.</summary>
    public static ReadOnlyMemory<byte> ToUtf8(BundledFile file)
    {
        var bytes = file.Bytes;
        var encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
        var text = encoding is null ? FromUnmarked(bytes) : Encoding.Convert(encoding, Encoding.UTF8, bytes);
        while (text.Span.StartsWith("\uFEFF"u8))
            text = text[3..];
        // DOS ends a file with Ctrl-Z.
        text = text.TrimEnd((byte)0x1A);
        if (!text.Span.Contains((byte)0))
            return text;
        throw new InputException(
            $"{file.Name} is not a text file. If it is compressed or in another program's own format, save it as text.");
    }

    /// <summary>
    /// How a name would look here had it been saved in each other code page. This finds it without guessing the page.
    /// </summary>
    public static IEnumerable<string> InOtherCodePages(string name) =>
        from page in Ascii.IsValid(name) ? [] : CodePages
        let encoding = CodePagesEncodingProvider.Instance.GetEncoding(page)!
        let bytes = encoding.GetBytes(name)
        where encoding.GetString(bytes) == name
        select Western.GetString(bytes);

    /// <summary>The text, then what its bytes mean in each code page that has full-width digits.</summary>
    public static IEnumerable<string> WithEastAsianReadings(string text)
    {
        yield return text;
        var bytes = Western.GetBytes(text);

        // Text that was not decoded as Western would be encoded by its looks, and 10⁴ would come back as 104.
        if (Ascii.IsValid(text) || Western.GetString(bytes) != text)
            yield break;
        foreach (var page in EastAsianCodePages)
            yield return CodePagesEncodingProvider.Instance.GetEncoding(page)!.GetString(bytes);
    }

    // A file that is UTF-8 but for a few pasted bytes stays UTF-8. A code page seldom makes valid UTF-8 by chance.
    static ReadOnlyMemory<byte> FromUnmarked(byte[] bytes)
    {
        if (Utf8.IsValid(bytes))
            return bytes;
        var text = new ArrayBufferWriter<byte>(bytes.Length);
        var western = Western;
        var validOverInvalid = 0;
        for (ReadOnlySpan<byte> rest = bytes; !rest.IsEmpty;)
        {
            var length = rest.IndexOfAnyExceptInRange((byte)0, (byte)127) is >= 0 and var ascii ? ascii : rest.Length;
            var valid = length > 0;
            if (!valid)
            {
                valid = Rune.DecodeFromUtf8(rest, out _, out length) == OperationStatus.Done;
                validOverInvalid += valid ? 1 : -1;
            }
            text.Write(valid ? rest[..length] : Encoding.UTF8.GetBytes(western.GetString(rest[..length])));
            rest = rest[length..];
        }
        var isMostlyUtf8 = validOverInvalid > 0 || bytes is [0xEF, 0xBB, 0xBF, ..];
        return isMostlyUtf8 ? text.WrittenMemory : Encoding.Convert(western, Encoding.UTF8, bytes);
    }
}
