using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// Chains that follow orbits, or take Crank-Nicolson steps, share nothing, so their sums are kept apart, in up to sixteen
/// strands. A run is only a few hundred iterations long. An error from one series of that length is noisy, and the worst of
/// thousands would be several times too large. Any other run has one strand.
/// </summary>
static class Strands
{
    /// <summary>Student's 97.5% point on n degrees is about the Gaussian's times 1 + 1.21 / n.</summary>
    public const double StudentCorrection = 1.21;

    // One for each of the default chains. More chains are dealt out among them.
    const int MaxCount = 16;

    // Among this few quantities, chance does little to the worst error, so any sign of a long memory is followed.
    const double FewQuantities = 10;

    public static bool AreKept(Plan plan) => plan.Orbit is not null || plan.CrankNicolsonStep is not null;

    public static int Count(Plan plan) => AreKept(plan) ? Math.Min(plan.Chains, MaxCount) : 1;

    /// <summary>The cells that a slice sends for each stretch of iterations: one for each stripe that holds a chain.</summary>
    public static int InSlice(Plan plan) => AreKept(plan) ? Math.Min(plan.ChainsPerSlice, Rows.Widest) : 1;

    /// <summary>
    /// The standard error of a sum, by Geyer's initial monotone sequence, and never below what independent batches would give.
    /// The lags past 1 count only if their first pair is more than chance would give among so many quantities.
    /// </summary>
    /// <param name="residuals">Batch by batch, and within a batch strand by strand. They sum to 0.</param>
    /// <param name="strands">How many strands there are.</param>
    /// <param name="quantities">How many quantities the run has.</param>
    public static double ErrorOfSum(double[] residuals, int strands, int quantities)
    {
        var squares = Products(residuals, 0);
        var pair = squares + Products(residuals, strands);
        var variance = 2 * pair - squares;

        var noiseOfPair = squares * Math.Sqrt(2.0 / residuals.Length);
        var threshold = noiseOfPair * Math.Sqrt(2 * Scalar.Log(Math.Max(1, quantities / FewQuantities)));
        var lag = 2;
        for (; lag * strands < residuals.Length; lag += 2)
        {
            pair = Math.Min(pair, Products(residuals, lag * strands) + Products(residuals, (lag + 1) * strands));
            if (!(pair > threshold))
                break;
            variance += 2 * pair;
            threshold = 0;
        }

        // Taking the residuals about their own mean costs each lag a degree of freedom, and leaves the error itself uncertain.
        var shareOfFreedom = (2.0 * lag - 1) / residuals.Length;
        return Math.Sqrt(Math.Max(squares, variance) * (1 + shareOfFreedom)) * (1 + StudentCorrection * shareOfFreedom);
    }

    [MethodImpl(AggressiveOptimization)]
    static double Products(double[] series, int distance)
    {
        var sum = 0.0;
        for (var i = distance; i < series.Length; i++)
            sum += series[i] * series[i - distance];
        return sum;
    }
}
