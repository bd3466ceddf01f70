using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>The ways in which a tempered chain draws its tries without a gradient.</summary>
enum TryKind
{
    /// <summary>A multiple of the difference of two of the rung's draws, in all coordinates.</summary>
    Difference,

    /// <summary>A step of any size in one coordinate.</summary>
    Walk,

    /// <summary>One coordinate afresh from the rung's margin, which can cross to another mode.</summary>
    Redraw,

    /// <summary>Several at once.</summary>
    WideRedraw,

    /// <summary>Up to three afresh from the reference, which can find a mode that no rung knows.</summary>
    FromReference,

    /// <summary>A <see cref="Relabelling"/>, or a difference if the model has nothing to relabel.</summary>
    Relabel,

    /// <summary>One of the <see cref="JointSteps"/>, or a difference if the model has none.</summary>
    Joint,
}

/// <summary>
/// Multiple-try moves of tempered chains. A chain picks one of its tries by weight, and takes I-MTM's test. That is exact for
/// tries that ignore the coordinates which they change. It is exact for steps too, since those are taken from a centre that lies
/// one such step behind the state, as in <c>EnMcmc</c>.
/// </summary>
sealed class TemperedTries(TemperedColumns columns, ReferenceLaw reference, int tries)
{
    // Ter Braak's 2.38 / sqrt(2): over the root of the dimension, the best multiple of a difference for a Gaussian.
    const double UsualMultiple = 1.7;

    // This share of the differences is taken whole, which leads from one mode to another.
    const double WholeShare = 0.1;

    // Sizes run from a few times the usual down by these many nats, most of them near the top, since modes and necks are narrow.
    const double LogLargestSize = 0.7, DifferenceRange = 5, WalkRange = 10;

    const int MaxFromReference = 3;

    // The rows of the uniforms that a chain's tries share.
    const int TestRow = 0, PickRow = 1, SizeRow = 2, CentreRow = 3, CoordinateRow = 4, StrideRow = 5, SharedHeight = 6;

    readonly TemperedRows rows = columns.Rows;
    readonly int position = columns.Rows.Layout.Position, dimension = columns.Rows.Layout.Dimension, count = columns.Count;
    readonly Rows candidates = new(columns.Rows.PointHeight, tries * columns.Count);
    readonly Rows shared = new(SharedHeight, columns.Count), own = new(2, columns.Count);

    // The proposal's density at each try over that at the state, and the try's weight over the state's, as logs.
    readonly Rows logProposals = new(1, tries * columns.Count), logWeights = new(tries, columns.Count);
    readonly Rows drawn = new(columns.Rows.Layout.Dimension, columns.Chains), underLaw = new(columns.Rows.Layout.Dimension + 1);
    readonly Relabelling relabelling = new(columns.Transform, columns.Rows.Layout, reference);
    readonly JointSteps jointSteps = new(columns.Transform);
    readonly Weights weights = new(tries);
    readonly double[] ofChain = new double[tries];

    /// <summary>For each rung, the share of its chains that took the last move.</summary>
    public double[] Acceptance { get; } = new double[columns.Rungs.Length];

    /// <param name="points">The chains.</param>
    /// <param name="kind">How the tries are drawn.</param>
    /// <param name="streams">This move's own.</param>
    public ValueTask Move(Rows points, TryKind kind, Streams streams)
    {
        Begin(points, streams);
        kind = Suited(kind);
        foreach (ref var size in kind is TryKind.Difference or TryKind.Walk or TryKind.Joint ? shared.Lanes(SizeRow) : [])
            size = Real.ExpOrZero(LogLargestSize - (kind == TryKind.Walk ? WalkRange : DifferenceRange) * size * size);
        for (var t = 0; t < tries; t++)
        {
            var ofTry = streams.Child(Purpose.Candidate, t);
            columns.FillUniforms(ofTry, Purpose.Candidate, own);
            if (kind == TryKind.Difference)
                AddDifferences(t * count);
            else if (kind == TryKind.Walk)
                AddSteps(t * count);
            else if (kind == TryKind.Joint)
                TakeJointSteps(t * count);
            else if (kind == TryKind.Relabel)
                Relabel(points, t * count);
            else
                Redraw(t * count, kind, ofTry);
        }
        if (kind == TryKind.Relabel)
        {
            relabelling.AddLogJacobians(candidates, 1, logProposals[0]);
            relabelling.AddLogJacobians(points, -1, logProposals[0]);
        }
        columns.Wrap(candidates);
        return Test(points, streams);
    }

    /// <summary>A move whose tries come whole from a law, whatever the state.</summary>
    /// <param name="points">The chains.</param>
    /// <param name="law">Where the tries come from. Under the base law, its densities are at hand.</param>
    /// <param name="streams">This move's own.</param>
    /// <param name="firstChain">The chain in the first column.</param>
    public ValueTask Move(Rows points, IBaseLaw law, Streams streams, int firstChain)
    {
        Begin(points, streams);
        for (var block = 0; block < tries * columns.Rungs.Length; block++)
        {
            law.Draw(streams.Child(Purpose.Candidate, block), firstChain, drawn, 0);
            for (var d = 0; d < dimension; d++)
                drawn[d].CopyTo(candidates[position + d][(block * columns.Chains)..]);
        }
        return Test(points, streams, law);
    }

    // Orbits do all that differences could.
    TryKind Suited(TryKind kind) => kind switch
    {
        TryKind.Relabel when !relabelling.IsPossible => Suited(TryKind.Difference),
        TryKind.Difference when rows.HasGradient && jointSteps.ArePossible => TryKind.Joint,
        TryKind.Joint when !jointSteps.ArePossible => TryKind.Difference,
        _ => kind,
    };

    void Begin(Rows points, Streams streams)
    {
        columns.FillUniforms(streams, Purpose.Test, shared);
        logProposals[0].Clear();
        for (var row = position; row < position + dimension; row++)
            for (var t = 0; t < tries; t++)
                points[row].CopyTo(candidates[row][(t * count)..]);
    }

    [MethodImpl(AggressiveInlining)]
    static int Below(int limit, double uniform) => double.ConvertToIntegerNative<int>(uniform * limit);

    [MethodImpl(AggressiveOptimization)]
    void AddDifferences(int offset)
    {
        var usual = UsualMultiple / Math.Sqrt(dimension);
        for (var c = columns.AtBase; c < count; c++)
        {
            var draws = columns.Rungs[c / columns.Chains].Draws;
            var (to, from) = (Below(draws.Count, own[0, c]), Below(draws.Count, shared[CentreRow, c]));
            var multiple = shared[StrideRow, c] < WholeShare ? 1 : usual * shared[SizeRow, c];
            for (var d = 0; d < dimension; d++)
                candidates[position + d, offset + c] += multiple * (draws[d, to] - draws[d, from]);
        }
    }

    // Chains that are all copies of one point have no spread, and take the reference's.
    [MethodImpl(AggressiveOptimization)]
    void AddSteps(int offset)
    {
        for (var c = columns.AtBase; c < count; c++)
        {
            var d = Below(dimension, shared[CoordinateRow, c]);
            var spread = columns.Rungs[c / columns.Chains].Spread(d);
            var size = shared[SizeRow, c] * (spread > 0 ? spread : reference.Scale[d]);
            candidates[position + d, offset + c] += 2 * size * (own[0, c] - shared[CentreRow, c]);
        }
    }

    void TakeJointSteps(int offset)
    {
        for (var c = columns.AtBase; c < count; c++)
        {
            var size = 2 * shared[SizeRow, c] * (own[0, c] - shared[CentreRow, c]);
            var rung = columns.Rungs[c / columns.Chains];
            logProposals[0, offset + c] = -jointSteps.Take(
                candidates, position, offset + c, shared[CoordinateRow, c], size, rung);
        }
    }

    void Relabel(Rows points, int offset)
    {
        for (var c = columns.AtBase; c < count; c++)
            logProposals[0, offset + c] = relabelling.Draw(
                points, c, candidates, offset + c, shared[CoordinateRow, c], own[0, c]);
    }

    // The coordinates lie at even steps, which takes in both neighbours and the like elements of several vectors.
    [MethodImpl(AggressiveOptimization)]
    void Redraw(int offset, TryKind kind, Streams streams)
    {
        for (int turn = 0, left = 1; left > 0; turn++)
        {
            if (turn > 0 && turn % 2 == 0)
                columns.FillUniforms(streams.Child(Purpose.Candidate, turn), Purpose.Candidate, own);
            left = 0;
            for (var c = columns.AtBase; c < count; c++)
            {
                var rung = columns.Rungs[c / columns.Chains];
                var wanted = kind switch
                {
                    TryKind.Redraw => 1,
                    TryKind.WideRedraw => (int)(rung.Redrawn + shared[SizeRow, c]),
                    _ => 1 + Below(MaxFromReference, shared[SizeRow, c] * shared[SizeRow, c]),
                };
                var taken = Math.Min(wanted, dimension);
                if (turn >= taken)
                    continue;
                left += taken - 1 - turn;
                var stride = 1 + Below(dimension / taken, shared[StrideRow, c] * shared[StrideRow, c]);
                var d = (Below(dimension, shared[CoordinateRow, c]) + turn * stride) % dimension;
                ref var x = ref candidates[position + d, offset + c];
                logProposals[0, offset + c] += kind == TryKind.FromReference
                    ? FromReference(ref x, d, own[turn % 2, c])
                    : FromMargin(ref x, rung.Knots[d], own[turn % 2, c]);
            }
        }
    }

    // Both return the log of the new place's density over the old one's.
    [MethodImpl(AggressiveInlining)]
    double FromReference(ref double x, int coordinate, double uniform)
    {
        var before = reference.At(coordinate, x).LogDensity;
        x = reference.Quantile(coordinate, uniform)[0];
        return (reference.At(coordinate, x).LogDensity - before)[0];
    }

    // The margin is even between each two knots. A state outside them could not come back, so it stays.
    [MethodImpl(AggressiveInlining)]
    static double FromMargin(ref double x, ReadOnlySpan<double> knots, double uniform)
    {
        if (!(x > knots[0] && x <= knots[^1]))
            return double.PositiveInfinity;
        var end = 1;
        while (knots[end] < x)
            end++;
        var place = uniform * (knots.Length - 1);
        var stretch = double.ConvertToIntegerNative<int>(place);
        var length = knots[stretch + 1] - knots[stretch];
        x = knots[stretch] + (place - stretch) * length;
        return Scalar.Log((knots[end] - knots[end - 1]) / length);
    }

    async ValueTask Test(Rows points, Streams streams, IBaseLaw? law = null)
    {
        columns.DrawAtBase(streams, candidates);
        await columns.Evaluate(candidates);
        if (law is not null)
            WeighByLaw(points, law);
        Weigh(points);
        Choose(points);
    }

    void WeighByLaw(Rows points, IBaseLaw law)
    {
        LogDensities(candidates).CopyTo(logProposals[0]);
        var atStates = LogDensities(points);
        for (var i = 0; i < candidates.Count; i++)
            logProposals[0, i] -= atStates[i % count];

        Span<double> LogDensities(Rows table)
        {
            if (law == columns.Law)
                return table[rows.LogBase];
            table.Block(position, dimension).CopyTo(underLaw.Resize(table.Count).Block(0, dimension));
            law.LogDensity(underLaw, 0, dimension, gradientRow: null);
            return underLaw[dimension];
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Weigh(Rows points)
    {
        for (var t = 0; t < tries; t++)
        {
            for (int v = 0, column = t * count; v < points.Vectors; v++, column += Real.Lanes)
            {
                var beta = columns.Beta(v);
                var tempered = beta * candidates.From(rows.Layout.LogDensity, column)
                    + (1 - beta) * candidates.From(rows.LogBase, column);
                var log = tempered - rows.LogTempered(points, v, beta) - logProposals.From(0, column);
                logWeights.At(t, v) = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
            }
        }
        foreach (ref var test in shared.Lanes(TestRow))
            test = Real.LogOfPositive(test);
    }

    [MethodImpl(AggressiveOptimization)]
    void Choose(Rows points)
    {
        Array.Clear(Acceptance);
        for (var c = 0; c < count; c++)
        {
            var (pick, logRatio) = tries == 1 || c < columns.AtBase ? (0, logWeights[0, c]) : PickAmongTries(c);
            if (c >= columns.AtBase && !(shared[TestRow, c] < logRatio))
                continue;
            candidates.CopyColumn(pick * count + c, points, c);
            Acceptance[c / columns.Chains] += 1.0 / columns.Chains;
        }
    }

    // The ratio is S / (S - w(pick) + w(state)), where the state's weight is 1.
    (int Pick, double LogRatio) PickAmongTries(int column)
    {
        for (var t = 0; t < tries; t++)
            ofChain[t] = logWeights[t, column];
        if (weights.Set(ofChain).Sum == 0)
            return (0, double.NegativeInfinity);
        var pick = weights.Pick(shared[PickRow, column]);
        return (pick, Scalar.Log(weights.Sum / (weights.SumWithout(pick) + Scalar.Exp(-weights.LogLargest))));
    }
}
