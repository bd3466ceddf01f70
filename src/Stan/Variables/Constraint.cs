using static ActorMcmc.Stan.Structure;

namespace ActorMcmc.Stan;

/// <summary>What a declaration asks of its variable, by stanc's names.</summary>
enum ConstraintKind
{
    Identity, Lower, Upper, LowerUpper, Offset, Multiplier, OffsetMultiplier,
    Ordered, PositiveOrdered, Simplex, UnitVector, SumToZero,
    CholeskyCorr, CholeskyCov, Correlation, Covariance, StochasticRow, StochasticColumn,
}

/// <summary>A declaration's constraint, with the expressions for its bounds, or for its offset and multiplier.</summary>
sealed class Constraint
{
    readonly Evaluation[] operands;
    readonly StanType type;

    public Constraint(Node constraint, StanType type, ExpressionTranslator expressions)
    {
        Kind = Enum.TryParse<ConstraintKind>(constraint.Head, out var kind) ? kind : throw Node.Unknown();
        operands = [.. constraint.Items.Skip(1).Select(expressions.Translate)];
        this.type = type;
    }

    public ConstraintKind Kind { get; }

    /// <summary>Whether it holds for each number by itself, and not for a vector or a matrix as a whole.</summary>
    public bool IsElementwise => Kind <= ConstraintKind.OffsetMultiplier;

    public bool IsAffine => Kind is ConstraintKind.Offset or ConstraintKind.Multiplier or ConstraintKind.OffsetMultiplier;

    /// <summary>The dimensions of what it holds for, as a whole.</summary>
    public int PartRank => type.ElementRank;

    /// <summary>Each is one number, or has the variable's shape.</summary>
    public (Value Lower, Value Upper) Bounds(Frame frame, int[] shape) => Kind switch
    {
        ConstraintKind.Lower => (Operand(0, frame, shape), double.PositiveInfinity),
        ConstraintKind.Upper => (double.NegativeInfinity, Operand(0, frame, shape)),
        ConstraintKind.LowerUpper => (Operand(0, frame, shape), Operand(1, frame, shape)),
        _ => (double.NegativeInfinity, double.PositiveInfinity),
    };

    /// <inheritdoc cref="Bounds"/>
    public (Value Offset, Value Multiplier) Affine(Frame frame, int[] shape) => Kind switch
    {
        ConstraintKind.Offset => (Operand(0, frame, shape), 1),
        ConstraintKind.Multiplier => (0, Operand(0, frame, shape)),
        _ => (Operand(0, frame, shape), Operand(1, frame, shape)),
    };

    /// <exception cref="Rejection">The value breaks it. The message has the name and the index.</exception>
    public void Check(Frame frame, string name, Value value)
    {
        if (IsElementwise)
        {
            CheckBounds(frame, name, value);
            return;
        }
        foreach (var (index, part) in value.Tensor!.Parts(PartRank).Index())
            CheckPart(part, Tensor.NameOf(name, value.Shape.AsSpan(..^PartRank), index));
    }

    static void CheckEach(Tensor[] vectors, Action<Number[], string> check, string noun, string name)
    {
        foreach (var (index, vector) in vectors.Index())
            check(vector.Items, Invariant($"{noun} {index + 1} of {name}"));
    }

    static bool IsAtLeast(Number x, Number bound) => x.IsTraced || bound.IsTraced
        ? bound.Is(double.NegativeInfinity) || Rule.NotNegative.Allows(x - bound)
        : x.Known >= bound.Known;

    // A bound of the shape of an array's elements serves each of them.
    Value Operand(int index, Frame frame, int[] shape)
    {
        var value = operands[index](frame);
        if (value.Tensor is not { } tensor)
            return value;
        ProgramFault.UnlessSameShape(tensor.Shape, shape[^Math.Min(tensor.Shape.Length, shape.Length)..]);
        return new Tensor(shape, Tensor.Vector(Tensor.CountOf(shape), k => tensor.Items[k % tensor.Items.Length]).Items);
    }

    void CheckBounds(Frame frame, string name, Value value)
    {
        var (lower, upper) = Bounds(frame, value.Shape);
        foreach (var (k, x) in value.Items.Index())
        {
            if (Kind is ConstraintKind.Lower or ConstraintKind.LowerUpper && !IsAtLeast(x, lower[k]))
                throw new Rejection($"{Tensor.NameOf(name, value.Shape, k)} is {x}, but must be at least {lower[k]}.");
            if (Kind is ConstraintKind.Upper or ConstraintKind.LowerUpper && !IsAtLeast(-x, -upper[k]))
                throw new Rejection($"{Tensor.NameOf(name, value.Shape, k)} is {x}, but must be at most {upper[k]}.");
        }
    }

    void CheckPart(Tensor part, string name)
    {
        switch (Kind)
        {
            case ConstraintKind.Ordered:
                CheckOrdered(part.Items, name);
                break;
            case ConstraintKind.PositiveOrdered:
                Rule.NotNegative.CheckEach(part, name);
                CheckOrdered(part.Items, name);
                break;
            case ConstraintKind.Simplex:
                CheckSimplex(part.Items, name);
                break;
            case ConstraintKind.UnitVector:
                CheckUnitLength(part.Items, name);
                break;
            case ConstraintKind.SumToZero when PartRank == 1:
                CheckSumIsZero(part.Items, name);
                break;
            case ConstraintKind.SumToZero:
                CheckEach(part.Parts(1), CheckSumIsZero, "row", name);
                CheckEach(part.Transposed().Parts(1), CheckSumIsZero, "column", name);
                break;
            case ConstraintKind.StochasticRow:
                CheckEach(part.Parts(1), CheckSimplex, "row", name);
                break;
            case ConstraintKind.StochasticColumn:
                CheckEach(part.Transposed().Parts(1), CheckSimplex, "column", name);
                break;
            case ConstraintKind.CholeskyCov:
                CheckCholeskyFactor(part, name);
                break;
            case ConstraintKind.CholeskyCorr:
                CheckCholeskyFactor(part, name);
                CheckEach(part.Parts(1), CheckUnitLength, "row", name);
                break;
            case ConstraintKind.Correlation:
                CheckUnitDiagonal(part, name);
                Matrices.Cholesky(part, name);
                break;
            default:
                Matrices.Cholesky(part, name);
                break;
        }
    }
}
