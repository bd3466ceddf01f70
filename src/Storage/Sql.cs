using System.Data.Common;

namespace ActorMcmc.Storage;

/// <summary>
/// Runs statements whose values are the parameters @p0, @p1 and so on. No value is ever part of a statement's text.
/// </summary>
sealed class Sql(DbConnection connection, DbTransaction? transaction, Func<string, string> inOwnSchema)
{
    /// <summary>Returns the number of rows changed.</summary>
    public int Execute(string text, params object?[] values)
    {
        using var command = Command(text, values);
        return command.ExecuteNonQuery();
    }

    public List<T> Query<T>(Func<DbDataReader, T> read, string text, params object?[] values)
    {
        using var command = Command(text, values);
        using var reader = command.ExecuteReader();
        var rows = new List<T>();
        while (reader.Read())
            rows.Add(read(reader));
        return rows;
    }

    /// <summary>The first value of the first row, or null.</summary>
    public object? Scalar(string text, params object?[] values)
    {
        using var command = Command(text, values);
        return command.ExecuteScalar() is not DBNull and var value ? value : null;
    }

    public DbCommand Command(string text, params object?[] values)
    {
        var command = connection.CreateCommand();
        command.CommandText = inOwnSchema(text);
        command.Transaction = transaction;
        for (var i = 0; i < values.Length; i++)
        {
            var parameter = command.CreateParameter();
            parameter.ParameterName = Invariant($"@p{i}");

            // PostgreSQL's text cannot hold NUL, which a model's error message might.
            parameter.Value = values[i] is string s ? s.Replace('\0', '\uFFFD') : values[i] ?? DBNull.Value;
            command.Parameters.Add(parameter);
        }
        return command;
    }
}
