using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Climbs a density that has residuals, by Levenberg and Marquardt's method. One difference along each axis gives the residuals'
/// Jacobian J, and the curvature is taken as J'J + B. B stands for the rest of the log density, which is the priors and the
/// extra term. Its diagonal is measured at the start, and it then takes BFGS updates.
/// </summary>
sealed class GaussNewtonAscent : IAscent
{
    // A difference spans this share of an axis, which is a standard deviation long. That is well clear of a solver's noise.
    const double DifferenceWidth = 0.02;

    // Where the rest is flat, the posterior is taken to be no more than ten times as wide as the reference.
    const double MinRestCurvature = 0.01;

    // An update leaves at least this share of the curvature along its step, which keeps B positive (Powell's damping).
    const double MinShareKept = 0.3;

    // It has arrived when a full step would gain less than this, and a little more for each coordinate's rounding.
    const double MaxGainOnArrival = 0.05, MaxGainPerDimension = 0.001;

    // After a failure the least damping tried is above the most that failed. Two in a row mean a wall, or noise.
    const double DampingAfterFailure = 1e4;
    const int MaxFailures = 2;

    // Each step tries these multiples of the last damping, in one batch.
    static readonly double[] DampingFactors = [0.01, 0.2, 4];

    readonly Layout layout;
    readonly Matrices matrices;
    readonly int dimension;
    readonly double[] widths;
    readonly Rows restCurvature;
    AnsweredPoints here;

    // The curvature is factor factor', and the rows of the factor's inverse are the axes.
    Triangle factor;
    Rows? curvature;
    double[] gradient = [], restGradient = [], lastStep = [];
    double damping;
    int failures;
    bool hasGradient, isAtPeak;

    /// <param name="start">One evaluated point.</param>
    /// <param name="widths">The reference's, for each coordinate. The damping measures a step by them.</param>
    /// <param name="layout">Of the points.</param>
    /// <param name="matrices">For the arithmetic.</param>
    public GaussNewtonAscent(AnsweredPoints start, double[] widths, Layout layout, Matrices matrices)
    {
        here = start;
        this.widths = widths;
        this.layout = layout;
        this.matrices = matrices;
        dimension = layout.Dimension;
        restCurvature = new(dimension, dimension);
        factor = new(dimension, Array.ConvertAll(widths, width => 1 / width));
    }

    public double[] Position => here.Points.Column(0)[layout.Position..layout.LogDensity];

    public double LogDensity => here.Points[layout.LogDensity, 0];

    public bool HasArrived => isAtPeak || failures >= MaxFailures;

    public int Steps { get; private set; }

    public static int CostOfStep(int dimension) => dimension + DampingFactors.Length;

    public Component? Shape()
    {
        var root = Matrices.Transposed(Matrices.Of(factor.Inverse()));
        return Matrices.Cholesky(matrices.Squared(root)) is { } covariance ? Component.Gaussian(Position, covariance) : null;
    }

    public double[][] Next()
    {
        var position = Position;
        if (hasGradient)
            return [.. DampingFactors.Select(each => Moved(position, 1, StepWith(each * damping)))];
        var axes = Matrices.Of(factor.Inverse());
        double[] sides = curvature is null ? [DifferenceWidth, -DifferenceWidth] : [DifferenceWidth];
        var everyAxis = Enumerable.Range(0, dimension);
        return [.. sides.SelectMany(side => everyAxis.Select(d => Moved(position, side, axes[d].ToArray())))];
    }

    public void Take(AnsweredPoints answers)
    {
        if (hasGradient)
            TakeSteps(answers);
        else
            TakeDifferences(answers);
    }

    static double[] Moved(double[] position, double length, double[] step) => [.. position.Zip(step, (x, by) => x + length * by)];

    double[] Times(Rows matrix, double[] vector) =>
        [.. Enumerable.Range(0, dimension).Select(row => Matrices.Dot(matrix[row], vector))];

    double RestAt(AnsweredPoints points, int column) =>
        points.Points[layout.LogDensity, column] - points.Outputs[0, column] + points.Outputs[ResidualRows.Extra, column];

    double[] StepWith(double extra)
    {
        var damped =
            Matrices.Of(dimension, dimension, (i, j) => curvature![i, j] + (i == j ? extra / (widths[i] * widths[i]) : 0));
        return Matrices.Cholesky(damped)?.SolveSquared(gradient) ?? new double[dimension];
    }

    void TakeSteps(AnsweredPoints tried)
    {
        Steps++;
        var logDensities = tried.Points[layout.LogDensity];
        var best = logDensities.IndexOf(Ranks.Largest(logDensities, 1));
        if (best < 0 || !(logDensities[best] > LogDensity))
        {
            failures++;
            damping *= DampingAfterFailure;
            return;
        }
        var from = Position;
        here = tried.Slice(best, 1);
        lastStep = Moved(Position, -1, from);
        damping *= DampingFactors[best];
        failures = 0;
        hasGradient = false;
    }

    void TakeDifferences(AnsweredPoints near)
    {
        var (changes, slopes, restSlopes) = AlongAxes(near);
        var toCoordinates = Matrices.Of(factor);
        var earlierRestGradient = restGradient;
        gradient = Times(toCoordinates, slopes);
        restGradient = Times(toCoordinates, restSlopes);
        if (curvature is null)
            Begin(near);
        else
            UpdateRestCurvature(fall: Moved(earlierRestGradient, -1, restGradient));

        curvature = matrices.Squared(matrices.Times(toCoordinates, changes));
        Matrices.AddTo(curvature.Block(0, dimension), 1, restCurvature.Block(0, dimension));
        hasGradient = true;

        // Far from the mass one direction may be so steep that rounding hides the others. The old axes then serve for a step.
        if (Matrices.Cholesky(curvature) is not { } next)
            return;
        factor = next;
        isAtPeak =
            0.5 * Matrices.Dot(gradient, factor.SolveSquared(gradient)) < MaxGainOnArrival + MaxGainPerDimension * dimension;
    }

    // For each axis: the derivatives of the residuals, of the log density, and of its rest. They are 0 towards a wall.
    (Rows Changes, double[] Slopes, double[] RestSlopes) AlongAxes(AnsweredPoints near)
    {
        var changes = new Rows(dimension, near.Outputs.Height - ResidualRows.First);
        double[] slopes = new double[dimension], restSlopes = new double[dimension];
        foreach (var axis in Enumerable.Range(0, dimension).Where(i => double.IsFinite(near.Points[layout.LogDensity, i])))
        {
            var change = changes[axis];
            for (int k = 0, row = ResidualRows.First; k < change.Length; k++, row++)
                change[k] = (near.Outputs[row, axis] - here.Outputs[row, 0]) / DifferenceWidth;

            // A one-sided difference falls short of the slope by half the width times the curvature.
            var shortfall = 0.5 * DifferenceWidth * Matrices.Dot(change, change);
            slopes[axis] = (near.Points[layout.LogDensity, axis] - LogDensity) / DifferenceWidth + shortfall;
            restSlopes[axis] = (RestAt(near, axis) - RestAt(here, 0)) / DifferenceWidth;
        }
        return (changes, slopes, restSlopes);
    }

    // The first axes are the coordinates, with a point on either side. The first steps are about one width long.
    void Begin(AnsweredPoints near)
    {
        for (var d = 0; d < dimension; d++)
        {
            var measured =
                (2 * RestAt(here, 0) - RestAt(near, d) - RestAt(near, dimension + d)) / (DifferenceWidth * DifferenceWidth);
            restCurvature[d, d] = Math.Max(double.IsFinite(measured) ? measured : 0, MinRestCurvature) / (widths[d] * widths[d]);
        }
        double[] scaled = [.. gradient.Zip(widths, (slope, width) => slope * width)];
        damping = Math.Sqrt(Matrices.Dot(scaled, scaled));
    }

    void UpdateRestCurvature(double[] fall)
    {
        var expectedFall = Times(restCurvature, lastStep);
        var (expected, found) = (Matrices.Dot(lastStep, expectedFall), Matrices.Dot(lastStep, fall));
        if (!(expected > 0 && double.IsFinite(found)))
            return;
        var trust = found >= MinShareKept * expected ? 1 : (1 - MinShareKept) * expected / (expected - found);
        fall = Moved(expectedFall, trust, Moved(fall, -1, expectedFall));
        found = Matrices.Dot(lastStep, fall);
        for (var i = 0; i < dimension; i++)
            for (var j = 0; j < dimension; j++)
                restCurvature[i, j] += fall[i] * fall[j] / found - expectedFall[i] * expectedFall[j] / expected;
    }
}
