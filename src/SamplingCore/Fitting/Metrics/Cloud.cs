using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>Points less their mean, and the products with their covariance that never form that matrix.</summary>
sealed class Cloud
{
    // A direction that keeps less of its length than this, once the others are taken out of it, is only their rounding errors.
    const double MinNewShare = 1e-6;

    readonly Rows points;

    /// <param name="points">A column each. The cloud takes them over. Their padding must be 0.</param>
    [MethodImpl(AggressiveOptimization)]
    public Cloud(Rows points)
    {
        this.points = points;
        for (var d = 0; d < points.Height; d++)
        {
            var mean = Stripes.Sum(points.Block(d, 1)) / points.Count;
            foreach (ref var x in points[d])
                x -= mean;
        }
    }

    public int Dimension => points.Height;

    public int Count => points.Count;

    public static double Covariance(Rows a, int rowOfA, Rows b, int rowOfB) =>
        Stripes.Dot(a.Block(rowOfA, 1), b.Block(rowOfB, 1)) / a.Count;

    /// <summary>Orthonormal directions with the same span, by Gram and Schmidt's method. It changes those it is given.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double[][] Orthonormal(IEnumerable<double[]> directions)
    {
        var found = new List<double[]>();
        foreach (var direction in directions)
        {
            var before = Math.Sqrt(Dot(direction, direction));
            foreach (var other in found)
            {
                var overlap = Dot(direction, other);
                for (var d = 0; d < direction.Length; d++)
                    direction[d] -= overlap * other[d];
            }
            var length = Math.Sqrt(Dot(direction, direction));
            if (length > MinNewShare * before)
                found.Add(Array.ConvertAll(direction, x => x / length));
        }
        return [.. found];
    }

    public double Variance(int coordinate) => Covariance(points, coordinate, points, coordinate);

    /// <summary>Multiplies each coordinate by its factor.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Scale(Func<int, double> factorOf)
    {
        for (var d = 0; d < points.Height; d++)
        {
            var factor = factorOf(d);
            foreach (ref var x in points.Block(d, 1))
                x *= factor;
        }
    }

    /// <summary>Multiplies the part along each of some orthonormal directions by its factor.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Stretch(double[][] directions, double[] factors)
    {
        var parts = Along(directions);
        for (var d = 0; d < points.Height; d++)
            for (var k = 0; k < directions.Length; k++)
                AddTimes(points.Block(d, 1), (factors[k] - 1) * directions[k][d], parts.Block(k, 1));
    }

    /// <summary>Each point's part along each direction, in a row for each direction.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Rows Along(double[][] directions)
    {
        var parts = new Rows(directions.Length, points.Count);
        for (var d = 0; d < points.Height; d++)
            for (var k = 0; k < directions.Length; k++)
                AddTimes(parts.Block(k, 1), directions[k][d], points.Block(d, 1));
        return parts;
    }

    /// <summary>The covariance of the parts along some directions.</summary>
    public double[][] CovarianceAlong(double[][] directions)
    {
        var parts = Along(directions);
        return SymmetricMatrix.Of(directions.Length, (i, j) => Covariance(parts, i, parts, j));
    }

    /// <summary>
    /// Directions that nearly span the widest ones, by power iteration from points that lie evenly in the table.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public double[][] Widest(int count, int passes)
    {
        var directions = Orthonormal(Enumerable.Range(0, count).Select(k => points.Column(k * points.Count / count)));
        for (var pass = 0; pass < passes; pass++)
        {
            var parts = Along(directions);
            for (var d = 0; d < points.Height; d++)
                for (var k = 0; k < directions.Length; k++)
                    directions[k][d] = Covariance(points, d, parts, k);
            directions = Orthonormal(directions);
        }
        return directions;
    }

    [MethodImpl(AggressiveInlining)]
    static void AddTimes(Span<Real> sum, double factor, ReadOnlySpan<Real> term)
    {
        for (var v = 0; v < sum.Length; v++)
            sum[v] += factor * term[v];
    }

    [MethodImpl(AggressiveOptimization)]
    static double Dot(double[] a, double[] b)
    {
        var sum = 0.0;
        for (var d = 0; d < a.Length; d++)
            sum += a[d] * b[d];
        return sum;
    }
}
