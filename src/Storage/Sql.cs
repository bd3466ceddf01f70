using System.Data.Common;

namespace ActorMcmc.Storage;

/// <summary>
/// Runs statements whose values are the parameters @p0, @p1 and so on. No value is ever part of a statement's text.
/// </summary>
abstract class Sql
{
    // A slow link, or a busy server's disk, still moves this much in a second.
    const int MinBytesPerSecond = 1 << 20;

    /// <summary>Added to each statement's time limit.</summary>
    protected int ExtraSeconds { get; private set; }

    /// <summary>The names of consecutive parameters, with commas between.</summary>
    public static string Parameters(int first, int count) =>
        string.Join(", ", Enumerable.Range(first, count).Select(number => Invariant($"@p{number}")));

    /// <summary>A whole row, with <see cref="DBNull"/> for a null.</summary>
    public static object[] Values(DbDataReader row)
    {
        var values = new object[row.FieldCount];
        row.GetValues(values);
        return values;
    }

    /// <summary>The same connection, for a statement that sends or fetches this many bytes and so may take longer.</summary>
    public Sql Carrying(long bytes)
    {
        var patient = (Sql)MemberwiseClone();
        patient.ExtraSeconds = (int)(bytes / MinBytesPerSecond);
        return patient;
    }

    /// <summary>Returns the number of rows changed.</summary>
    public abstract int Execute(string text, params object?[] values);

    public abstract List<T> Query<T>(Func<DbDataReader, T> read, string text, params object?[] values);

    /// <summary>The first value of the first row, or null.</summary>
    public object? Scalar(string text, params object?[] values) =>
        Query(row => row[0], text, values) is [not DBNull and var value, ..] ? value : null;

    protected static List<T> ReadAll<T>(DbDataReader reader, Func<DbDataReader, T> read)
    {
        var rows = new List<T>();
        while (reader.Read())
            rows.Add(read(reader));
        return rows;
    }
}
