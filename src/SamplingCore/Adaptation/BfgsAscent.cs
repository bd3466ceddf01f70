namespace ActorMcmc.SamplingCore;

/// <summary>
/// One quasi-Newton ascent without gradients. It holds a set of axes whose outer product estimates the local covariance.
/// Differences are taken along those axes, and each is rescaled to unit curvature, so the ascent is blind to the parameters'
/// scales and correlations. The axes then take the BFGS update in its factored form.
/// </summary>
sealed class BfgsAscent
{
    static readonly double[] Strides = [3, 1, 0.4, 0.1, 0.01];

    readonly int dimension;
    readonly double[] slope, before, step, direction;
    double reach = 1;
    int failures;

    public BfgsAscent(double[] position, double logDensity)
    {
        (Position, LogDensity, dimension) = (position, logDensity, position.Length);
        (slope, before, step, direction) = (new double[dimension], new double[dimension], new double[dimension], new double[dimension]);
        Axes = new double[dimension][];
        for (var i = 0; i < dimension; i++)
            (Axes[i] = new double[dimension])[i] = 0.1;
    }

    public static int LinePoints => Strides.Length;

    public double[] Position { get; }

    public double LogDensity { get; private set; }

    public double[][] Axes { get; }

    public bool AtPeak { get; private set; }

    public bool Stopped => AtPeak || failures >= 3;

    // Wide enough for the second difference to stand clear of the density's rounding error.
    double Width => Math.Max(0.01, 1e-5 * Math.Sqrt(Math.Abs(LogDensity)));

    /// <summary>Writes the points on either side along each axis.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void PlaceDifferences(Rows points, int firstRow, int column)
    {
        var width = Width;
        for (var d = 0; d < dimension; d++)
            for (var i = 0; i < dimension; i++)
                (points[firstRow + d, column + 2 * i], points[firstRow + d, column + 2 * i + 1]) = (Position[d] + width * Axes[i][d], Position[d] - width * Axes[i][d]);
    }

    [MethodImpl(AggressiveOptimization)]
    public void TakeDifferences(ReadOnlySpan<double> logs)
    {
        var (width, calibrated) = (Width, true);
        for (var i = 0; i < dimension; i++)
        {
            var (up, down) = (logs[2 * i], logs[2 * i + 1]);
            var curvature = (LogDensity - up + (LogDensity - down)) / (width * width);
            var scale = !double.IsFinite(curvature) ? 0.2 : curvature > 0 ? Math.Clamp(1 / Math.Sqrt(curvature), 1e-4, 30) : 2;
            calibrated &= scale is > 0.6 and < 1.6;
            slope[i] = double.IsFinite(curvature) ? scale * (up - down) / (2 * width) : 0;
            (before[i], step[i]) = (before[i] * scale, step[i] / scale);
            for (var d = 0; d < dimension; d++)
                Axes[i][d] *= scale;
        }
        Update();
        AtPeak = calibrated && Dot(slope, slope) < 0.0005;
    }

    /// <summary>Writes some points along the Newton direction.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void PlaceLine(Rows points, int firstRow, int column)
    {
        Combine(slope);
        for (var d = 0; d < dimension; d++)
            for (var k = 0; k < Strides.Length; k++)
                points[firstRow + d, column + k] = Position[d] + reach * Strides[k] * direction[d];
    }

    [MethodImpl(AggressiveOptimization)]
    public void TakeLine(ReadOnlySpan<double> logs)
    {
        var length = 0.0;
        for (var k = 0; k < Strides.Length; k++)
            if (logs[k] > LogDensity)
                (LogDensity, length) = (logs[k], reach * Strides[k]);
        for (var d = 0; d < dimension; d++)
        {
            Position[d] += length * direction[d];
            (before[d], step[d]) = (slope[d], length * slope[d]);
        }
        (reach, failures) = length > 0 ? (Math.Min(1, 5 * length), 0) : (reach * 0.002, failures + 1);
    }

    // With step s and fall in slope y, the axes are multiplied by I + s v', where v = s / sqrt(s'y s's) - y / s'y.
    [MethodImpl(AggressiveOptimization)]
    void Update()
    {
        for (var i = 0; i < dimension; i++)
            before[i] -= slope[i];
        var (bend, length, along) = (Dot(step, before), Dot(step, step), Dot(step, slope));
        if (!(bend > 1e-8 * Math.Sqrt(length * Dot(before, before))))
            return;
        Combine(step);
        for (var i = 0; i < dimension; i++)
        {
            var v = step[i] / Math.Sqrt(bend * length) - before[i] / bend;
            slope[i] += v * along;
            for (var d = 0; d < dimension; d++)
                Axes[i][d] += v * direction[d];
        }
    }

    [MethodImpl(AggressiveInlining)]
    void Combine(double[] coefficients)
    {
        Array.Clear(direction);
        for (var i = 0; i < dimension; i++)
            for (var d = 0; d < dimension; d++)
                direction[d] += coefficients[i] * Axes[i][d];
    }

    [MethodImpl(AggressiveInlining)]
    static double Dot(double[] a, double[] b)
    {
        var sum = 0.0;
        for (var i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }
}
