namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>What a statement does with the value of its expression.</summary>
enum StatementKind
{
    /// <summary>Stores it in a slot of its own.</summary>
    Assignment,

    /// <summary>Adds it to a long sum.</summary>
    Term,

    /// <summary>Adds it to the log density. The derivative by it is known to be 1, so it is differentiated at once.</summary>
    ResultTerm,
}

/// <summary>A node of a shape's expression.</summary>
/// <param name="operation">What it computes.</param>
/// <param name="column">
/// For an input, its column of slots. For a sum, the column of its constant, which its weights follow.
/// </param>
/// <param name="operands">The expressions that it is computed from.</param>
sealed class Expression(Operation operation, int column, Expression[] operands)
{
    public Operation Operation => operation;

    public int Column => column;

    public Expression[] Operands => operands;

    public bool IsConstant => operation == Operation.Sum && operands.Length == 0;

    /// <summary>The values and slopes of its functions, which a forward pass keeps for the reverse one.</summary>
    public int SavedCount => operands.Sum(each => each.SavedCount) + (operation.IsFunction() ? 1 + operands.Length : 0);

    /// <inheritdoc cref="Operations.Work"/>
    public int Work => operands.Sum(each => each.Work) + operation.Work();
}

/// <summary>
/// The statements that differ only in the slots that they use and in their constants. They share one generated loop, which
/// reads those from a table with a row for each statement.
/// </summary>
sealed class Shape
{
    /// <param name="number">Its place among the shapes.</param>
    /// <param name="code">The kind, whether it is guarded, and then each node's operation and arity before its operands'.</param>
    public Shape(int number, string code)
    {
        Number = number;
        Kind = (StatementKind)code[0];
        IsGuarded = code[1] != 0;
        var at = 2;
        var slots = Kind == StatementKind.Assignment ? 1 : 0;
        var constants = 0;
        Root = Parse();
        Slots = new(slots);
        Constants = new(constants);
        SavedCount = Kind == StatementKind.ResultTerm ? 0 : Root.SavedCount;

        Expression Parse()
        {
            var operation = (Operation)code[at++];
            var operands = new Expression[code[at++]];
            var column = operation == Operation.Input ? slots++ : constants;
            if (operation == Operation.Sum)
                constants += 1 + operands.Length;
            for (var k = 0; k < operands.Length; k++)
                operands[k] = Parse();
            return new(operation, column, operands);
        }
    }

    public int Number { get; }

    public StatementKind Kind { get; }

    /// <summary>
    /// Whether the result may ignore the statement, which must then add nothing to the gradient, not even a NaN.
    /// </summary>
    public bool IsGuarded { get; }

    public Expression Root { get; }

    public int SavedCount { get; }

    /// <summary>The slots that each statement reads. An assignment's first column is the slot that it writes.</summary>
    public Table<int> Slots { get; }

    /// <summary>The bits of each statement's constants.</summary>
    public Table<long> Constants { get; }

    /// <summary>The number of statements.</summary>
    public int Count { get; private set; }

    /// <summary>Adds a statement, and gives its row.</summary>
    [MethodImpl(AggressiveInlining)]
    public int Add(List<int> slots, List<long> constants)
    {
        Slots.Add(slots);
        Constants.Add(constants);
        return Count++;
    }
}
