namespace ActorMcmc.Messages;

/// <summary>An SQL statement with the values of its parameters.</summary>
/// <param name="Text">It refers to the values as @p0, @p1 and so on.</param>
/// <param name="Values">Each a long, a double, a string, bytes or null.</param>
/// <param name="IsQuery">Whether its result is its rows, or else one row with the number of rows that it changed.</param>
sealed record Statement(string Text, object?[] Values, bool IsQuery);

/// <summary>The bytes of a <see cref="StoreRequest"/> and of its answer.</summary>
static class StatementFormat
{
    enum Kind { Null, Integer, Real, Text, Bytes }

    public static byte[] ToBytes(Statement statement) =>
        new Packer().Add(statement.Text).List(statement.Values, Add).Add(statement.IsQuery).ToArray();

    public static byte[] ToBytes(IReadOnlyCollection<object?[]> rows) =>
        new Packer().List(rows, (to, row) => to.List(row, Add)).ToArray();

    public static Statement ReadStatement(byte[] bytes) =>
        Unpacker.Read(bytes, from => new Statement(from.Text(), from.List(Value), from.Bool()));

    public static object?[][] ReadRows(byte[] bytes) => Unpacker.Read(bytes, from => from.List(row => row.List(Value)));

    static Packer Add(Packer to, object? value) => value switch
    {
        null or DBNull => to.Add((long)Kind.Null),
        long integer => to.Add((long)Kind.Integer).Add(integer),
        double real => to.Add((long)Kind.Real).Add(real),
        string text => to.Add((long)Kind.Text).Add(text),
        byte[] bytes => to.Add((long)Kind.Bytes).Add(bytes),
        _ => throw new ArgumentException($"A store holds no {value.GetType().Name}.", nameof(value)),
    };

    static object? Value(Unpacker from) => (Kind)from.Count() switch
    {
        Kind.Null => null,
        Kind.Integer => from.Long(),
        Kind.Real => from.Double(),
        Kind.Text => from.Text(),
        Kind.Bytes => from.Bytes(),
        _ => throw Unpacker.Damaged("a value's kind is unknown"),
    };
}
