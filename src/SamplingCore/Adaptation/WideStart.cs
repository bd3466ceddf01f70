namespace ActorMcmc.SamplingCore;

/// <summary>
/// The law that tempering starts from, on the unconstrained scale. Coordinates are independent: uniform between two bounds,
/// and otherwise Student-t on 2 degrees, whose tails let a population drift to any scale.
/// </summary>
/// <param name="parameters">For their bounds.</param>
/// <param name="centre">A position to search round, for a model that gives a start.</param>
sealed class WideStart(Parameter[] parameters, double[]? centre = null)
{
    bool IsUniform(int d) => centre is null && Transform.BoundCount(parameters[d]) == 2;

    double Scale(int d) => Transform.BoundCount(parameters[d]) > 0
        ? (centre is null ? 2 : 0.3)
        : (centre is null ? 6 : 0.3 * Math.Max(1e-3, Math.Abs(centre[d])));

    /// <summary>Draws positions. A spread other than 1 scales every coordinate, for the search for a finite density.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Draw(WarmUpContext context, Rows points, double spread = 1)
    {
        var first = context.Take(points.Count);
        for (var d = 0; d < parameters.Length; d++)
        {
            var row = points.Lanes(context.Layout.Position + d);
            context.Streams.FillUniforms(Purpose.WarmUp, first, row, d);
            var (uniform, scale, middle) = (IsUniform(d), spread * Scale(d), centre?[d] ?? 0);
            foreach (ref var u in row)
                u = uniform ? spread * Real.LogOfNormal(u / (1 - u)) : middle + scale * (2 * u - 1) / Real.Sqrt(2 * u * (1 - u));
        }
    }

    /// <summary>The log density of the positions.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, Span<Real> destination)
    {
        destination.Clear();
        for (var d = 0; d < parameters.Length; d++)
        {
            var row = points.Lanes(firstRow + d);
            var (uniform, inverse, logScale, middle) = (IsUniform(d), 1 / Scale(d), Scalar.Log(Scale(d)), centre?[d] ?? 0);
            for (var v = 0; v < row.Length; v++)
            {
                var log = Real.LogOfNormal(uniform ? 1 + Real.ExpOrZero(-Real.Abs(row[v])) : 2 + Real.Square((row[v] - middle) * inverse));
                destination[v] -= uniform ? Real.Abs(row[v]) + 2 * log : logScale + 1.5 * log;
            }
        }
    }
}
