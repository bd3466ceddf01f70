using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>Collects the terms of one sum at a time, in the order in which they first come, and adds up equal ones.</summary>
sealed class SumBuilder(Graph graph)
{
    /// <summary>A sum of up to this many terms is written out in the code of its row. A longer one is a loop.</summary>
    public const int MaxShortTerms = 32;

    readonly List<int> terms = [];
    readonly List<double> weights = [];
    double constant;

    // Where each node is among the terms. An entry is stale unless the term there is that node.
    int[] places = [];

    public int Count => terms.Count;

    public void AddConstant(double value) => constant += value;

    /// <summary>Adds a node as one term, unless it is only a constant or a multiple of another node.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Add(int node, double weight)
    {
        var isTrivial = graph.OperationOf(node) == Operation.Sum
            && (graph.IsConstant(node) || (graph.OperandsOf(node).Length == 1 && graph.ConstantOf(node) == 0));
        if (isTrivial)
            AddTermsOf(node, weight);
        else
            AddTerm(node, weight);
    }

    /// <summary>Adds the terms of a short sum one by one, and any other node as one term.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AddOpened(int node, double weight)
    {
        if (graph.OperationOf(node) == Operation.Sum && graph.OperandsOf(node).Length <= MaxShortTerms)
            AddTermsOf(node, weight);
        else
            AddTerm(node, weight);
    }

    /// <summary>Gives the sum's node, and begins the next sum.</summary>
    [MethodImpl(AggressiveOptimization)]
    public int Finish()
    {
        // A short sum keeps its zeros, so that rows with and without a covariate are of one shape.
        if (Count > MaxShortTerms)
            DropParametersTimesZero();
        var sum = Count == 1 && weights[0] == 1 && constant == 0
            ? terms[0]
            : graph.Sum(constant, CollectionsMarshal.AsSpan(terms), CollectionsMarshal.AsSpan(weights));
        terms.Clear();
        weights.Clear();
        constant = 0;
        return sum;
    }

    [MethodImpl(AggressiveOptimization)]
    void AddTermsOf(int sum, double weight)
    {
        constant += weight * graph.ConstantOf(sum);
        var inner = graph.OperandsOf(sum);
        var innerWeights = graph.WeightsOf(sum);
        for (var k = 0; k < inner.Length; k++)
            AddTerm(inner[k], weight * innerWeights[k]);
    }

    [MethodImpl(AggressiveOptimization)]
    void AddTerm(int node, double weight)
    {
        if (node >= places.Length)
            Array.Resize(ref places, 2 * graph.Count);
        var place = places[node];
        if (place < terms.Count && terms[place] == node)
        {
            weights[place] += weight;
            return;
        }
        places[node] = terms.Count;
        terms.Add(node);
        weights.Add(weight);
    }

    // Zero times anything else stays, because it may be NaN, which rejects the point.
    void DropParametersTimesZero()
    {
        var kept = 0;
        for (var k = 0; k < terms.Count; k++)
        {
            if (weights[k] == 0 && terms[k] < graph.Parameters)
                continue;
            terms[kept] = terms[k];
            weights[kept++] = weights[k];
        }
        CollectionsMarshal.SetCount(terms, kept);
        CollectionsMarshal.SetCount(weights, kept);
    }
}
