using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace ActorMcmc.Models;

/// <summary>
/// How the releases read a file that does not say what its encoding is. A stored run keeps its files' bytes, and decodes them
/// again when it goes on, so none of this may change. Add nothing: a user can always save a file as UTF-8.
/// </summary>
static class UnmarkedText
{
    static readonly int[] EastAsianCodePages = [932, 936, 949, 950];

    // Windows' pages for Western and Central Europe, Cyrillic, Greek, Turkish, Hebrew, Arabic, Baltic, Thai and East Asia;
    // then Mac and DOS.
    static readonly int[] CodePages = [1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, .. EastAsianCodePages, 10000, 437, 850];

    static Encoding Western => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>UTF-16 and UTF-32 show by the zeros in their first character.</summary>
    public static Encoding UnicodeForm(byte[] bytes) => bytes switch
    {
        [not 0, 0, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [not 0, 0, ..] => Encoding.Unicode,
        [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => Encoding.UTF8,
    };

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

    /// <summary>
    /// What is not UTF-8 is taken as Windows-1252, which loses no byte. A file that is UTF-8 but for a few pasted bytes stays
    /// UTF-8, since a code page seldom makes valid UTF-8 by chance.
    /// </summary>
    public static ReadOnlyMemory<byte> AsUtf8(byte[] bytes)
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
