using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// Hamiltonian moves of tempered chains. All take the same number of leapfrog steps, so each step is one batch.
/// </summary>
sealed class TemperedOrbits
{
    /// <summary>A few standard deviations' worth, at the step that suits some dozens of dimensions.</summary>
    public const int Leaps = 8;

    // Each orbit's step lies up to this many nats below its rung's, and mostly near it, since widths differ from place to place.
    const double StepRange = 2;

    const int TestRow = 0, StepRow = 1;

    readonly TemperedColumns columns;
    readonly TemperedRows rows;
    readonly Rows end, scales, momenta, uniforms, energies;
    readonly int position, dimension;

    public TemperedOrbits(TemperedColumns columns)
    {
        this.columns = columns;
        rows = columns.Rows;
        (position, dimension) = (rows.Layout.Position, rows.Layout.Dimension);
        end = new(rows.PointHeight, columns.Count);
        momenta = Streams.NormalsTable(dimension).Resize(columns.Count);
        uniforms = new(2, columns.Count);
        energies = new(1, columns.Count);
        scales = new(dimension, columns.Count);
        Acceptance = new double[columns.Rungs.Length];
        foreach (var (r, rung) in columns.Rungs.Index())
            for (var d = 0; d < dimension; d++)
                scales[d].Slice(r * columns.Chains, columns.Chains).Fill(rung.Step * rung.Scales![d]);
    }

    /// <summary>For each rung, the share of its chains that took the last move.</summary>
    public double[] Acceptance { get; }

    /// <param name="points">The chains.</param>
    /// <param name="streams">This move's own.</param>
    public async ValueTask Move(Rows points, Streams streams)
    {
        Launch(points, streams);
        for (var leap = 1; leap <= Leaps; leap++)
        {
            KickAndDrift(leap == 1 ? 0.5 : 1);
            columns.Wrap(end);
            if (leap == Leaps)
                columns.DrawAtBase(streams, end);
            await columns.Evaluate(end);
        }
        Test(points);
    }

    [MethodImpl(AggressiveOptimization)]
    void Launch(Rows points, Streams streams)
    {
        points.CopyColumns(0, points.Count, end, 0);
        columns.FillUniforms(streams, Purpose.Test, uniforms);
        for (var v = 0; v < end.Vectors; v++)
        {
            for (var d = 0; d < dimension; d += 2)
                (momenta.At(d, v), momenta.At(d + 1, v)) = streams.Normals(Purpose.Candidate, columns.Addresses(v), d);
            uniforms.At(StepRow, v) = Real.ExpOrZero(-StepRange * Real.Square(Real.Square(uniforms.At(StepRow, v))));
            energies.At(0, v) = Energy(v);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void KickAndDrift(double shareOfKick, double shareOfDrift = 1)
    {
        var shares = uniforms.Lanes(StepRow);
        for (var d = 0; d < dimension; d++)
        {
            Span<Real> x = end.Lanes(position + d), momentum = momenta.Lanes(d), scale = scales.Lanes(d);
            Span<Real> ofPosterior = end.Lanes(rows.Gradient + d), ofBase = end.Lanes(rows.BaseGradient!.Value + d);
            for (var v = 0; v < x.Length; v++)
            {
                Real beta = columns.Beta(v), step = shares[v] * scale[v];
                momentum[v] += shareOfKick * step * (beta * ofPosterior[v] + (1 - beta) * ofBase[v]);
                x[v] = shareOfDrift == 0 ? x[v] : x[v] + step * momentum[v];
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    Real Energy(int vector)
    {
        Real squares = 0;
        for (var d = 0; d < dimension; d++)
            squares += Real.Square(momenta.At(d, vector));
        return 0.5 * squares - rows.LogTempered(end, vector, columns.Beta(vector));
    }

    [MethodImpl(AggressiveOptimization)]
    void Test(Rows points)
    {
        KickAndDrift(shareOfKick: 0.5, shareOfDrift: 0);
        var tests = uniforms.Lanes(TestRow);
        for (var v = 0; v < tests.Length; v++)
            tests[v] = Real.Select(Real.LogOfPositive(tests[v]) < energies.At(0, v) - Energy(v), 1, 0);
        uniforms[TestRow][..columns.AtBase].Fill(1);
        for (var row = 0; row < end.Height; row++)
            for (var v = 0; v < tests.Length; v++)
                points.At(row, v) = Real.Select(tests[v] > 0, end.At(row, v), points.At(row, v));

        Array.Clear(Acceptance);
        for (var c = 0; c < points.Count; c++)
            Acceptance[c / columns.Chains] += uniforms[TestRow, c] / columns.Chains;
    }
}
