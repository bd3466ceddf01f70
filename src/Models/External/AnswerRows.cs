using System.Text;
using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>Reads a part of a program's answer that has a row for each point: such as its derived values.</summary>
/// <param name="spec">The model.</param>
/// <param name="key">The part's name in the answer.</param>
/// <param name="length">The numbers in a row.</param>
/// <param name="meaning">What they are, for a message.</param>
sealed class AnswerRows(ExternalSpec spec, string key, int length, string meaning)
{
    readonly byte[] utf8Key = Encoding.UTF8.GetBytes(key);

    public AnswerRows(ExternalSpec spec, string key, IReadOnlyCollection<string> names)
        : this(spec, key, names.Count, Wording.List(names)) { }

    string Expected => Invariant($"Each point needs a row of length {length}: {meaning}.");

    /// <summary>Whether an answer seems to have this part. It reads no number.</summary>
    public bool AreIn(ProgramAnswer answer) => answer.Line.AsSpan().IndexOf(utf8Key) >= 0;

    /// <summary>A point that is rejected needs no values in JSON, and then gets NaN.</summary>
    /// <param name="answer">In either form.</param>
    /// <param name="request">With any log densities already read.</param>
    /// <param name="destination">It begins with the place of the first point's row.</param>
    /// <param name="stride">The distance from one row's place to the next.</param>
    /// <exception cref="RunException">The rows are missing, or have the wrong shape.</exception>
    public void Read(ProgramAnswer answer, ProgramRequest request, Span<double> destination, int stride)
    {
        if (!answer.TryCopyRows(key, request.Count, length, destination, stride))
            ReadJson(answer.Line, request, destination, stride);
    }

    void ReadJson(ReadOnlySpan<byte> answer, ProgramRequest request, Span<double> destination, int stride)
    {
        var rows = Rows(answer);
        var points = request.Points;
        var count = request.Count;
        if (rows is not null && rows.Count != count)
        {
            var found = Invariant($"Its \"{key}\" has {rows.Count} rows for {count} points");
            var first = spec.Describe(points[..spec.Parameters.Count]);
            throw LineProtocol.Broken(answer, $"{found}, of which the first is {first}. {Expected}");
        }
        for (var i = 0; i < count; i++)
        {
            var values = destination.Slice(i * stride, length);
            if (rows?[i] is { } row && row.Count == values.Length)
            {
                row.CopyTo(values);
                continue;
            }
            values.Fill(double.NaN);
            if (request.IsRejected(i))
                continue;
            var found = rows is null ? $"no \"{key}\""
                : rows[i] is { } other ? Invariant($"a \"{key}\" row of length {other.Count}")
                : $"a {key} value that is not a number";
            var point = spec.Describe(points.Slice(i * spec.Parameters.Count, spec.Parameters.Count));
            throw LineProtocol.Broken(answer, $"It has {found} for the point {point}. {Expected}");
        }
    }

    // Null if the answer has none. A row that holds anything but numbers is null too.
    List<List<double>?>? Rows(ReadOnlySpan<byte> answer)
    {
        var reader = NonFiniteJson.Reader(answer, allowTrailingText: true);
        try
        {
            return Rows(ref reader);
        }
        catch (JsonException error)
        {
            throw LineProtocol.NotJson(answer, error);
        }
    }

    List<List<double>?>? Rows(ref Utf8JsonReader reader)
    {
        if (!LineProtocol.Seek(ref reader, utf8Key) || reader.TokenType == JsonTokenType.Null)
            return null;
        if (reader.TokenType != JsonTokenType.StartArray)
            return [Row(ref reader)];
        var rows = new List<List<double>?>();
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            rows.Add(Row(ref reader));
        return rows;
    }

    // R writes a list of one number as the number.
    static List<double>? Row(ref Utf8JsonReader reader)
    {
        if (reader.TokenType != JsonTokenType.StartArray)
            return Number(ref reader) is { } only ? [only] : null;
        var row = new List<double>();
        var isNumeric = true;
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            var number = Number(ref reader);
            isNumeric &= number is not null;
            row.Add(number ?? double.NaN);
        }
        return isNumeric ? row : null;
    }

    // An indicator is often left as true or false.
    static double? Number(ref Utf8JsonReader reader)
    {
        if (reader.TokenType is JsonTokenType.True or JsonTokenType.False)
            return reader.GetBoolean() ? 1 : 0;
        if (NonFiniteJson.TryNumber(ref reader, out var value, out _))
            return value;
        reader.Skip();
        return null;
    }
}
