namespace ActorMcmc.Models;

/// <summary>A place in a UTF-8 text that moves forward, and knows its line. Lines end with LF, CR or both.</summary>
sealed class LineCursor(ReadOnlyMemory<byte> text)
{
    int position;

    /// <summary>The line as an editor numbers it, from 1.</summary>
    public long Line { get; private set; } = 1;

    public ReadOnlySpan<byte> Rest => text.Span[position..];

    public ReadOnlySpan<byte> RestOfLine => Rest.IndexOfAny("\r\n"u8) is >= 0 and var end ? Rest[..end] : Rest;

    public bool IsAtEnd => position == text.Length;

    public bool IsAtEndOfLine => Rest is [] or [(byte)'\n' or (byte)'\r', ..];

    /// <summary>Moves past some bytes, and returns them.</summary>
    public ReadOnlySpan<byte> Take(int length)
    {
        var taken = Rest[..length];
        position += length;
        if (!taken.ContainsAny((byte)'\n', (byte)'\r'))
            return taken;

        // CR LF is one end, which counts once its LF is passed.
        var isCutInTwo = taken[^1] == '\r' && Rest.StartsWith((byte)'\n');
        Line += taken.Count((byte)'\n') + taken.Count((byte)'\r') - taken.Count("\r\n"u8) - (isCutInTwo ? 1 : 0);
        return taken;
    }

    /// <summary>Moves up to the first of these bytes, or to the end.</summary>
    public ReadOnlySpan<byte> TakeUntil(ReadOnlySpan<byte> stops) => TakeUpTo(Rest.IndexOfAny(stops));

    /// <summary>Moves past a run of these bytes.</summary>
    public void Skip(ReadOnlySpan<byte> bytes) => TakeUpTo(Rest.IndexOfAnyExcept(bytes));

    /// <summary>Moves past these bytes if they come next.</summary>
    public bool TryTake(ReadOnlySpan<byte> expected)
    {
        if (!Rest.StartsWith(expected))
            return false;
        Take(expected.Length);
        return true;
    }

    /// <summary>Moves to the start of the next line, and returns what was left of this one.</summary>
    public ReadOnlySpan<byte> TakeLine()
    {
        var line = TakeUntil("\r\n"u8);
        TryTake("\r"u8);
        TryTake("\n"u8);
        return line;
    }

    ReadOnlySpan<byte> TakeUpTo(int index) => Take(index < 0 ? Rest.Length : index);
}
