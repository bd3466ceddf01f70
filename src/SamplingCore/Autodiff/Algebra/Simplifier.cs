namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Turns a tape into a graph. What the result does not need is left out, and each tree of additions and constant factors,
/// such as a running total, becomes one sum.
/// </summary>
sealed class Simplifier
{
    readonly Tape tape;
    readonly Graph graph;
    readonly SumBuilder sum;
    readonly Identities identities;
    readonly Role[] roles;

    // The graph's node for each entry that has one.
    readonly int[] nodes;

    // The operands that are still to be added to the present sum. A recursion would be as deep as the data are long.
    readonly List<int> pending = [];
    readonly List<double> pendingWeights = [];

    Simplifier(Tape tape)
    {
        this.tape = tape;
        graph = new(tape.Parameters);
        sum = new(graph);
        identities = new(graph);
        roles = new Role[tape.Count];
        nodes = new int[tape.Count];
    }

    enum Role : byte
    {
        Unused,

        /// <summary>It is linear, and its one use is linear too.</summary>
        InsideSum,
        Node,
    }

    /// <summary>The graph, and its node for the log density, which is a sum.</summary>
    public static (Graph Graph, int Result) Simplify(Tape tape)
    {
        var simplifier = new Simplifier(tape);
        simplifier.FindRoles();
        simplifier.AddNodes();
        var graph = simplifier.graph;
        var result = simplifier.NodeOf(tape.Result);
        return (graph, graph.OperationOf(result) == Operation.Sum ? result : graph.Sum(0, [result], [1]));
    }

    [MethodImpl(AggressiveOptimization)]
    void FindRoles()
    {
        var entries = tape.Entries;
        if (!Tape.IsConstant(tape.Result))
            roles[tape.Result] = Role.Node;
        for (var i = entries.Length - 1; i >= 0; i--)
        {
            if (roles[i] == Role.Unused)
                continue;
            var isLinear = IsLinear(entries[i]);
            if (!isLinear)
                roles[i] = Role.Node;
            for (var k = 0; k < entries[i].Arity; k++)
                if (entries[i][k] is var operand && !Tape.IsConstant(operand))
                    roles[operand] = isLinear && roles[operand] == Role.Unused ? Role.InsideSum : Role.Node;
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void AddNodes()
    {
        var entries = tape.Entries;
        Span<int> operands = [0, 0, 0];
        for (var i = 0; i < entries.Length; i++)
        {
            var entry = entries[i];
            if (roles[i] != Role.Node)
                continue;
            if (entry.Operation == Operation.Input || IsLinear(entry))
            {
                nodes[i] = entry.Operation == Operation.Input ? i : Flatten(entry);
                continue;
            }
            for (var k = 0; k < entry.Arity; k++)
                operands[k] = NodeOf(entry[k]);
            nodes[i] = identities.Apply(entry.Operation, operands[..entry.Arity]);
        }
    }

    [MethodImpl(AggressiveInlining)]
    int NodeOf(int operand) => Tape.IsConstant(operand) ? graph.Constant(tape.Constant(operand)) : nodes[operand];

    [MethodImpl(AggressiveOptimization)]
    bool IsLinear(in Tape.Entry entry) => entry.Operation switch
    {
        Operation.Add or Operation.Subtract or Operation.Negate => true,
        Operation.Multiply => Math.Min(entry.A, entry.B) is var factor && Tape.IsConstant(factor)
            && double.IsFinite(tape.Constant(factor)),
        Operation.Divide => Tape.IsConstant(entry.B) && double.IsNormal(tape.Constant(entry.B)),
        _ => false,
    };

    [MethodImpl(AggressiveOptimization)]
    int Flatten(in Tape.Entry root)
    {
        var entries = tape.Entries;
        PushOperands(root, 1);
        while (pending.Count > 0)
        {
            var operand = pending[^1];
            var weight = pendingWeights[^1];
            pending.RemoveAt(pending.Count - 1);
            pendingWeights.RemoveAt(pending.Count);
            if (Tape.IsConstant(operand))
                sum.AddConstant(weight * tape.Constant(operand));
            else if (roles[operand] == Role.InsideSum)
                PushOperands(entries[operand], weight);
            else if (IsLinear(entries[operand]))
                sum.Add(nodes[operand], weight); // The model keeps this sum for several uses, as a recurrence does.
            else
                sum.AddOpened(nodes[operand], weight);
        }
        var node = sum.Finish();
        var isLong = graph.OperandsOf(node).Length > SumBuilder.MaxShortTerms;
        return isLong ? new SumsOfSquares(graph, sum).Shorten(node) : node;
    }

    // The second operand goes first, so that terms come off in the model's order.
    [MethodImpl(AggressiveOptimization)]
    void PushOperands(in Tape.Entry entry, double weight)
    {
        switch (entry.Operation)
        {
            case Operation.Add or Operation.Subtract:
                Push(entry.B, entry.Operation == Operation.Add ? weight : -weight);
                Push(entry.A, weight);
                break;
            case Operation.Negate:
                Push(entry.A, -weight);
                break;
            case Operation.Divide:
                Push(entry.A, weight / tape.Constant(entry.B));
                break;
            default:
                Push(Math.Max(entry.A, entry.B), weight * tape.Constant(Math.Min(entry.A, entry.B)));
                break;
        }
    }

    [MethodImpl(AggressiveInlining)]
    void Push(int operand, double weight)
    {
        pending.Add(operand);
        pendingWeights.Add(weight);
    }
}
