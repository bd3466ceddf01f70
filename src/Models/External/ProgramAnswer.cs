using System.Buffers;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>
/// A program's line of JSON. In the binary form the line lists some of its parts, as in
/// <c>{"binary": {"log_density": 2, "gradient": 6}}</c>, and so many doubles follow it in that order.
/// </summary>
sealed class ProgramAnswer : IDisposable
{
    const int MaxNumbers = SizeLimits.AnswerBytes / sizeof(double);

    readonly Dictionary<string, Range> parts = [];
    readonly int count;
    readonly double[] numbers;

    /// <param name="line">It begins with the answer's brace.</param>
    /// <param name="mayBeBinary">Whether the program has declared that form. Any other may use the key as it likes.</param>
    public ProgramAnswer(byte[] line, bool mayBeBinary)
    {
        Line = line;
        try
        {
            count = mayBeBinary ? ListParts() : 0;
        }
        catch (RunException broken)
        {
            Fault = broken;
        }
        numbers = ArrayPool<double>.Shared.Rent(count);
    }

    public byte[] Line { get; }

    /// <summary>What is wrong with the list of binary parts, if anything.</summary>
    public RunException? Fault { get; }

    /// <summary>The room for the bytes that follow the line. Every processor that .NET runs on is little-endian.</summary>
    public Span<byte> Bytes => MemoryMarshal.AsBytes(numbers.AsSpan(0, count));

    /// <summary>Copies a part that came in binary, if it did.</summary>
    /// <param name="key">The part's name.</param>
    /// <param name="rows">The number of points.</param>
    /// <param name="length">The numbers for each.</param>
    /// <param name="destination">It begins with the place of the first row.</param>
    /// <param name="stride">The distance from one row's place to the next.</param>
    /// <exception cref="RunException">The part has another size.</exception>
    public bool TryCopyRows(string key, int rows, int length, Span<double> destination, int stride)
    {
        if (!parts.TryGetValue(key, out var range))
            return false;
        var part = numbers.AsSpan(range);
        if (part.Length != rows * length)
        {
            var needed = Invariant($"{length} for each of {rows} points");
            throw LineProtocol.Broken(Line, Invariant($"Its binary \"{key}\" has {part.Length} numbers, and needs {needed}."));
        }
        for (var row = 0; row < rows; row++)
            part.Slice(row * length, length).CopyTo(destination[(row * stride)..]);
        return true;
    }

    /// <summary>Reads a part that has a number for each point, in either form, if the answer has it.</summary>
    /// <exception cref="RunException">The answer breaks the protocol.</exception>
    public bool TryReadNumbers(string key, Span<double> destination, int stride) =>
        TryCopyRows(key, destination.Length / stride, length: 1, destination, stride)
        || LineProtocol.TryReadNumbers(Line, key, destination, stride);

    public void Dispose() => ArrayPool<double>.Shared.Return(numbers);

    // Returns the count of all their numbers.
    int ListParts()
    {
        try
        {
            var reader = NonFiniteJson.Reader(Line, allowTrailingText: true);
            if (!LineProtocol.Seek(ref reader, "binary"u8))
                return 0;
            var total = 0;
            var isObject = reader.TokenType == JsonTokenType.StartObject;
            while (isObject && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var key = reader.GetString()!;
                if (!reader.Read() || reader.TokenType != JsonTokenType.Number || !reader.TryGetInt32(out var size) || size < 0)
                    throw BadList();
                if (size > MaxNumbers - total)
                    throw LineProtocol.Broken(Line, Invariant($"It has more than {MaxNumbers:N0} numbers, which is the limit."));
                parts[key] = total..(total += size);
            }
            return isObject ? total : throw BadList();
        }
        catch (JsonException error)
        {
            throw LineProtocol.NotJson(Line, error);
        }
        catch (InvalidOperationException)
        {
            throw BadList();
        }

        RunException BadList() =>
            LineProtocol.Broken(Line, """Its "binary" must be an object with the count of numbers in each part.""");
    }
}
