namespace ActorMcmc.Models.Tests;

/// <summary>Judges an estimate by its own standard error and that of the reference. A NaN in any figure fails.</summary>
static class Agreement
{
    // A right answer is further off about once in 16,000 comparisons.
    const double MaxStandardErrors = 4;

    // In posterior sds. A run could otherwise pass by reporting a huge error.
    const double MaxCombinedError = 0.05;

    public static void AssertMean(double expected, double expectedError, QuantityEstimate actual) =>
        AssertClose($"mean of {actual.Name}", expected, actual.Mean, double.Hypot(expectedError, actual.Mcse), actual.Sd);

    public static void AssertSd(double expected, double expectedError, QuantityEstimate actual) =>
        AssertClose($"sd of {actual.Name}", expected, actual.Sd, double.Hypot(expectedError, actual.SdError), expected);

    static void AssertClose(string what, double expected, double actual, double combinedError, double sd)
    {
        var figures = Invariant($"The {what} is {actual} for {expected}, with a combined standard error of {combinedError}.");
        Assert.True(combinedError <= MaxCombinedError * sd, figures);
        Assert.True(Math.Abs(actual - expected) <= MaxStandardErrors * combinedError, figures);
    }
}
