using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>
/// One quasi-Newton ascent for a model without gradients. It holds a set of axes whose outer product estimates the local
/// covariance. Differences are taken along those axes, and each is rescaled to unit curvature, so the ascent is blind to the
/// parameters' scales and correlations. The axes then take the BFGS update in its factored form.
/// </summary>
sealed class BfgsAscent
{
    // Nothing is known of the scales at first. Short axes keep the first differences local.
    const double FirstAxisLength = 0.1;

    // A difference spans this share of an axis, or more where the log density is so large that rounding would swamp it.
    const double MinDifferenceWidth = 0.01, WidthPerRootLogDensity = 1e-5;

    // An axis shrinks when a difference leaves the support, and grows where the log density is flat or convex.
    const double ScaleAtEdge = 0.2, ScaleWhereConvex = 2;

    // One measured curvature may be far off, so it rescales an axis only within these limits.
    const double MinAxisScale = 1e-4, MaxAxisScale = 30;

    // An axis that needed a factor between these was already about one standard deviation long.
    const double MinSettledScale = 0.6, MaxSettledScale = 1.6;

    // In settled axes, half the squared gradient is what a Newton step would still gain in log density.
    const double MaxSquaredGradientAtPeak = 0.0005;

    // After a success the line search spans this many times the step that it took, up to the full Newton step.
    const double GrowthAfterSuccess = 5;

    // After a failure its longest step is shorter than the shortest that failed.
    const double ShrinkAfterFailure = 0.002;

    // By then the step has shrunk a hundred million times, so the point is at an edge or on noise.
    const int MaxFailures = 3;

    // The update keeps the covariance positive definite only if the step and the fall in gradient point the same way.
    const double MinCosineForUpdate = 1e-8;

    // The line search tries these multiples of its step in one batch.
    static readonly double[] StepMultiples = [3, 1, 0.4, 0.1, 0.01];

    readonly int dimension;

    // The first three are in the coordinates of the axes, and the direction in those of the position.
    readonly double[] gradient, lastGradient, lastStep, direction;
    double stepScale = 1;
    int failures;

    public BfgsAscent(double[] position, double logDensity, Triangle? shape = null)
    {
        Position = position;
        LogDensity = logDensity;
        dimension = position.Length;
        gradient = new double[dimension];
        lastGradient = new double[dimension];
        lastStep = new double[dimension];
        direction = new double[dimension];
        Axes = new double[dimension][];
        for (var i = 0; i < dimension; i++)
        {
            Axes[i] = new double[dimension];
            Axes[i][i] = FirstAxisLength;
            for (var d = i; d < dimension && shape is not null; d++)
                Axes[i][d] = shape[d, i];
        }
    }

    public static int LinePoints => StepMultiples.Length;

    public double[] Position { get; }

    public double LogDensity { get; private set; }

    public double[][] Axes { get; }

    public bool AtPeak { get; private set; }

    public bool Stopped => AtPeak || failures >= MaxFailures;

    double DifferenceWidth => Math.Max(MinDifferenceWidth, WidthPerRootLogDensity * Math.Sqrt(Math.Abs(LogDensity)));

    /// <summary>The Gaussian that its axes estimate, which saves measuring the Hessian; null if they are degenerate.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Component? Shape()
    {
        var covariance = new double[Triangle.Packed(dimension)];
        foreach (var axis in Axes)
            for (int d = 0, at = 0; d < dimension; d++)
                for (var j = 0; j <= d; j++)
                    covariance[at++] += axis[d] * axis[j];
        return Triangle.Cholesky(dimension, covariance) is { } factor ? Component.Gaussian([.. Position], factor) : null;
    }

    /// <summary>Writes the points on either side along each axis.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void PlaceDifferences(Rows points, int firstRow, int column)
    {
        var width = DifferenceWidth;
        for (var d = 0; d < dimension; d++)
        {
            for (var i = 0; i < dimension; i++)
            {
                points[firstRow + d, column + 2 * i] = Position[d] + width * Axes[i][d];
                points[firstRow + d, column + 2 * i + 1] = Position[d] - width * Axes[i][d];
            }
        }
    }

    /// <summary>Takes the log densities at those points, and renews the gradient and the axes.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void TakeDifferences(ReadOnlySpan<double> logs)
    {
        var width = DifferenceWidth;
        var settled = true;
        for (var i = 0; i < dimension; i++)
        {
            var (up, down) = (logs[2 * i], logs[2 * i + 1]);
            var curvature = (LogDensity - up + (LogDensity - down)) / (width * width);
            var scale = AxisScale(curvature);
            settled &= scale is > MinSettledScale and < MaxSettledScale;
            gradient[i] = double.IsFinite(curvature) ? scale * (up - down) / (2 * width) : 0;
            lastGradient[i] *= scale;
            lastStep[i] /= scale;
            for (var d = 0; d < dimension; d++)
                Axes[i][d] *= scale;
        }
        UpdateAxes();
        AtPeak = settled && Dot(gradient, gradient) < MaxSquaredGradientAtPeak;
    }

    /// <summary>Writes some points along the Newton direction.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void PlaceLine(Rows points, int firstRow, int column)
    {
        SetDirection(gradient);
        for (var d = 0; d < dimension; d++)
            for (var k = 0; k < StepMultiples.Length; k++)
                points[firstRow + d, column + k] = Position[d] + stepScale * StepMultiples[k] * direction[d];
    }

    /// <summary>Takes the log densities at those points, and moves to the highest if it is a gain.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void TakeLine(ReadOnlySpan<double> logs)
    {
        var length = 0.0;
        for (var k = 0; k < StepMultiples.Length; k++)
        {
            if (logs[k] > LogDensity)
            {
                LogDensity = logs[k];
                length = stepScale * StepMultiples[k];
            }
        }
        for (var d = 0; d < dimension; d++)
        {
            Position[d] += length * direction[d];
            lastGradient[d] = gradient[d];
            lastStep[d] = length * gradient[d];
        }
        var moved = length > 0;
        stepScale = moved ? Math.Min(1, GrowthAfterSuccess * length) : stepScale * ShrinkAfterFailure;
        failures = moved ? 0 : failures + 1;
    }

    [MethodImpl(AggressiveInlining)]
    static double AxisScale(double curvature)
    {
        if (!double.IsFinite(curvature))
            return ScaleAtEdge;
        return curvature > 0 ? Math.Clamp(1 / Math.Sqrt(curvature), MinAxisScale, MaxAxisScale) : ScaleWhereConvex;
    }

    // With step s and fall in gradient y, the axes are multiplied by I + s v', where v = s / sqrt(s'y s's) - y / s'y.
    [MethodImpl(AggressiveOptimization)]
    void UpdateAxes()
    {
        // The last gradient is not needed again, so the fall takes its place.
        var fall = lastGradient;
        for (var i = 0; i < dimension; i++)
            fall[i] -= gradient[i];
        var stepDotFall = Dot(lastStep, fall);
        var squaredStep = Dot(lastStep, lastStep);
        var stepDotGradient = Dot(lastStep, gradient);
        if (!(stepDotFall > MinCosineForUpdate * Math.Sqrt(squaredStep * Dot(fall, fall))))
            return;
        SetDirection(lastStep);
        for (var i = 0; i < dimension; i++)
        {
            var v = lastStep[i] / Math.Sqrt(stepDotFall * squaredStep) - fall[i] / stepDotFall;
            gradient[i] += v * stepDotGradient;
            for (var d = 0; d < dimension; d++)
                Axes[i][d] += v * direction[d];
        }
    }

    [MethodImpl(AggressiveInlining)]
    void SetDirection(double[] alongAxes)
    {
        Array.Clear(direction);
        for (var i = 0; i < dimension; i++)
            for (var d = 0; d < dimension; d++)
                direction[d] += alongAxes[i] * Axes[i][d];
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
