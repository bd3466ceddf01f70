namespace ActorMcmc.Stan;

/// <summary>A function of Stan's library, or of the program's. One delegate serves all its overloads.</summary>
delegate Value Function(Arguments arguments);

/// <summary>What the program's text says of a call.</summary>
sealed record Signature(string Name, StanType[] Types, StanType Result);

/// <summary>The arguments of one call. A function must not change them.</summary>
readonly ref struct Arguments(ReadOnlySpan<Value> all, Signature signature, Execution execution)
{
    public ReadOnlySpan<Value> All { get; } = all;

    public int Count => All.Length;

    public Execution Execution => execution;

    /// <summary>The function's name.</summary>
    public string Name => signature.Name;

    public StanType Result => signature.Result;

    /// <summary>Only random functions ask, and stanc allows those only where there are random numbers.</summary>
    public Draws Draws => execution.Draws!;

    public Value this[int index] => All[index];

    public StanType Type(int index) => signature.Types[index];

    public bool IsMatrix(int index) => Type(index) == new StanType(Element.Matrix);

    public Number Number(int index) => All[index].Number;

    public int Whole(int index) => All[index].Number.Whole;

    public Number[] Items(int index) => All[index].Items;

    public Tensor Tensor(int index) => All[index].Tensor!;

    /// <summary>A matrix, a vector as one column, or a row vector as one row.</summary>
    public Tensor Matrix(int index) => Type(index).Element switch
    {
        Element.Matrix => Tensor(index),
        Element.RowVector => new([1, Items(index).Length], Items(index)),
        _ => new([Items(index).Length, 1], Items(index)),
    };

    /// <exception cref="ProgramFault">The matrix is not square.</exception>
    public Tensor Square(int index) => Tensor(index) is var matrix && matrix.Rows == matrix.Columns
        ? matrix
        : throw new ProgramFault($"{Name} needs a square matrix, but this is {Stan.Tensor.Describe(matrix.Shape)}.");

    /// <summary>A vector, or an array of them.</summary>
    public Number[][] Vectors(int index) => Array.ConvertAll(Tensor(index).Parts(1), part => part.Items);

    /// <summary>A matrix as the type that the call gives, which may be a vector or a number.</summary>
    public Value AsResult(Tensor matrix) => Result.Rank switch
    {
        0 => matrix.Items[0],
        1 => matrix.Items,
        _ => matrix,
    };

    public Arguments With(ReadOnlySpan<Value> others) => new(others, signature, execution);

    /// <summary>An argument whose items must keep a rule.</summary>
    /// <exception cref="Rejection">One does not.</exception>
    [MethodImpl(AggressiveOptimization)]
    public Value Checked(int index, Rule rule, string name)
    {
        var value = All[index];
        for (var k = 0; k < (value.Tensor?.Items.Length ?? 1); k++)
            if (!rule.Allows(value[k]))
                throw rule.Breach(value[k], Describe(Stan.Tensor.NameOf(name, value.Shape, k)));
        return value;
    }

    /// <summary>How a message names an argument.</summary>
    public string Describe(string argument) => $"{Name}'s {argument}";

    /// <summary>The length that the containers among some values share; null if all are single numbers.</summary>
    /// <exception cref="ProgramFault">Their lengths differ.</exception>
    [MethodImpl(AggressiveOptimization)]
    public static int? CommonLength(params ReadOnlySpan<Value> values)
    {
        int? length = null;
        foreach (var value in values)
            if (value.Tensor is { } tensor)
                ProgramFault.UnlessSameSize(length ??= tensor.Items.Length, tensor.Items.Length);
        return length;
    }
}
