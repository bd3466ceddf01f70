using System.Text;

namespace ActorMcmc.Models;

/// <summary>The words and signs of an R dump. Spaces, ends of lines and comments may stand between any two.</summary>
sealed class RDumpScanner(string file, ReadOnlyMemory<byte> text)
{
    readonly LineCursor cursor = new(text);

    public long Line => cursor.Line;

    public bool IsAtEnd => Next().IsEmpty;

    public bool IsAtString => Next() is [(byte)'"' or (byte)'\'' or (byte)'`', ..];

    public bool IsAt(ReadOnlySpan<byte> sign) => Next().StartsWith(sign);

    public bool TryTake(ReadOnlySpan<byte> sign) => IsAt(sign) && cursor.TryTake(sign);

    public void Expect(ReadOnlySpan<byte> sign)
    {
        if (!TryTake(sign))
            throw Unexpected($"'{Encoding.UTF8.GetString(sign)}'");
    }

    /// <summary>A name, bare or in any quotes.</summary>
    public string TakeName()
    {
        if (IsAtString)
            return TakeString();
        return IsAtName() ? TakeWord() : throw Unexpected("a variable's name");
    }

    /// <summary>A bare name or a number without its sign.</summary>
    public string TakeWord()
    {
        var length = WordLength(Next());
        return length > 0 ? Encoding.UTF8.GetString(cursor.Take(length)) : throw Unexpected("a value");
    }

    public string TakeString()
    {
        var rest = Next();
        for (var i = 1; i < rest.Length; i += rest[i] == '\\' ? 2 : 1)
            if (rest[i] == rest[0])
                return Encoding.UTF8.GetString(cursor.Take(i + 1)[1..^1]);
        throw Invalid("A quote is never closed.");
    }

    /// <summary>Takes the "name =" before an argument, if it has one.</summary>
    public string? TryTakeLabel()
    {
        var rest = Next();
        var length = IsAtString ? rest[1..].IndexOf(rest[0]) + 2 : WordLength(rest);
        if (!rest[Math.Min(length, rest.Length)..].TrimStart(" \t"u8).StartsWith((byte)'='))
            return null;
        var label = TakeName();
        Expect("="u8);
        return label;
    }

    /// <summary>Moves up to the comma or bracket that ends an argument, whatever it holds.</summary>
    public void SkipArgument()
    {
        for (var depth = 0; depth > 0 || !(IsAt(","u8) || IsAt(")"u8));)
        {
            if (IsAtEnd)
                throw Unexpected("')'");
            if (IsAtString)
                TakeString();
            else
                depth += cursor.Take(1)[0] switch { (byte)'(' => 1, (byte)')' => -1, _ => 0 };
        }
    }

    bool IsAtName() => WordLength(Next()) > 0 && !StartsLikeNumber(Next());

    public InputException Unexpected(string wanted)
    {
        var found = IsAtEnd ? "its end" : $"'{Wording.Excerpt(cursor.RestOfLine)}'";
        return Invalid($"It has {found} in place of {wanted}.");
    }

    public InputException Invalid(string cause) =>
        new(Invariant($"{file}, line {Line}: this is not a valid R dump, which holds values and no calculations. {cause}"));

    static bool StartsLikeNumber(ReadOnlySpan<byte> word) => word.TrimStart((byte)'.') is [>= (byte)'0' and <= (byte)'9', ..];

    // The sign in 1e-3 belongs to the word.
    static int WordLength(ReadOnlySpan<byte> rest)
    {
        var isNumber = StartsLikeNumber(rest);
        for (var i = 0; i < rest.Length; i++)
        {
            var c = (char)rest[i];
            var isExponentSign = isNumber && c is '+' or '-' && (char)rest[i - 1] is 'e' or 'E';
            if (!(char.IsAsciiLetterOrDigit(c) || c is '.' or '_' || !char.IsAscii(c) || isExponentSign))
                return i;
        }
        return rest.Length;
    }

    ReadOnlySpan<byte> Next()
    {
        for (cursor.Skip(" \t\r\n"u8); cursor.Rest.StartsWith((byte)'#'); cursor.Skip(" \t\r\n"u8))
            cursor.TakeLine();
        return cursor.Rest;
    }
}
