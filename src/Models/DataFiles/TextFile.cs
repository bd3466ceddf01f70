using System.Text;

namespace ActorMcmc.Models;

/// <summary>The one place where a user's text file is decoded, whether it holds data, C# or TOML.</summary>
static class TextFile
{
    // DOS ends a file with this.
    const byte ControlZ = 0x1A;

    /// <summary>UTF-8 without a byte-order mark.</summary>
    public static ReadOnlyMemory<byte> ToUtf8(BundledFile file)
    {
        var encoding = EncodingOf(file.Bytes);
        var text = encoding is UTF8Encoding
            ? UnmarkedText.AsUtf8(file.Bytes)
            : Encoding.Convert(encoding, Encoding.UTF8, file.Bytes);
        while (text.Span.StartsWith(Encoding.UTF8.Preamble))
            text = text[Encoding.UTF8.Preamble.Length..];
        text = text.TrimEnd(ControlZ);
        if (!text.Span.Contains((byte)0))
            return text;
        throw new InputException(
            $"{file.Name} is not a text file. If it is compressed or in another program's own format, save it as text.");
    }

    // The reader only looks for a byte-order mark. Reading through it would hold a large file twice more, as UTF-16.
    static Encoding EncodingOf(byte[] bytes)
    {
        using var reader = new StreamReader(
            new MemoryStream(bytes), UnmarkedText.UnicodeForm(bytes), detectEncodingFromByteOrderMarks: true);
        reader.Peek();
        return reader.CurrentEncoding;
    }
}
