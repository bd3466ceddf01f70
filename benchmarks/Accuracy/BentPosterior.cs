using ActorMcmc.SamplingCore.Tests;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// Pairs of Gaussians, of which the second follows a curve in the first, and all then rotated off the axes. The curves take
/// turns: a parabola, a sine and a cubic. A pair's coordinates are uncorrelated but for its curve, so the moments are exact.
/// </summary>
static class BentPosterior
{
    // The thickness of each ridge, against a length of 1.
    const double Width = 0.25;

    static readonly Func<double, double>[] Curves = [x => 0.5 * x * x, x => Math.Sin(2 * x), x => 0.2 * x * x * x];

    // Of each curve under a standard normal: its mean, its variance, and its covariance with the normal.
    static readonly (double Mean, double Variance, double Covariance)[] Moments =
        [(0.5, 0.5, 0), (0, 0.5 * (1 - Math.Exp(-8)), 2 * Math.Exp(-2)), (0, 0.6, 0.6)];

    public static KnownScalar Of(int pairs)
    {
        var dimension = 2 * pairs;
        var mean = Vector<double>.Build.Dense(dimension);
        var covariance = Matrix<double>.Build.DenseIdentity(dimension);
        for (var pair = 0; pair < pairs; pair++)
        {
            var (first, second) = (2 * pair, 2 * pair + 1);
            var ofCurve = Moments[pair % Moments.Length];
            mean[second] = ofCurve.Mean;
            covariance[second, second] = ofCurve.Variance + Width * Width;
            covariance[first, second] = covariance[second, first] = ofCurve.Covariance;
        }

        var rotation = Matrix<double>.Build.Random(dimension, dimension, new Normal(new Random(pairs))).QR().Q;
        var sds = (rotation * covariance * rotation.Transpose()).Diagonal().PointwiseSqrt();
        var turn = rotation.ToArray();
        return new([.. Parameter.Vector("x", dimension)], p => LogDensity(turn, p), [.. rotation * mean], [.. sds]);
    }

    static double LogDensity(double[,] rotation, ReadOnlySpan<double> point)
    {
        var squares = 0.0;
        for (var pair = 0; 2 * pair < point.Length; pair++)
        {
            double along = 0, across = 0;
            for (var d = 0; d < point.Length; d++)
            {
                along += rotation[d, 2 * pair] * point[d];
                across += rotation[d, 2 * pair + 1] * point[d];
            }
            var offRidge = (across - Curves[pair % Curves.Length](along)) / Width;
            squares += along * along + offRidge * offRidge;
        }
        return -0.5 * squares;
    }
}
