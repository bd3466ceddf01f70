using System.Text.Json.Nodes;
using static System.FormattableString;

namespace ActorMcmc;

/// <summary>What is known of one quantity.</summary>
/// <param name="Name">As in the summary.</param>
/// <param name="Mean">Its posterior mean.</param>
/// <param name="Sd">Its posterior standard deviation.</param>
/// <param name="MeanError">The standard error of a mean that comes from draws, as posteriordb's do; 0 for an exact one.</param>
sealed record KnownQuantity(string Name, double Mean, double Sd, double MeanError = 0);

/// <summary>A reference posterior. A run is judged against it by the standard errors of both, and a NaN fails.</summary>
sealed record KnownPosterior(KnownQuantity[] Quantities, double? LogEvidence = null)
{
    /// <summary>In standard errors. A right figure is further out once in 16,000 times.</summary>
    public const double MaxErrors = 4;

    // So that a run cannot pass by reporting wide error bars.
    const double MaxMissInSds = 0.1;

    /// <summary>The means and standard deviations in a problem's folder.</summary>
    public static KnownPosterior Read(string problem)
    {
        var expected = JsonNode.Parse(File.ReadAllText(Path.Combine(problem, "expected.json")));
        return new([.. expected["parameters"].AsObject().Select(pair => Quantity(pair.Key, pair.Value))]);

        static KnownQuantity Quantity(string name, JsonNode known) =>
            new(name, (double)known["mean"], (double)known["sd"], (double?)known["mcse_mean"] ?? 0);
    }

    public void AssertFoundBy(Summary summary)
    {
        Assert.NotEmpty(Quantities);
        Assert.Equal("complete", summary.Status);
        Assert.Empty(summary.Warnings);
        foreach (var known in Quantities)
        {
            var found = summary[known.Name];
            var maxMiss = MaxMissInSds * known.Sd;

            // From n draws, a mean's error is sd / sqrt(n), and an sd's is that times sqrt(kurtosis - 1) / 2.
            var knownSdError = known.MeanError * Math.Sqrt(Kurtosis(summary.Draws(known.Name)) - 1) / 2;
            AssertNear($"mean of {known.Name}", found.Mean, known.Mean, double.Hypot(found.McseMean, known.MeanError), maxMiss);
            AssertNear($"sd of {known.Name}", found.Sd, known.Sd, double.Hypot(found.McseSd, knownSdError), maxMiss);
        }
        if (LogEvidence is { } evidence)
            AssertNear("log evidence", summary.LogEvidence, evidence, summary.LogEvidenceError, maxMiss: double.MaxValue);

        void AssertNear(string what, double found, double known, double error, double maxMiss) => Assert.True(
            Math.Abs(found - known) <= Math.Min(MaxErrors * error, maxMiss),
            Invariant($"With seed {summary.Seed}, the {what} is {found:G7}, not {known:G7}. The standard error is {error:G2}."));
    }

    static double Kurtosis(double[][] chains) =>
        3 + MathNet.Numerics.Statistics.Statistics.Kurtosis(chains.SelectMany(chain => chain));
}
