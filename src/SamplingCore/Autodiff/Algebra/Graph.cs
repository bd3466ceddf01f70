using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// A log density as nodes that come after their operands, the first of which are the parameters. Equal nodes are one node,
/// so what a loop computes afresh for each row, such as the log of a scale, is here only once.
/// </summary>
sealed class Graph
{
    const int FirstCapacity = 1024, Empty = 0;

    // The golden ratio's share of 2^64, which spreads any bits over the high ones.
    const ulong Mixer = 0x9E3779B97F4A7C15;

    readonly List<int> operands = [];

    // One for each operand. Only a sum's are used.
    readonly List<double> weights = [];

    Node[] nodes;

    // A hash table of node numbers, with open addressing. Node 0 is a parameter, and those are never looked up.
    int[] table = new int[FirstCapacity];

    public Graph(int parameters)
    {
        nodes = new Node[parameters + FirstCapacity];
        Parameters = parameters;
        Count = parameters;
    }

    public int Parameters { get; }

    public int Count { get; private set; }

    [MethodImpl(AggressiveInlining)]
    public Operation OperationOf(int node) => nodes[node].Operation;

    /// <summary>It holds until the next node is added.</summary>
    [MethodImpl(AggressiveInlining)]
    public ReadOnlySpan<int> OperandsOf(int node) =>
        CollectionsMarshal.AsSpan(operands).Slice(nodes[node].First, nodes[node].Arity);

    [MethodImpl(AggressiveInlining)]
    public ReadOnlySpan<double> WeightsOf(int sum) =>
        CollectionsMarshal.AsSpan(weights).Slice(nodes[sum].First, nodes[sum].Arity);

    [MethodImpl(AggressiveInlining)]
    public double ConstantOf(int sum) => nodes[sum].Constant;

    [MethodImpl(AggressiveInlining)]
    public bool IsConstant(int node) => nodes[node] is { Operation: Operation.Sum, Arity: 0 };

    public int Constant(double value) => Sum(value, [], []);

    [MethodImpl(AggressiveInlining)]
    public int Sum(double constant, ReadOnlySpan<int> terms, ReadOnlySpan<double> termWeights) =>
        FindOrAdd(Operation.Sum, constant, terms, termWeights);

    [MethodImpl(AggressiveInlining)]
    public int Apply(Operation operation, params ReadOnlySpan<int> arguments) => FindOrAdd(operation, 0, arguments, []);

    [MethodImpl(AggressiveInlining)]
    static ulong Mix(ulong hash, ulong more) => (hash ^ hash >> 32 ^ more ^ more >> 32) * Mixer;

    [MethodImpl(AggressiveOptimization)]
    int FindOrAdd(Operation operation, double constant, ReadOnlySpan<int> arguments, ReadOnlySpan<double> argumentWeights)
    {
        var constantBits = BitConverter.DoubleToUInt64Bits(constant);
        var weightBits = MemoryMarshal.Cast<double, ulong>(argumentWeights);
        var mixed = Mix((ulong)operation * Mixer, constantBits);
        foreach (var argument in arguments)
            mixed = Mix(mixed, (uint)argument);
        foreach (var bits in weightBits)
            mixed = Mix(mixed, bits);
        var hash = (int)(mixed >> 33);

        var place = hash & (table.Length - 1);
        for (; table[place] is not Empty and var found; place = (place + 1) & (table.Length - 1))
        {
            if (nodes[found].Hash == hash && nodes[found].Operation == operation
                && BitConverter.DoubleToUInt64Bits(nodes[found].Constant) == constantBits
                && OperandsOf(found).SequenceEqual(arguments)
                && MemoryMarshal.Cast<double, ulong>(WeightsOf(found)[..weightBits.Length]).SequenceEqual(weightBits))
            {
                return found;
            }
        }

        if (Count == nodes.Length)
            Array.Resize(ref nodes, 2 * Count);
        nodes[Count] = new(constant, operands.Count, arguments.Length, hash, operation);
        for (var k = 0; k < arguments.Length; k++)
        {
            operands.Add(arguments[k]);
            weights.Add(argumentWeights.IsEmpty ? 0 : argumentWeights[k]);
        }
        table[place] = Count++;
        if (2 * (Count - Parameters) > table.Length)
            GrowTable();
        return Count - 1;
    }

    [MethodImpl(AggressiveOptimization)]
    void GrowTable()
    {
        table = new int[2 * table.Length];
        for (var node = Parameters; node < Count; node++)
        {
            var place = nodes[node].Hash & (table.Length - 1);
            while (table[place] != Empty)
                place = (place + 1) & (table.Length - 1);
            table[place] = node;
        }
    }

    readonly record struct Node(double Constant, int First, int Arity, int Hash, Operation Operation);
}
