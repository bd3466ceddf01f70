using System.Buffers;

namespace ActorMcmc.Models;

/// <summary>Reads one of a program's outputs as lines, and as the runs of bytes that may stand between them.</summary>
sealed class OutputReader(Stream stream)
{
    // What a pipe holds by default.
    const int BufferBytes = 1 << 16;

    readonly ArrayBufferWriter<byte> line = new();
    readonly byte[] buffer = new byte[BufferBytes];
    Memory<byte> unread;

    /// <summary>
    /// False at the end. A line that passes the limit is handed over in pieces, so memory stays bounded. It lasts until the next
    /// call.
    /// </summary>
    public bool TryReadLine(out ReadOnlySpan<byte> text)
    {
        line.ResetWrittenCount();
        var hasEnded = false;
        while (!hasEnded && line.WrittenCount < SizeLimits.AnswerBytes && Refill())
        {
            var end = unread.Span.IndexOf((byte)'\n');
            hasEnded = end >= 0;
            line.Write(hasEnded ? unread.Span[..end] : unread.Span);
            unread = hasEnded ? unread[(end + 1)..] : default;
        }
        text = line.WrittenSpan;
        return hasEnded || !text.IsEmpty;
    }

    /// <summary>False if the output ends first.</summary>
    public bool TryFill(Span<byte> bytes)
    {
        var buffered = Math.Min(unread.Length, bytes.Length);
        unread.Span[..buffered].CopyTo(bytes);
        unread = unread[buffered..];
        var rest = bytes[buffered..];
        return stream.ReadAtLeast(rest, rest.Length, throwOnEndOfStream: false) == rest.Length;
    }

    bool Refill()
    {
        if (unread.IsEmpty)
            unread = buffer.AsMemory(0, stream.Read(buffer));
        return !unread.IsEmpty;
    }
}
