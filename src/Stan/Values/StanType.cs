namespace ActorMcmc.Stan;

/// <summary>What a variable, or each element of an array, is.</summary>
enum Element { Int, Real, Vector, RowVector, Matrix }

/// <summary>A type without its sizes.</summary>
/// <param name="Element">What the innermost array holds.</param>
/// <param name="ArrayRank">The array's dimensions; 0 if it is no array.</param>
readonly record struct StanType(Element Element, int ArrayRank = 0)
{
    public int ElementRank => Element switch
    {
        Element.Int or Element.Real => 0,
        Element.Matrix => 2,
        _ => 1,
    };

    public int Rank => ArrayRank + ElementRank;

    /// <summary>Reads a type with sizes, such as (SVector AoS N), or one without, such as UVector.</summary>
    /// <exception cref="UnsupportedException">It is a tuple, or complex.</exception>
    public static StanType Of(Node type) => type.Head[1..] switch
    {
        "Int" => new(Element.Int),
        "Real" => new(Element.Real),
        "Vector" => new(Element.Vector),
        "RowVector" => new(Element.RowVector),
        "Matrix" => new(Element.Matrix),
        "Array" when Of(type[1]) is var inner => inner with { ArrayRank = inner.ArrayRank + 1 },
        "Tuple" => throw new UnsupportedException("uses a tuple"),
        ['C', ..] => throw new UnsupportedException("uses complex numbers"),
        _ => throw Node.Unknown(),
    };

    public static StanType OfExpression(Node expression) => Of(expression["meta"]["type_"]);

    /// <summary>The expressions for a type's sizes, from the first index to the last.</summary>
    public static List<Node> SizesOf(Node type) => type.Head switch
    {
        "SArray" => [type[2], .. SizesOf(type[1])],
        _ => [.. type.Items.TakeLast(Of(type).ElementRank)],
    };
}
