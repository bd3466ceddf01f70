using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Adds operations to a graph in their cheapest form. Constant factors move outwards, where they join the weights of a sum,
/// and leave what the rows have in common as one node. A rule may change the rounding, or avoid an overflow, but it never
/// gives a number for an argument outside a function's domain: exp(log x) is not x.
/// </summary>
sealed class Identities(Graph graph)
{
    readonly SumBuilder sum = new(graph);

    [MethodImpl(AggressiveOptimization)]
    public int Apply(Operation operation, ReadOnlySpan<int> operands) => operation switch
    {
        Operation.Multiply => Multiply(operands[0], operands[1]),
        Operation.Divide => Multiply(operands[0], Reciprocal(operands[1])),
        Operation.Log => Log(operands[0]),
        Operation.Pow when Is(operands[1], 1) => operands[0],
        Operation.Pow when Is(operands[1], 2) => Multiply(operands[0], operands[0]),
        Operation.LogSumExp when Is(operands[0], 0) => Softplus(operands[1]),
        Operation.LogSumExp when Is(operands[1], 0) => Softplus(operands[0]),
        Operation.TimesLog when Is(operands[0], 0) => Scale(operands[1], 0),
        Operation.TimesLog when graph.IsConstant(operands[0]) => Multiply(operands[0], Log(operands[1])),
        _ => graph.Apply(operation, operands),
    };

    bool Is(int node, double value) => graph.IsConstant(node) && graph.ConstantOf(node) == value;

    bool IsFiniteConstant(int node) => graph.IsConstant(node) && double.IsFinite(graph.ConstantOf(node));

    // A node as a constant factor times another node.
    [MethodImpl(AggressiveOptimization)]
    (double Factor, int Node) Split(int node) =>
        graph.OperationOf(node) == Operation.Sum && graph.OperandsOf(node).Length == 1 && graph.ConstantOf(node) == 0
            ? (graph.WeightsOf(node)[0], graph.OperandsOf(node)[0])
            : (1, node);

    int Scale(int node, double factor)
    {
        if (factor == 1)
            return node;
        sum.AddOpened(node, factor);
        return sum.Finish();
    }

    [MethodImpl(AggressiveOptimization)]
    int Multiply(int a, int b)
    {
        if (IsFiniteConstant(a))
            return Scale(b, graph.ConstantOf(a));
        var (leftFactor, left) = Split(a);
        var (rightFactor, right) = Split(b);
        var product = left == right ? graph.Apply(Operation.Square, left) : graph.Apply(Operation.Multiply, left, right);
        return Scale(product, leftFactor * rightFactor);
    }

    int Reciprocal(int x)
    {
        var (factor, node) = Split(x);
        if (!double.IsNormal(factor))
            return graph.Apply(Operation.Reciprocal, x);
        var reciprocal = graph.OperationOf(node) == Operation.Exp
            ? graph.Apply(Operation.Exp, Scale(graph.OperandsOf(node)[0], -1))
            : graph.Apply(Operation.Reciprocal, node);
        return Scale(reciprocal, 1 / factor);
    }

    int Log(int x)
    {
        var (factor, node) = Split(x);
        if (!(factor > 0 && double.IsFinite(factor)))
            return graph.Apply(Operation.Log, x);
        var log = graph.OperationOf(node) == Operation.Exp ? graph.OperandsOf(node)[0] : graph.Apply(Operation.Log, node);
        if (factor == 1)
            return log;
        sum.AddConstant(Scalar.Log(factor));
        sum.AddOpened(log, 1);
        return sum.Finish();
    }

    // The sign of a yes or a no stays a weight, even where it is 1, so that both kinds of row are of one shape.
    int Softplus(int x) =>
        graph.Apply(Operation.Softplus, graph.OperationOf(x) == Operation.Sum ? x : graph.Sum(0, [x], [1]));
}
