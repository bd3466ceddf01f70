namespace ActorMcmc.Stan;

/// <summary>The operators whose meaning depends on their operands' types.</summary>
static class Operators
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["Times__"] = Multiply,
        ["multiply"] = Multiply,
        ["Divide__"] = Divide,
        ["divide"] = Divide,
        ["mdivide_right"] = Divide,
        ["LDivide__"] = DivideLeft,
        ["mdivide_left"] = DivideLeft,
        ["Transpose__"] = Transpose,
        ["transpose"] = Transpose,
    };

    static Value Multiply(Arguments a) => a[0].Tensor is null || a[1].Tensor is null
        ? Value.Zip(a[0], a[1], (x, y) => x * y)
        : a.AsResult(Matrices.Product(a.Matrix(0), a.Matrix(1)));

    static Value Divide(Arguments a)
    {
        if (a[0].Tensor is not null && a[1].Tensor is not null)
            return a.AsResult(Matrices.Solve(a.Square(1).Transposed(), a.Matrix(0).Transposed()).Transposed());
        if (a.Type(0).Element == Element.Int && a.Type(1).Element == Element.Int)
            return ScalarFunctions.WholeQuotient(a.Number(0), a.Number(1));
        return Value.Zip(a[0], a[1], (x, y) => x / y);
    }

    static Value DivideLeft(Arguments a) => a.AsResult(Matrices.Solve(a.Square(0), a.Matrix(1)));

    static Value Transpose(Arguments a) => a.IsMatrix(0) ? a.Tensor(0).Transposed() : a[0];
}
