namespace ActorMcmc.SamplingCore;

/// <summary>
/// The law that tempering starts from, on the unconstrained scale. Coordinates are independent: uniform between two bounds,
/// and otherwise Student-t on 2 degrees, whose tails let a population drift to any scale.
/// </summary>
/// <param name="axes">For their bounds.</param>
/// <param name="centre">A position to search round, for a model that gives a start.</param>
sealed class WideStart(Axis[] axes, double[]? centre = null)
{
    // A bounded parameter moves on a log scale, where a small spread already spans orders of magnitude.
    const double LogScaleSpread = 2, FreeSpread = 6;

    // Round a given start the spread is about 30% of each value, and a value of 0 is taken as a small one.
    const double RelativeSpread = 0.3, MinMagnitude = 1e-3;

    readonly int dimension = axes.Length;

    /// <summary>Draws positions. A spread other than 1 scales every coordinate, for the search for a finite density.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Draw(WarmUpContext context, Rows points, double spread = 1)
    {
        var first = context.Take(points.Count);
        for (var d = 0; d < dimension; d++)
        {
            var row = points.Lanes(context.Layout.Position + d);
            context.Streams.FillUniforms(Purpose.WarmUp, first, row, d);
            var isUniform = IsUniform(d);
            var scale = spread * Scale(d);
            var middle = centre?[d] ?? 0;

            // The quantile functions of the logistic law, which is a uniform's logit, and of Student's t.
            foreach (ref var u in row)
            {
                u = isUniform
                    ? spread * Real.LogOfPositive(u / (1 - u))
                    : middle + scale * (2 * u - 1) / Real.Sqrt(2 * u * (1 - u));
            }
        }
    }

    /// <summary>
    /// Sorts each run of coordinates that share an axis, upward in half of the points and downward in the others. Values that
    /// must be in order are the commonest support that independent draws miss.
    /// </summary>
    public void PutInOrder(WarmUpContext context, Rows points)
    {
        for (var i = 0; i < points.Count; i++)
        {
            var position = context.PositionOf(points, i);
            for (int first = 0, end = 1; end <= dimension; end++)
            {
                if (end < dimension && axes[end] == axes[first])
                    continue;
                Array.Sort(position, first, end - first);
                if (i % 2 == 1)
                    Array.Reverse(position, first, end - first);
                first = end;
            }
            context.SetPosition(points, i, position);
        }
    }

    /// <summary>The log density of the positions.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, Span<Real> destination)
    {
        destination.Clear();
        for (var d = 0; d < dimension; d++)
        {
            var row = points.Lanes(firstRow + d);
            if (IsUniform(d))
            {
                for (var v = 0; v < row.Length; v++)
                    destination[v] -= Real.Abs(row[v]) + 2 * Real.LogOfPositive(1 + Real.ExpOrZero(-Real.Abs(row[v])));
                continue;
            }
            var inverse = 1 / Scale(d);
            var logScale = Scalar.Log(Scale(d));
            var middle = centre?[d] ?? 0;
            for (var v = 0; v < row.Length; v++)
                destination[v] -= logScale + 1.5 * Real.LogOfPositive(2 + Real.Square((row[v] - middle) * inverse));
        }
    }

    bool IsUniform(int d) => centre is null && axes[d].BoundCount == 2;

    double Scale(int d)
    {
        var isBounded = axes[d].BoundCount > 0;
        if (centre is null)
            return isBounded ? LogScaleSpread : FreeSpread;
        if (isBounded)
            return RelativeSpread;

        // An axis with a centre has the mass at 0, so there the value says nothing of the spread.
        return RelativeSpread * Math.Max(axes[d].Centre == 0 ? MinMagnitude : 1, Math.Abs(centre[d]));
    }
}
