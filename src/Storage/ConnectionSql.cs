using System.Data.Common;

namespace ActorMcmc.Storage;

/// <summary>Runs statements on a connection of this process.</summary>
sealed class ConnectionSql(DbConnection connection, DbTransaction? transaction, Func<string, string> inOwnSchema) : Sql
{
    public override int Execute(string text, params object?[] values)
    {
        using var command = Command(text, values);
        return command.ExecuteNonQuery();
    }

    public override List<T> Query<T>(Func<DbDataReader, T> read, string text, params object?[] values)
    {
        using var command = Command(text, values);
        using var reader = command.ExecuteReader();
        return ReadAll(reader, read);
    }

    public DbCommand Command(string text, params object?[] values)
    {
        var command = connection.CreateCommand();
        command.CommandText = inOwnSchema(text);
        command.Transaction = transaction;
        command.CommandTimeout += ExtraSeconds;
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
