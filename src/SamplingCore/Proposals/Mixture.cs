using System.Runtime.InteropServices;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>A multivariate Student-t with whole degrees of freedom, or a Gaussian when they are 0.</summary>
/// <param name="Weight">Its share of a mixture.</param>
/// <param name="Mean">Its location.</param>
/// <param name="Factor">The Cholesky factor of its scale matrix.</param>
/// <param name="Degrees">Its degrees of freedom.</param>
sealed record Component(double Weight, double[] Mean, Triangle Factor, int Degrees)
{
    /// <summary>Degrees of freedom whose tails outlast a Gaussian's, and lose little if the target is one.</summary>
    public const int UsualDegrees = 14;

    public static Component Gaussian(double[] mean, Triangle factor) => new(Weight: 1, mean, factor, Degrees: 0);

    /// <summary>The components with their weights scaled, to make up a share of a larger mixture.</summary>
    public static IEnumerable<Component> Scaled(IEnumerable<Component> components, double share) =>
        components.Select(c => c with { Weight = c.Weight * share });

    /// <summary>A copy with other degrees of freedom, and wider by a factor.</summary>
    public Component WithTails(int degrees, double scale) => this with { Degrees = degrees, Factor = Factor.Times(scale) };
}

/// <summary>An independent proposal, with its draws and density on the vector path. An instance serves one thread.</summary>
sealed class Mixture
{
    readonly Component[] components;
    readonly int dimension;
    readonly Triangle[] inverses;
    readonly double[] logConstants, thresholds;
    readonly ComponentTable table;
    readonly Rows normals, terms, draws = new(2);
    readonly Real[] offsets;
    readonly int maxDegrees;
    readonly bool anyOdd, diagonal;
    StudentStretch[]? stretches;
    ComponentColumns? columns;

    /// <param name="components">Their weights sum to 1.</param>
    /// <param name="scratch">A table with a row for each component at least, for callers that make many mixtures.</param>
    public Mixture(Component[] components, Rows? scratch = null)
    {
        this.components = components;
        dimension = components[0].Mean.Length;
        inverses = new Triangle[components.Length];
        logConstants = new double[components.Length];
        thresholds = new double[components.Length];
        diagonal = true;
        for (var k = 0; k < components.Length; k++)
        {
            var (weight, _, factor, degrees) = components[k];
            inverses[k] = factor.Inverse();
            thresholds[k] = (k > 0 ? thresholds[k - 1] : 0) + weight;
            logConstants[k] = LogConstant(components[k]);
            maxDegrees = Math.Max(maxDegrees, degrees);
            anyOdd |= degrees % 2 == 1;
            diagonal &= factor.IsDiagonal;
        }
        table = new(components, diagonal);
        normals = Streams.NormalsTable(dimension + (anyOdd ? 1 : 0));
        terms = scratch ?? new(components.Length);
        offsets = new Real[Triangle.Interleaved * dimension];
    }

    public Component[] Components => components;

    /// <summary>Each component's weighted log density at the points last given to <see cref="LogDensity"/>.</summary>
    public Rows Terms => terms;

    /// <summary>The uniforms behind a draw: for its component and its stretch, if needed, and for its position.</summary>
    public int UniformsPerDraw => (components.Length > 1 ? 1 : 0) + (maxDegrees > 0 ? 1 : 0) + dimension;

    /// <summary>Draws the candidates at consecutive addresses into the rows from firstRow on.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Draw(Streams streams, long first, Rows points, int firstRow)
    {
        streams.FillNormals(Purpose.Candidate, first, normals.Resize(points.Count), dimension + (anyOdd ? 1 : 0));
        ChooseComponents(streams, first, draws.Resize(points.Count));
        Place(points, firstRow);
    }

    /// <summary>
    /// Makes a draw from the first <see cref="UniformsPerDraw"/> rows of each column. It goes by quantile functions alone, so
    /// evenly spread uniforms give evenly spread draws, and each component its share of them.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void Draw(Rows uniforms, Rows points, int firstRow)
    {
        normals.Resize(points.Count);
        Span<Real> chosen = draws.Resize(points.Count).Lanes(0), leading = uniforms.Lanes(0);
        chosen.Clear();
        for (var k = 0; k < thresholds.Length - 1; k++)
            for (var v = 0; v < chosen.Length; v++)
                chosen[v] += Real.Select(leading[v] >= thresholds[k], 1, 0);

        var firstOfPosition = UniformsPerDraw - dimension;
        if (maxDegrees > 0)
            FindStretches(uniforms.Lanes(firstOfPosition - 1));
        else
            draws.Lanes(1).Fill(1);
        for (var d = 0; d < dimension; d++)
            NormalQuantile.Of(uniforms.Lanes(firstOfPosition + d), normals.Lanes(d));
        Place(points, firstRow);
    }

    /// <summary>The log density of the points in the rows from firstRow on.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, Span<Real> destination)
    {
        terms.Resize(points.Count);
        for (var k = 0; k < components.Length; k++)
        {
            var row = terms.Lanes(k);
            Distances(k, points, firstRow, row);
            double degrees = components[k].Degrees;
            var constant = logConstants[k];
            var power = -0.5 * (degrees + dimension);
            var inverse = 1 / degrees;
            for (var v = 0; v < row.Length; v++)
                row[v] = constant + (degrees == 0 ? -0.5 * row[v] : power * Real.LogOfPositive(1 + row[v] * inverse));
        }
        terms.Lanes(0).CopyTo(destination);
        for (var v = 0; v < destination.Length && components.Length > 1; v++)
        {
            Real top = destination[v], sum = 0;
            for (var k = 1; k < components.Length; k++)
                top = Real.Select(terms.At(k, v) > top, terms.At(k, v), top);
            for (var k = 0; k < components.Length; k++)
                sum += Real.ExpOrZero(terms.At(k, v) - top);
            destination[v] = top + Real.LogOfPositive(sum);
        }
    }

    /// <summary>The squared Mahalanobis distances of points from one component.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Distances(int component, Rows points, int firstRow, Span<Real> destination)
    {
        var mean = components[component].Mean;
        var inverse = inverses[component];
        ReadOnlySpan<Real> all = MemoryMarshal.Cast<double, Real>(points.Data.AsSpan(firstRow * points.Stride));
        var stride = points.Stride / Real.Lanes;
        for (int v = 0, last = destination.Length - 1; v <= last; v += Triangle.Interleaved)
        {
            int second = Math.Min(v + 1, last), third = Math.Min(v + 2, last), fourth = Math.Min(v + 3, last);
            for (int d = 0, row = 0; d < mean.Length; d++, row += stride)
            {
                Real centre = mean[d];
                var four = offsets.AsSpan(Triangle.Interleaved * d, Triangle.Interleaved);
                four[0] = all[row + v] - centre;
                four[1] = all[row + second] - centre;
                four[2] = all[row + third] - centre;
                four[3] = all[row + fourth] - centre;
            }
            inverse.SquaredLengths(offsets, destination[v..]);
        }
    }

    /// <summary>
    /// For EM: the weight that a Student-t component gives each point of the last <see cref="LogDensity"/>, up to a factor.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public void StudentWeights(int component, Span<Real> destination)
    {
        // This is 1 / (1 + distance / degrees), recovered from the density, which is far cheaper than the distance.
        var row = terms.Lanes(component);
        double constant = logConstants[component], power = 2.0 / (components[component].Degrees + dimension);
        for (var v = 0; v < row.Length; v++)
            destination[v] = Real.ExpOrZero((row[v] - constant) * power);
    }

    /// <summary>The log of a component's weighted density at its mean.</summary>
    public static double LogConstant(Component component)
    {
        var (weight, mean, factor, degrees) = component;
        return Scalar.Log(weight) - factor.LogDeterminant() + LogNormaliser(degrees, mean.Length);
    }

    // The log of the constant in the density of a component whose scale matrix is the identity.
    static double LogNormaliser(int degrees, int dimension)
    {
        if (degrees == 0)
            return -dimension * LogPdf.HalfLog2Pi;
        var logGammaRatio = Scalar.LogGamma(0.5 * (degrees + dimension)) - Scalar.LogGamma(0.5 * degrees);
        return logGammaRatio - 0.5 * dimension * Scalar.Log(degrees * Math.PI);
    }

    // Each point is its component's mean, plus its factor times the stretched normals.
    [MethodImpl(AggressiveOptimization)]
    void Place(Rows points, int firstRow)
    {
        var stretch = draws.Lanes(1);
        for (var d = 0; d < dimension; d++)
        {
            var row = normals.Lanes(d);
            for (var v = 0; v < row.Length; v++)
                row[v] *= stretch[v];
        }

        if (table.IsQuick || diagonal)
            PlaceByLanes(points, firstRow);
        else
            (columns ??= new(components)).Place(MemoryMarshal.Cast<Real, double>(draws.Lanes(0)), normals, points, firstRow);
    }

    [MethodImpl(AggressiveOptimization)]
    void PlaceByLanes(Rows points, int firstRow)
    {
        var z = offsets.AsSpan(0, dimension);
        for (int v = 0, vectors = points.Vectors; v < vectors; v++)
        {
            var choice = ComponentTable.Choice(draws.At(0, v));
            var entry = ComponentTable.FirstCoefficient;
            for (var d = 0; d < z.Length; d++)
            {
                z[d] = normals.At(d, v);
                var sum = table.Take(entry++, choice);
                for (var j = diagonal ? d : 0; j <= d; j++)
                    sum += table.Take(entry++, choice) * z[j];
                points.At(firstRow + d, v) = sum;
            }
        }
    }

    // Row 1 of the draws, for the components in row 0.
    [MethodImpl(AggressiveOptimization)]
    void FindStretches(ReadOnlySpan<Real> uniforms)
    {
        stretches ??= Array.ConvertAll(components, component => StudentStretch.Of(component.Degrees));
        var lanes = draws.Lanes(1);
        for (var v = 0; v < lanes.Length; v++)
            lanes[v] = Real.LogOfPositive(uniforms[v] / (1 - uniforms[v]));
        Span<double> chosen = draws[0], each = draws[1];
        for (var i = 0; i < each.Length; i++)
            each[i] = stretches[double.ConvertToIntegerNative<int>(chosen[i])].LogAt(each[i]);
        for (var v = 0; v < lanes.Length; v++)
            lanes[v] = Real.ExpOrZero(lanes[v]);
    }

    // Row 0: the component. Row 1: sqrt(degrees / chi-square), where chi-square on 2m degrees is -2 log of m uniforms' product.
    [MethodImpl(AggressiveOptimization)]
    void ChooseComponents(Streams streams, long first, Rows result)
    {
        Span<Real> chosen = result.Lanes(0), stretch = result.Lanes(1);
        chosen.Clear();
        stretch.Fill(1);
        if (maxDegrees == 0 && components.Length == 1)
            return;
        for (var call = 0; 4 * call <= maxDegrees / 2; call++)
        {
            for (var v = 0; v < chosen.Length; v++)
            {
                var words = streams.Words(Purpose.Component, Streams.From(first + v * Real.Lanes), call);
                var leading = Streams.Coarse(words.A);
                for (var k = 0; call == 0 && k < thresholds.Length - 1; k++)
                    chosen[v] += Real.Select(leading >= thresholds[k], 1, 0);

                // Each uniform serves two degrees, but the very first chose the component.
                var left = table.Take(ComponentTable.Degrees, ComponentTable.Choice(chosen[v])) - 8 * call;
                var a = call == 0 ? 1 : Real.Select(left >= 0, leading, 1);
                var b = Real.Select(left >= 2, Streams.Coarse(words.B), 1);
                var c = Real.Select(left >= 4, Streams.Coarse(words.C), 1);
                var d = Real.Select(left >= 6, Streams.Coarse(words.D), 1);
                stretch[v] *= a * b * (c * d);
            }
        }
        for (var v = 0; v < chosen.Length; v++)
        {
            var degrees = table.Take(ComponentTable.Degrees, ComponentTable.Choice(chosen[v]));
            var chiSquare = -2 * Real.LogOfPositive(stretch[v]);
            if (anyOdd)
                chiSquare += (degrees - 2 * Real.Floor(degrees * 0.5)) * Real.Square(normals.At(dimension, v));
            stretch[v] = Real.Select(degrees == 0, 1, Real.Sqrt(degrees / chiSquare));
        }
    }
}
