using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>One slice's running sums for the current <see cref="Cell"/>.</summary>
sealed class CellSums
{
    readonly Moments moments;
    readonly Rows ones;
    readonly bool importance;
    readonly int strands;
    double logUnit = double.NegativeInfinity, weightSum, candidates, mass;

    public CellSums(Plan plan, int chains, bool importance)
    {
        this.importance = importance;
        strands = Strands.InSlice(plan);
        moments = new(plan.Shift!, plan.Periods());
        ones = new(1, chains);
        ones[0].Fill(1);
    }

    public LargestWeights Largest { get; } = new();

    /// <summary>
    /// Counts one term for each chain: its state, or with shares, that part of the term which its state makes up.
    /// </summary>
    public void AddStates(Rows state, Rows? shares = null)
    {
        moments.Add(state, 0, (shares ?? ones).Lanes(0), state.Count, 1);
        mass += state.Count;
    }

    /// <summary>Adds other points' parts of the terms that <see cref="AddStates"/> counts.</summary>
    public void AddShares(Rows points, Rows shares) => moments.Add(points, 0, shares.Lanes(0), points.Count, 1);

    /// <summary>Counts one term for each chain, whose moments lie in the state.</summary>
    public void AddMoments(Rows state, int firstRow)
    {
        moments.AddRows(state, firstRow, ones.Lanes(0));
        mass += state.Count;
    }

    public void AddCandidates(Rows tile, int firstColumn, Weights weights, double scale)
    {
        moments.AddWeighted(tile, firstColumn, weights, scale);
        if (importance)
            mass += scale * weights.Sum;
    }

    /// <summary>
    /// Adds a set's weights to the evidence, and returns the factor from its relative weights to the cell's unit.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public double AddEvidence(Weights weights)
    {
        candidates += weights.Count;
        if (weights.Sum == 0)
            return 0;
        var factor = Real.ExpOrZero(-Math.Abs(weights.LogLargest - logUnit))[0];
        if (weights.LogLargest > logUnit)
        {
            weightSum *= factor;
            if (importance)
            {
                moments.Scale(factor);
                mass *= factor;
            }
            logUnit = weights.LogLargest;
            factor = 1;
        }
        weightSum += factor * weights.Sum;
        if (weights.LogLargest > Largest.Threshold)
            Largest.Add(weights.Logs);
        return factor;
    }

    /// <summary>Writes the cell, or one for each of the slice's <see cref="Strands"/>, and starts the next.</summary>
    public void MoveTo(Span<double> cell)
    {
        if (strands > 1)
        {
            MoveStrandsTo(cell);
            return;
        }
        cell[Cell.LogUnit] = logUnit;
        cell[Cell.WeightSum] = weightSum;
        cell[Cell.Candidates] = candidates;
        cell[Cell.Mass] = mass;
        moments.MoveTo(cell[Cell.Moments..]);
        logUnit = double.NegativeInfinity;
        weightSum = candidates = mass = 0;
    }

    // Chain c adds to stripe c modulo their number, and every chain has the same mass.
    void MoveStrandsTo(Span<double> cells)
    {
        var width = cells.Length / strands;
        for (var strand = 0; strand < strands; strand++)
        {
            var cell = cells.Slice(strand * width, width);
            Cell.Clear(cell);
            moments.CopyStripe(strand, cell[Cell.Moments..]);
        }
        for (var chain = 0; chain < ones.Count; chain++)
            cells[chain % Rows.Widest * width + Cell.Mass] += mass / ones.Count;
        moments.Clear();
        mass = 0;
    }
}
