using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>
/// A program reads a line <c>{"points": [[...], ...]}</c> and answers with a line <c>{"log_density": [...]}</c>. A
/// request with <c>"gradient": true</c> also wants <c>"gradient": [[...], ...]</c>, and one with <c>"derived": false</c> needs
/// no derived values. One with <c>"generate": true</c> and <c>"seeds"</c> wants only <c>{"generated": [[...], ...]}</c>.
/// A program with residuals may always give <see cref="ResidualAnswers"/> instead, and must for <c>"residuals": true</c>.
/// In the binary form, numbers follow the line that counts them: see <see cref="ProgramAnswer"/>.
/// </summary>
static class LineProtocol
{
    // Enough of a broken answer to recognise it by.
    const int MaxQuotedLength = 200;

    static ReadOnlySpan<byte> Key => "\"log_density\""u8;

    static ReadOnlySpan<byte> GeneratedKey => "\"generated\""u8;

    static ReadOnlySpan<byte> ResidualsKey => "\"residuals\""u8;

    static ReadOnlySpan<byte> BinaryKey => "\"binary\""u8;

    static ReadOnlySpan<byte> FatalErrorKey => "fatal_error"u8;

    static ReadOnlySpan<byte> ErrorsKey => "arithmetic_errors"u8;

    public static void WriteRequest(
        ReadOnlySpan<double> points,
        IReadOnlyList<Parameter> parameters,
        IBufferWriter<byte> line,
        bool wantsGradient = false,
        bool sparesDerived = false,
        ReadOnlySpan<int> seeds = default,
        bool wantsResiduals = false,
        bool isBinary = false)
    {
        if (isBinary)
            Encoding.UTF8.GetBytes(Invariant($$"""{"binary": {"points": {{points.Length}}}"""), line);
        else
            WritePoints(points, parameters, line);
        if (wantsGradient)
            line.Write(", \"gradient\": true"u8);
        if (wantsResiduals)
            line.Write(", \"residuals\": true"u8);
        if (sparesDerived)
            line.Write(", \"derived\": false"u8);
        for (var i = 0; i < seeds.Length; i++)
        {
            line.Write(i == 0 ? ", \"generate\": true, \"seeds\": ["u8 : ", "u8);
            Numeral.Write(seeds[i], line);
        }
        line.Write(seeds.IsEmpty ? "}\n"u8 : "]}\n"u8);
        if (isBinary)
            line.Write(MemoryMarshal.AsBytes(points));
    }

    // Each number is written with the fewest digits that read back as the same double. An integer parameter has no decimal
    // point, so that Python can index with it.
    static void WritePoints(ReadOnlySpan<double> points, IReadOnlyList<Parameter> parameters, IBufferWriter<byte> line)
    {
        var dimension = parameters.Count;
        line.Write("{\"points\": ["u8);
        for (var i = 0; i < points.Length; i++)
        {
            line.Write(i == 0 ? "["u8 : i % dimension == 0 ? "], ["u8 : ", "u8);
            if (parameters[i % dimension].Kind == ParameterKind.Integer)
                Numeral.Write(points[i], line);
            else
                JsonFloats.Write(points[i], line);
        }
        line.Write("]]"u8);
    }

    /// <summary>
    /// Where the answer begins in a line of output, or -1. Progress marks without a line end may come before it.
    /// </summary>
    /// <param name="line">The output.</param>
    /// <param name="generates">Whether the program has generated quantities. Any other may log that word as it likes.</param>
    /// <param name="hasResiduals">Likewise.</param>
    /// <param name="isBinary">Likewise. This key is looked for first, since it holds the others.</param>
    public static int FindAnswer(
        ReadOnlySpan<byte> line, bool generates = false, bool hasResiduals = false, bool isBinary = false)
    {
        var start = isBinary ? FindObjectWith(BinaryKey, line) : -1;
        start = start < 0 ? FindObjectWith(Key, line) : start;
        start = start < 0 && hasResiduals ? FindObjectWith(ResidualsKey, line) : start;
        return start < 0 && generates ? FindObjectWith(GeneratedKey, line) : start;
    }

    static int FindObjectWith(ReadOnlySpan<byte> quotedKey, ReadOnlySpan<byte> line)
    {
        var key = line.IndexOf(quotedKey);
        if (key < 0 || line[(key + quotedKey.Length)..].TrimStart(" \t"u8) is not [(byte)':', ..])
            return -1;
        var depth = 0;
        for (var at = key - 1; at >= 0; at--)
            if ((depth += line[at] == '}' ? 1 : line[at] == '{' ? -1 : 0) < 0)
                return at;
        return -1;
    }

    /// <summary>
    /// Reads a part of an answer that has a number for each point, if it has that part. null, which many libraries write for any
    /// number that is not finite, is NaN.
    /// </summary>
    /// <exception cref="RunException">The answer breaks the protocol.</exception>
    public static bool TryReadNumbers(ReadOnlySpan<byte> answer, string key, Span<double> numbers, int stride)
    {
        var points = numbers.Length / stride;
        try
        {
            var reader = NonFiniteJson.Reader(answer, allowTrailingText: true);
            if (!Seek(ref reader, Encoding.UTF8.GetBytes(key)))
                return false;

            // R writes a list of one number as the number.
            var isList = reader.TokenType == JsonTokenType.StartArray;
            var count = 0;
            for (; isList ? reader.Read() && reader.TokenType != JsonTokenType.EndArray : count == 0; count++)
            {
                if (!NonFiniteJson.TryNumber(ref reader, out var value, out _))
                    throw Broken(answer, Invariant($"Value {count + 1} is not a number."));
                if (count < points)
                    numbers[count * stride] = value;
            }
            if (count != points)
                throw Broken(answer, Invariant($"It has {count} values for {points} points."));
            return true;
        }
        catch (JsonException error)
        {
            throw NotJson(answer, error);
        }
    }

    /// <summary>A program can put an error in its answer. It would only repeat, so the run stops with no second try.</summary>
    /// <exception cref="RunException">The answer has an error, and the message is its text.</exception>
    public static void ThrowIfFatal(ReadOnlySpan<byte> answer)
    {
        if (answer.IndexOf(FatalErrorKey) < 0)
            return;
        try
        {
            var reader = NonFiniteJson.Reader(answer, allowTrailingText: true);
            if (Seek(ref reader, FatalErrorKey) && reader.TokenType == JsonTokenType.String)
                throw new RunException(reader.GetString()!);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // Whoever reads the numbers says what is wrong with the line.
        }
    }

    /// <summary>An answer may say how many of its NaNs stand for arithmetic errors, and describe the first.</summary>
    /// <exception cref="RunException">It says so in another form.</exception>
    public static Faults? ReadErrors(ReadOnlySpan<byte> answer)
    {
        if (answer.IndexOf(ErrorsKey) < 0)
            return null;
        try
        {
            var reader = NonFiniteJson.Reader(answer, allowTrailingText: true);
            if (!Seek(ref reader, ErrorsKey))
                return null;
            var errors = JsonElement.ParseValue(ref reader);
            return new(errors.GetProperty("count").GetUInt32(), errors.GetProperty("first").ToString());
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw Broken(answer, """Its "arithmetic_errors" must be an object with a "count" and the text of the "first".""");
        }
    }

    /// <summary>Moves a new reader to the value of one of the answer's keys, if it has that key.</summary>
    public static bool Seek(ref Utf8JsonReader reader, ReadOnlySpan<byte> key)
    {
        reader.Read();
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName && !reader.ValueSpan.SequenceEqual(key))
            reader.Skip();
        return reader.TokenType == JsonTokenType.PropertyName && reader.Read();
    }

    public static RunException NotJson(ReadOnlySpan<byte> answer, JsonException error) =>
        Broken(answer, $"It is not one line of JSON: {NonFiniteJson.Cause(error)}");

    public static RunException Broken(ReadOnlySpan<byte> answer, string cause) =>
        new($"The model's program answered {Wording.Excerpt(answer, MaxQuotedLength)}\n{cause}");
}
