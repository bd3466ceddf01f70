using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// The log density of a mixture of Student-t components with one logarithm a point, where <see cref="Mixture.LogDensity"/> takes
/// a logarithm and an exponential for each component. Whole degrees of freedom make each term a whole or half power.
/// It rounds differently, so it serves only correlated sets: stored runs with random ones depend on the other's bits.
/// </summary>
sealed class QuickDensity
{
    // A sum this small may have lost terms to underflow, as it can far out or in many dimensions.
    const double MinSum = 1e-250;

    const int SumRow = 0, BaseRow = 1, TermRow = 2, WorkHeight = 3;

    readonly Mixture mixture;
    readonly bool hasGaussian;
    readonly Rows work = new(WorkHeight);

    // Each component's weighted density at its mean, relative to the largest.
    readonly double[] peaks;
    readonly double logLargestPeak;

    public QuickDensity(Mixture mixture)
    {
        this.mixture = mixture;
        hasGaussian = Array.Exists(mixture.Components, component => component.Degrees == 0);
        var logPeaks = Array.ConvertAll(mixture.Components, Mixture.LogConstant);
        logLargestPeak = logPeaks.Max();
        peaks = Array.ConvertAll(logPeaks, log => Scalar.Exp(log - logLargestPeak));
    }

    /// <summary>The log density of the points in the rows from firstRow on.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void LogDensity(Rows points, int firstRow, Span<Real> destination)
    {
        if (hasGaussian)
        {
            mixture.LogDensity(points, firstRow, destination);
            return;
        }

        var sums = work.Resize(points.Count).Lanes(SumRow);
        sums.Clear();
        for (var k = 0; k < peaks.Length; k++)
            AddTerm(k, points, firstRow);

        var areAllSound = true;
        foreach (var sum in sums)
            areAllSound &= (sum > MinSum).All;
        if (!areAllSound)
            mixture.LogDensity(points, firstRow, destination);
        for (var v = 0; v < sums.Length; v++)
            destination[v] = Real.Select(sums[v] > MinSum, logLargestPeak + Real.LogOfPositive(sums[v]), destination[v]);
    }

    // The term is the peak times (degrees / (degrees + distance)) to the power (degrees + dimension) / 2, by repeated squaring.
    [MethodImpl(AggressiveOptimization)]
    void AddTerm(int component, Rows points, int firstRow)
    {
        Span<Real> sums = work.Lanes(SumRow), bases = work.Lanes(BaseRow), terms = work.Lanes(TermRow);
        var (_, mean, _, wholeDegrees) = mixture.Components[component];
        var twicePower = wholeDegrees + mean.Length;
        Real degrees = wholeDegrees, peak = peaks[component];
        mixture.Distances(component, points, firstRow, bases);
        for (var v = 0; v < bases.Length; v++)
        {
            bases[v] = degrees / (degrees + bases[v]);
            terms[v] = twicePower % 2 == 0 ? peak : peak * Real.Sqrt(bases[v]);
        }
        for (var v = 0; v < bases.Length; v++)
        {
            Real square = bases[v], term = terms[v];
            for (var power = twicePower / 2; power > 1; power >>= 1)
            {
                if ((power & 1) == 1)
                    term *= square;
                square *= square;
            }
            sums[v] += term * square;
        }
    }
}
