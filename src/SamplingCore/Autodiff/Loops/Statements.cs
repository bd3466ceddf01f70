using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// A graph as statements, each of which assigns to a slot or adds a term to one, in an order that puts those of one shape
/// together. The first slots are the parameters, and the last is the log density.
/// </summary>
sealed class Statements
{
    // Each takes a few milliseconds to compile. Loops give few shapes, so only code that differs from row to row has so many.
    const int MaxShapes = 2_000;

    // Terms that only read a slot are added this many at a time, so that the additions do not each wait for the last.
    const int BundleSize = 8;

    // The fields of the key by which slots are ordered: their stage, then their shape, then their own number.
    const int SlotBits = 28, ShapeBits = 11;

    readonly Graph graph;
    readonly SlotChoice choice;
    readonly int[] slotOf;
    readonly Dictionary<string, Shape> shapesByCode = [];

    // For each statement, its shape's number in the high half and its row of that shape in the low half.
    readonly List<long> statements = [];

    // For each slot. Slots of one stage need only earlier stages, or earlier assignments of their own shape and stage.
    readonly List<int> firstStatements = [], stages = [], assignedShapes = [];
    readonly List<ulong> orderKeys = [];

    // The statement that is being described.
    readonly List<char> code = [];
    readonly List<int> slots = [];
    readonly List<long> constants = [];

    // The stage of the slot that is being described.
    int stage;

    [MethodImpl(AggressiveOptimization)]
    public Statements(Graph graph, int result)
    {
        this.graph = graph;
        choice = new(graph, result);
        slotOf = new int[graph.Count];
        for (var node = 0; node <= result; node++)
            if (choice.IsStored(node))
                AddSlot(node, isResult: node == result);
        firstStatements.Add(statements.Count);
        orderKeys.Sort();
    }

    public List<Shape> Shapes { get; } = [];

    public int SlotCount => stages.Count;

    /// <summary>The slots that terms are added to, and the constant that each starts from.</summary>
    public List<int> SumSlots { get; } = [];

    /// <inheritdoc cref="SumSlots"/>
    public List<double> SumConstants { get; } = [];

    /// <summary>
    /// Visits each statement, with its shape, its row there and the slot that it writes, after all that it needs.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void InOrder(Action<Shape, int, int> visit)
    {
        foreach (var key in orderKeys)
        {
            var slot = (int)(key & ((1 << SlotBits) - 1));
            for (var i = firstStatements[slot]; i < firstStatements[slot + 1]; i++)
                visit(Shapes[(int)(statements[i] >> 32)], (int)statements[i], slot);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void AddSlot(int node, bool isResult)
    {
        var slot = slotOf[node] = SlotCount;
        var first = statements.Count;
        var assignedShape = -1;
        stage = 0;
        if (choice.IsLongSum(node))
        {
            AddTerms(node, isResult ? StatementKind.ResultTerm : StatementKind.Term);
        }
        else if (node >= graph.Parameters)
        {
            Begin(StatementKind.Assignment, node);
            slots.Add(slot);
            Describe(node);
            assignedShape = End().Number;
        }
        firstStatements.Add(first);
        stages.Add(stage);
        assignedShapes.Add(assignedShape);
        if (statements.Count > first)
            orderKeys.Add(((ulong)stage << ShapeBits | (ulong)statements[first] >> 32) << SlotBits | (uint)slot);
    }

    [MethodImpl(AggressiveOptimization)]
    void AddTerms(int sum, StatementKind kind)
    {
        SumSlots.Add(slotOf[sum]);
        SumConstants.Add(graph.ConstantOf(sum));
        var first = statements.Count;
        var terms = graph.OperandsOf(sum);
        Span<int> bundle = stackalloc int[BundleSize];
        var bundled = 0;
        for (var k = 0; k < terms.Length; k++)
        {
            if (!choice.IsStored(terms[k]))
            {
                AddTerm(sum, kind, new(in k));
                continue;
            }
            bundle[bundled++] = k;
            if (bundled < BundleSize)
                continue;
            AddTerm(sum, kind, bundle);
            bundled = 0;
        }
        for (var k = 0; k < bundled; k++)
            AddTerm(sum, kind, bundle.Slice(k, 1));
        CollectionsMarshal.AsSpan(statements)[first..].Sort();
    }

    // One statement for some of a sum's terms, which are given by their places.
    [MethodImpl(AggressiveOptimization)]
    void AddTerm(int sum, StatementKind kind, ReadOnlySpan<int> places)
    {
        Begin(kind, sum);
        Write(Operation.Sum, places.Length);
        constants.Add(0);
        foreach (var place in places)
            constants.Add(BitConverter.DoubleToInt64Bits(graph.WeightsOf(sum)[place]));
        foreach (var place in places)
            DescribeOperand(graph.OperandsOf(sum)[place]);
        End();
    }

    void Begin(StatementKind kind, int node)
    {
        code.Clear();
        slots.Clear();
        constants.Clear();
        code.Add((char)kind);
        code.Add((char)(choice.MayBeIgnored(node) ? 1 : 0));
    }

    [MethodImpl(AggressiveInlining)]
    void Write(Operation operation, int arity)
    {
        code.Add((char)operation);
        code.Add((char)arity);
    }

    [MethodImpl(AggressiveOptimization)]
    void Describe(int node)
    {
        var operands = graph.OperandsOf(node);
        Write(graph.OperationOf(node), operands.Length);
        if (graph.OperationOf(node) == Operation.Sum)
        {
            constants.Add(BitConverter.DoubleToInt64Bits(graph.ConstantOf(node)));
            foreach (var weight in graph.WeightsOf(node))
                constants.Add(BitConverter.DoubleToInt64Bits(weight));
        }
        foreach (var operand in operands)
            DescribeOperand(operand);
    }

    [MethodImpl(AggressiveOptimization)]
    void DescribeOperand(int node)
    {
        if (!choice.IsStored(node))
        {
            Describe(node);
            return;
        }
        Write(Operation.Input, 0);
        slots.Add(slotOf[node]);
    }

    [MethodImpl(AggressiveOptimization)]
    Shape End()
    {
        var text = CollectionsMarshal.AsSpan(code);
        if (!shapesByCode.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text, out var shape))
            shape = AddShape(new(text));
        statements.Add((long)shape.Number << 32 | (uint)shape.Add(slots, constants));

        // A loop runs its statements in order, so a recurrence of one shape stays in one stage.
        for (var k = shape.Kind == StatementKind.Assignment ? 1 : 0; k < slots.Count; k++)
            stage = Math.Max(stage, stages[slots[k]] + (assignedShapes[slots[k]] == shape.Number ? 0 : 1));
        return shape;
    }

    Shape AddShape(string text)
    {
        if (Shapes.Count == MaxShapes)
        {
            throw new UntraceableException(
                Invariant($"The model's formulas have over {MaxShapes:N0} different forms, which are too many to compile."));
        }
        Shapes.Add(new(Shapes.Count, text));
        return shapesByCode[text] = Shapes[^1];
    }
}
