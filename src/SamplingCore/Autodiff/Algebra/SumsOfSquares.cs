namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// Shortens a sum of squared residuals to its sufficient statistics, as a normal regression allows. Rows with the same
/// covariates become one row about their mean. Many rows over the same k unknowns become the k rows of their QR factor. Both
/// steps are orthogonal, so no digits cancel, as they would if the squares were multiplied out.
/// </summary>
sealed class SumsOfSquares(Graph graph, SumBuilder sum)
{
    const int NoFactor = -1;

    // A QR factor costs rows times unknowns squared to find. This much takes about a second.
    const double MaxFactorisationWork = 5e8;

    /// <summary>A node with the value of a long sum and fewer terms, or else the sum itself.</summary>
    [MethodImpl(AggressiveOptimization)]
    public int Shorten(int longSum)
    {
        var terms = graph.OperandsOf(longSum).ToArray();
        var weights = graph.WeightsOf(longSum).ToArray();
        var groups = new Dictionary<int, Group>();
        var groupsInOrder = new List<Group>();
        var groupOfTerm = new Group?[terms.Length];
        for (var k = 0; k < terms.Length; k++)
        {
            if (AsSquare(terms[k]) is not var (residual, factor, isSquared) || weights[k] == 0)
                continue;
            var key = 4 * factor + (isSquared ? 2 : 0) + (weights[k] < 0 ? 1 : 0);
            if (!groups.TryGetValue(key, out var group))
                groupsInOrder.Add(groups[key] = group = new(factor, isSquared, weights[k] < 0 ? -1 : 1));
            group.Rows.Add(new(residual, Math.Abs(weights[k]), graph.ConstantOf(residual)));
            groupOfTerm[k] = group;
        }

        groupsInOrder.RemoveAll(group => !Shorten(group));
        if (groupsInOrder.Count == 0)
            return longSum;
        sum.AddConstant(graph.ConstantOf(longSum));
        for (var k = 0; k < terms.Length; k++)
            if (groupOfTerm[k] is not { IsShortened: true })
                sum.Add(terms[k], weights[k]);
        foreach (var group in groupsInOrder)
            AddTerms(group);
        return sum.Finish();
    }

    // Reads a term as residual^2, residual^2 * factor or (residual * factor)^2, where the residual is a sum.
    [MethodImpl(AggressiveOptimization)]
    (int Residual, int Factor, bool IsFactorSquared)? AsSquare(int term)
    {
        var isSquare = graph.OperationOf(term) == Operation.Square;
        var inner = isSquare ? graph.OperandsOf(term)[0] : term;
        if (isSquare && graph.OperationOf(inner) == Operation.Sum)
            return (inner, NoFactor, false);
        for (var side = 0; side < 2 && graph.OperationOf(inner) == Operation.Multiply; side++)
        {
            var own = graph.OperandsOf(inner)[side];
            if (!isSquare && graph.OperationOf(own) != Operation.Square)
                continue;
            var residual = isSquare ? own : graph.OperandsOf(own)[0];
            if (graph.OperationOf(residual) == Operation.Sum)
                return (residual, graph.OperandsOf(inner)[1 - side], isSquare);
        }
        return null;
    }

    bool Shorten(Group group)
    {
        var before = group.Rows.Count;
        if (before <= SumBuilder.MaxShortTerms)
            return false;
        MergeEqualRows(group);
        Factorise(group);
        return group.IsShortened = group.Rows.Count < before;
    }

    // Rows that differ only in their constants: a weighted mean and the squares about it, by Welford's update.
    [MethodImpl(AggressiveOptimization)]
    void MergeEqualRows(Group group)
    {
        var merged = new Dictionary<int, Row>();
        var kept = new List<Row>();
        foreach (var row in group.Rows)
        {
            var covariates = WithConstant(row.Sum, 0);
            if (!merged.TryGetValue(covariates, out var first))
            {
                kept.Add(merged[covariates] = row);
                continue;
            }
            var gap = row.Constant - first.Constant;
            var share = row.Weight / (first.Weight + row.Weight);
            group.Remainder += first.Weight * share * gap * gap;
            first.Constant += share * gap;
            first.Weight += row.Weight;
        }
        group.Rows = kept;
    }

    [MethodImpl(AggressiveOptimization)]
    void Factorise(Group group)
    {
        var byUnknowns = new Dictionary<int, List<Row>>();
        var blocks = new List<List<Row>>();
        double[] zeros = [];
        foreach (var row in group.Rows)
        {
            // A node that depends only on which unknowns the row has.
            var unknowns = graph.OperandsOf(row.Sum);
            if (zeros.Length != unknowns.Length)
                zeros = new double[unknowns.Length];
            var key = graph.Sum(0, unknowns, zeros);
            if (!byUnknowns.TryGetValue(key, out var block))
                blocks.Add(byUnknowns[key] = block = []);
            block.Add(row);
        }
        group.Rows = [];
        foreach (var block in blocks)
        {
            double size = graph.OperandsOf(block[0].Sum).Length;
            if (block.Count > size && block.Count * size * size <= MaxFactorisationWork)
                AddFactor(block, group);
            else
                group.Rows.AddRange(block);
        }
    }

    // The constant is a last column, so the factor's last entry is the root of what no choice of the unknowns explains.
    [MethodImpl(AggressiveOptimization)]
    void AddFactor(List<Row> block, Group group)
    {
        var unknowns = graph.OperandsOf(block[0].Sum).ToArray();
        var width = unknowns.Length + 1;
        var triangle = new double[width * width];
        var incoming = new double[width];
        foreach (var row in block)
        {
            graph.WeightsOf(row.Sum).CopyTo(incoming);
            incoming[^1] = row.Constant;
            var scale = Math.Sqrt(row.Weight);
            foreach (ref var entry in incoming.AsSpan())
                entry *= scale;
            for (var j = 0; j < width; j++)
                Rotate(triangle.AsSpan(j * width + j, width - j), incoming.AsSpan(j));
        }

        // The rows keep their leading zeros, so that they are of one shape.
        for (var j = 0; j < unknowns.Length; j++)
        {
            var covariates = graph.Sum(0, unknowns, triangle.AsSpan(j * width, unknowns.Length));
            group.Rows.Add(new(covariates, 1, triangle[j * width + unknowns.Length]));
        }
        group.Remainder += triangle[^1] * triangle[^1];
    }

    // A Givens rotation of two rows that makes the second's first entry 0.
    [MethodImpl(AggressiveInlining)]
    static void Rotate(Span<double> upper, Span<double> lower)
    {
        var length = Math.Sqrt(upper[0] * upper[0] + lower[0] * lower[0]);
        if (lower[0] == 0 || length == 0)
            return;
        var cos = upper[0] / length;
        var sin = lower[0] / length;
        for (var k = 0; k < upper.Length; k++)
            (upper[k], lower[k]) = (cos * upper[k] + sin * lower[k], cos * lower[k] - sin * upper[k]);
    }

    void AddTerms(Group group)
    {
        var hasFactor = group.Factor != NoFactor;
        var factor = group.IsFactorSquared ? graph.Apply(Operation.Square, group.Factor) : group.Factor;
        foreach (var row in group.Rows)
        {
            var square = graph.Apply(Operation.Square, WithConstant(row.Sum, row.Constant));
            sum.Add(hasFactor ? graph.Apply(Operation.Multiply, square, factor) : square, group.Sign * row.Weight);
        }
        sum.Add(hasFactor ? factor : graph.Constant(1), group.Sign * group.Remainder);
    }

    int WithConstant(int node, double constant) => graph.Sum(constant, graph.OperandsOf(node), graph.WeightsOf(node));

    // The term weight * (constant + the terms of a sum)^2.
    sealed class Row(int sum, double weight, double constant)
    {
        public int Sum => sum;

        public double Weight { get; set; } = weight;

        public double Constant { get; set; } = constant;
    }

    // The terms sign * factor * (remainder + the rows).
    sealed record Group(int Factor, bool IsFactorSquared, double Sign)
    {
        public List<Row> Rows { get; set; } = [];

        public double Remainder { get; set; }

        public bool IsShortened { get; set; }
    }
}
