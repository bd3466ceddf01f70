using System.Reflection.Emit;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Generates a shape's loops. The forward one computes its statements. The reverse one takes the adjoint of each, which is
/// the log density's derivative by it, and adds to the adjoints of the slots that it read. It repeats cheap arithmetic, and
/// reads the values and slopes of functions from where the forward loop saved them.
/// </summary>
sealed class LoopWriter
{
    /// <summary>The most terms for one call of a loop. A product of this many factors of up to 2 does not overflow.</summary>
    public const int MaxTerms = 1000;

    readonly Shape shape;
    readonly bool isReverse;
    readonly Derivatives derivatives;
    readonly LoopFrame frame;
    readonly VectorCode code;
    readonly LocalBuilder zero, one;
    readonly Dictionary<Expression, LocalBuilder> values = [];

    // For each function: its value and its slopes, and the place of the first of those among the saved values.
    readonly Dictionary<Expression, LocalBuilder[]> functions = [];
    readonly Dictionary<Expression, int> savedPlaces = [];

    // By column, the adjoints of slots that every statement reads. They are summed in registers, and stored once.
    readonly SortedDictionary<int, LocalBuilder> commonAdjoints = [];

    // Terms log(1 + e) of equal weight, as in a logistic regression, need only one log: that of the product of the 1 + e.
    readonly Expression? multipliedSoftplus;
    readonly LocalBuilder product;

    LoopWriter(Shape shape, int slotCount, bool isReverse, Derivatives derivatives)
    {
        this.shape = shape;
        this.isReverse = isReverse;
        this.derivatives = derivatives;
        frame = new(shape, slotCount);
        code = frame.Code;
        zero = code.Constant(0);
        one = code.Constant(1);
        product = code.Constant(1);
        if (shape.Kind != StatementKind.Assignment && shape.Root.Operands is [{ Operation: Operation.Softplus } softplus])
            multipliedSoftplus = frame.CommonConstant(shape.Root.Column + 1) is null ? null : softplus;
        var saved = 0;
        Prepare(shape.Root, ref saved);
    }

    bool WantsGradient => derivatives != Derivatives.None;

    bool Differentiates => WantsGradient && (isReverse || shape.Kind == StatementKind.ResultTerm);

    /// <summary>The loop, and the bytes of its IL.</summary>
    /// <param name="shape">Its statements.</param>
    /// <param name="slotCount">The program's.</param>
    /// <param name="isReverse">Which of the two loops.</param>
    /// <param name="derivatives">How the gradient is found.</param>
    public static (Lazy<Loop> Loop, int Size) Write(Shape shape, int slotCount, bool isReverse, Derivatives derivatives)
    {
        var writer = new LoopWriter(shape, slotCount, isReverse, derivatives);
        if (isReverse)
            writer.WriteReverse();
        else if (shape.Kind == StatementKind.Assignment)
            writer.WriteAssignments();
        else
            writer.WriteTerms();
        writer.StoreCommonAdjoints();
        return (writer.frame.Finish(), writer.frame.Size);
    }

    void Prepare(Expression node, ref int saved)
    {
        if (node.Operation == Operation.Input && Differentiates && shape.Count > 1 && !shape.Slots.Varies(node.Column))
            commonAdjoints[node.Column] = code.Constant(0);
        if (node.Operation.IsFunction())
        {
            savedPlaces[node] = saved;
            saved += 1 + node.Operands.Length;
        }
        foreach (var operand in node.Operands)
            Prepare(operand, ref saved);
    }

    void WriteAssignments() => frame.ForEachStatement(backwards: false, () =>
    {
        var value = Value(shape.Root);
        frame.PushValueAddress(0);
        code.Write(value);
    });

    void WriteTerms()
    {
        var total = code.Constant(0);
        frame.ForEachStatement(backwards: false, () =>
        {
            code.Assign(total, code.Add(total, Value(shape.Root)));
            if (Differentiates)
                Propagate(shape.Root, one, isGuarded: false);
        });
        if (multipliedSoftplus is not null)
        {
            var log = code.CallFunction(typeof(BareValues).GetMethod(nameof(BareValues.Log))!, product)[0];
            code.Assign(total, code.Add(total, Weighted(shape.Root, 0, log)));
        }
        frame.PushSumAddress();
        code.Increase(total);
    }

    void WriteReverse()
    {
        LocalBuilder? adjointOfSum = null;
        if (shape.Kind == StatementKind.Term)
        {
            frame.PushSumAddress();
            adjointOfSum = ReadAdjoint();
        }
        frame.ForEachStatement(backwards: true, () =>
        {
            if (adjointOfSum is null)
                frame.PushValueAddress(0);
            Propagate(shape.Root, adjointOfSum ?? ReadAdjoint(), shape.IsGuarded);
        });
    }

    LocalBuilder ReadAdjoint()
    {
        frame.ToAdjoint();
        return code.Read();
    }

    void StoreCommonAdjoints()
    {
        foreach (var (column, adjoint) in commonAdjoints)
            IncreaseAdjoint(column, adjoint);
    }

    void IncreaseAdjoint(int column, LocalBuilder amount)
    {
        frame.PushValueAddress(column);
        frame.ToAdjoint();
        code.Increase(amount);
    }

    // Code for a value is written when it is first needed, so a reverse loop computes only what its slopes use.
    LocalBuilder Value(Expression node)
    {
        if (!values.TryGetValue(node, out var value))
            values[node] = value = Compute(node);
        return value;
    }

    LocalBuilder Compute(Expression node)
    {
        var operands = node.Operands;
        if (node.Operation == Operation.Input)
        {
            frame.PushValueAddress(node.Column);
            return code.Read();
        }
        return node.Operation switch
        {
            Operation.Sum when node.IsConstant => frame.Constant(node.Column),
            Operation.Sum when frame.CommonConstant(node.Column) == 0 => SumOfTerms(node, 0, operands.Length),
            Operation.Sum => code.Add(SumOfTerms(node, 0, operands.Length), frame.Constant(node.Column)),
            Operation.Square => code.Multiply(Value(operands[0]), Value(operands[0])),
            Operation.Reciprocal => code.Divide(one, Value(operands[0])),
            Operation.Detach => Value(operands[0]),
            _ when node.Operation.IsFunction() => FunctionResult(node, 0),
            _ => code.Apply(node.Operation, Array.ConvertAll(operands, Value)),
        };
    }

    // By halves, so that the additions run side by side.
    LocalBuilder SumOfTerms(Expression sum, int first, int count) => count == 1
        ? Weighted(sum, first, Value(sum.Operands[first]))
        : code.Add(SumOfTerms(sum, first, count / 2), SumOfTerms(sum, first + count / 2, count - count / 2));

    LocalBuilder Weighted(Expression sum, int term, LocalBuilder value)
    {
        var column = sum.Column + 1 + term;
        return frame.CommonConstant(column) == 1 ? value : Times(value, frame.Constant(column));
    }

    LocalBuilder Times(LocalBuilder a, LocalBuilder b) => a == one ? b : code.Multiply(a, b);

    // What does not move, or does not matter, passes nothing on, though the other factor be infinite: a datum of 0 under a root,
    // or an infinite limit in a distribution function.
    LocalBuilder Chained(LocalBuilder adjoint, LocalBuilder slope)
    {
        var passed = Times(adjoint, slope);
        if (derivatives != Derivatives.Careful || adjoint == one)
            return passed;
        return code.Apply(Operation.Select, code.Apply(Operation.Or, IsZero(adjoint), IsZero(slope)), zero, passed);
    }

    LocalBuilder IsZero(LocalBuilder value) => code.Apply(Operation.Equal, value, zero);

    // A function's value at index 0, and then its slope by each operand.
    LocalBuilder FunctionResult(Expression node, int index)
    {
        if (isReverse)
        {
            frame.PushSavedAddress(savedPlaces[node] + index);
            return code.Read();
        }
        if (!functions.TryGetValue(node, out var results))
            functions[node] = results = CallFunction(node);
        return results[index];
    }

    LocalBuilder[] CallFunction(Expression node)
    {
        var name = node == multipliedSoftplus ? nameof(Slopes.SoftplusInParts) : node.Operation.ToString();
        var bare = WantsGradient ? null : typeof(BareValues).GetMethod(name);
        var results = code.CallFunction(bare ?? typeof(Slopes).GetMethod(name)!, Array.ConvertAll(node.Operands, Value));
        if (node == multipliedSoftplus)
            code.Assign(product, code.Multiply(product, results[^1]));
        for (var k = 0; k <= node.Operands.Length && WantsGradient && !Differentiates; k++)
        {
            frame.PushSavedAddress(savedPlaces[node] + k);
            code.Write(results[k]);
        }
        return results;
    }

    // The chain rule. Under a guard an adjoint of 0 passes on 0, though the slope be infinite or NaN.
    void Propagate(Expression node, LocalBuilder adjoint, bool isGuarded)
    {
        if (node.Operation == Operation.Input)
        {
            if (commonAdjoints.TryGetValue(node.Column, out var common))
                code.Assign(common, code.Add(common, adjoint));
            else
                IncreaseAdjoint(node.Column, adjoint);
            return;
        }
        for (var k = 0; k < node.Operands.Length; k++)
        {
            if (node.Operands[k].IsConstant || AdjointOfOperand(node, k, adjoint) is not { } passed)
                continue;
            if (isGuarded && node.Operation is not (Operation.Sum or Operation.Select))
                passed = code.Apply(Operation.Select, IsZero(adjoint), zero, passed);
            Propagate(node.Operands[k], passed, isGuarded || node.Operation.MayIgnoreAnOperand());
        }
    }

    // Null if the node passes no derivative to that operand.
    LocalBuilder? AdjointOfOperand(Expression node, int k, LocalBuilder adjoint)
    {
        var operands = node.Operands;
        return node.Operation switch
        {
            Operation.Sum when frame.CommonConstant(node.Column + 1 + k) == 1 => adjoint,
            Operation.Sum => Chained(adjoint, frame.Constant(node.Column + 1 + k)),
            Operation.Multiply => Chained(adjoint, Value(operands[1 - k])),
            Operation.Square => Chained(code.Add(adjoint, adjoint), Value(operands[0])),
            Operation.Reciprocal => Chained(Chained(adjoint, Value(node)), code.Subtract(zero, Value(node))),
            Operation.Select when k == 1 => code.Apply(Operation.Select, Value(operands[0]), adjoint, zero),
            Operation.Select when k == 2 => code.Apply(Operation.Select, Value(operands[0]), zero, adjoint),
            _ when node.Operation.IsFunction() => Chained(adjoint, FunctionResult(node, 1 + k)),
            _ => null,
        };
    }
}
