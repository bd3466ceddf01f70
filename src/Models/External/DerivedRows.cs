using System.Text.Json;

namespace ActorMcmc.Models;

/// <summary>Reads the part <c>"derived": [[...], ...]</c> of a program's answer, which has a row for each point.</summary>
static class DerivedRows
{
    /// <summary>Fills in the answers after their log densities. A point that is rejected needs no values.</summary>
    /// <exception cref="RunException">The rows are missing, or have the wrong shape.</exception>
    public static void Read(ReadOnlySpan<byte> answer, ExternalSpec spec, ReadOnlySpan<double> points, Span<double> answers)
    {
        var rows = Rows(answer);
        var count = answers.Length / spec.AnswerWidth;
        if (rows is not null && rows.Count != count)
        {
            var found = Invariant($"Its \"derived\" has {rows.Count} rows for {count} points");
            var first = spec.Describe(points[..spec.Parameters.Count]);
            throw LineProtocol.Broken(answer, $"{found}, of which the first is {first}. {Expected(spec)}");
        }
        for (var i = 0; i < count; i++)
        {
            var values = answers.Slice(i * spec.AnswerWidth + 1, spec.Derived.Length);
            if (rows?[i] is { } row && row.Count == values.Length)
            {
                row.CopyTo(values);
                continue;
            }
            values.Fill(double.NaN);
            if (!(answers[i * spec.AnswerWidth] > double.NegativeInfinity))
                continue;
            var found = rows is null ? "no \"derived\""
                : rows[i] is { } other ? Invariant($"a \"derived\" row of length {other.Count}")
                : "a derived value that is not a number";
            var point = spec.Describe(points.Slice(i * spec.Parameters.Count, spec.Parameters.Count));
            throw LineProtocol.Broken(answer, $"It has {found} for the point {point}. {Expected(spec)}");
        }
    }

    static string Expected(ExternalSpec spec) =>
        Invariant($"Each point needs a row of length {spec.Derived.Length}: {Wording.List(spec.Derived)}.");

    // Null if the answer has none. A row that holds anything but numbers is null too.
    static List<List<double>?>? Rows(ReadOnlySpan<byte> answer)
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

    static List<List<double>?>? Rows(ref Utf8JsonReader reader)
    {
        if (!LineProtocol.Seek(ref reader, "derived"u8) || reader.TokenType == JsonTokenType.Null)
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
