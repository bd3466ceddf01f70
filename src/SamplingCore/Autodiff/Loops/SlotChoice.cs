namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Decides which nodes of a graph are stored in slots: those with several uses, and long sums. Every other node is part of
/// the expression that uses it, and lives in a register.
/// </summary>
sealed class SlotChoice
{
    // The most nodes in an expression. A longer one, such as a recurrence that is read only at its end, is cut.
    const int MaxExpressionSize = 100;

    // A sum with more terms than this that need computing was probably written as a loop, so it becomes one.
    const int MaxComputedTerms = 6;

    readonly Graph graph;
    readonly Traits[] traits;

    public SlotChoice(Graph graph, int result)
    {
        this.graph = graph;
        traits = new Traits[graph.Count];
        FindUses(result);
        Cut(result);
    }

    [Flags]
    enum Traits : byte
    {
        Used = 1,
        Stored = 2,
        LongSum = 4,

        /// <summary>Some path from it to the result passes nothing that could ignore it.</summary>
        AlwaysCounts = 8,
    }

    [MethodImpl(AggressiveInlining)]
    public bool IsStored(int node) => (traits[node] & Traits.Stored) != 0;

    /// <summary>Whether it is a sum whose terms are statements of their own.</summary>
    [MethodImpl(AggressiveInlining)]
    public bool IsLongSum(int node) => (traits[node] & Traits.LongSum) != 0;

    [MethodImpl(AggressiveInlining)]
    public bool MayBeIgnored(int node) => (traits[node] & Traits.AlwaysCounts) == 0;

    [MethodImpl(AggressiveOptimization)]
    void FindUses(int result)
    {
        traits.AsSpan(0, graph.Parameters).Fill(Traits.Stored);
        traits[result] = Traits.Used | Traits.AlwaysCounts;
        for (var node = result; node >= graph.Parameters; node--)
        {
            if (traits[node] == 0)
                continue;
            var inherited = graph.OperationOf(node).MayIgnoreAnOperand() ? 0 : traits[node] & Traits.AlwaysCounts;
            foreach (var operand in graph.OperandsOf(node))
            {
                var isShared = traits[operand] != 0 && !graph.IsConstant(operand);
                traits[operand] |= Traits.Used | inherited | (isShared ? Traits.Stored : 0);
            }
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Cut(int result)
    {
        var sizes = new int[graph.Count];
        for (var node = graph.Parameters; node <= result; node++)
        {
            if (traits[node] == 0)
                continue;
            var operands = graph.OperandsOf(node);
            var size = 1;
            var computed = 0;
            foreach (var operand in operands)
            {
                size += IsStored(operand) ? 1 : sizes[operand];
                computed += IsStored(operand) ? 0 : 1;
            }
            var isLong = operands.Length > SumBuilder.MaxShortTerms || computed > MaxComputedTerms || size > MaxExpressionSize;
            if (graph.OperationOf(node) == Operation.Sum && (isLong || node == result))
            {
                traits[node] |= Traits.Stored | Traits.LongSum;
            }
            else if (size > MaxExpressionSize)
            {
                foreach (var operand in operands)
                    traits[operand] |= graph.IsConstant(operand) ? 0 : Traits.Stored;
                size = 1 + operands.Length;
            }
            sizes[node] = size;
        }
    }
}
