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
    const double MaxMissInSds = 0.1, MaxMissInLogEvidence = 0.1;

    /// <summary>The means and standard deviations in a problem's folder.</summary>
    public static KnownPosterior Read(string problem)
    {
        var expected = JsonNode.Parse(File.ReadAllText(Path.Combine(problem, "expected.json")));
        return new([.. expected["parameters"].AsObject().Select(pair => Quantity(pair.Key, pair.Value))]);

        static KnownQuantity Quantity(string name, JsonNode known) =>
            new(name, (double)known["mean"], (double)known["sd"], (double?)known["mcse_mean"] ?? 0);
    }

    /// <summary>
    /// Each run must be near the truth, and their average within its standard errors of it. So more seeds show a smaller bias,
    /// and raise no more false alarms than one does.
    /// </summary>
    public void AssertFoundBy(params Summary[] runs)
    {
        Assert.NotEmpty(Quantities);
        Assert.All(runs, run => Assert.Equal("complete", run.Status));
        Assert.All(runs, run => Assert.Empty(run.Warnings));
        foreach (var known in Quantities)
        {
            var name = known.Name;
            var maxMiss = MaxMissInSds * known.Sd;

            // From n draws, a mean's error is sd / sqrt(n), and an sd's is that times sqrt(kurtosis - 1) / 2.
            var knownSdError = known.MeanError * Math.Sqrt(runs.Average(run => Kurtosis(run.Draws(name))) - 1) / 2;
            AssertNear($"mean of {name}", run => (run[name].Mean, run[name].McseMean), (known.Mean, known.MeanError), maxMiss);
            AssertNear($"sd of {name}", run => (run[name].Sd, run[name].McseSd), (known.Sd, knownSdError), maxMiss);
        }
        if (LogEvidence is { } evidence)
            AssertNear("log evidence", run => (run.LogEvidence, run.LogEvidenceError), (evidence, 0), MaxMissInLogEvidence);

        void AssertNear(
            string what, Func<Summary, (double Value, double Error)> of, (double Value, double Error) known, double maxMiss)
        {
            var found = Array.ConvertAll(runs, run => of(run));
            var errorOfAverage = Math.Sqrt(found.Sum(each => each.Error * each.Error)) / runs.Length;
            var error = double.Hypot(errorOfAverage, known.Error);
            var isEachNear = Array.TrueForAll(found, each => Math.Abs(each.Value - known.Value) <= maxMiss);
            var values = string.Join(", ", found.Select(each => Invariant($"{each.Value:G7}")));
            Assert.True(
                isEachNear && Math.Abs(found.Average(each => each.Value) - known.Value) <= MaxErrors * error,
                Invariant($"The {what} is {values}, not {known.Value:G7}. The average's standard error is {error:G2}."));
        }
    }

    static double Kurtosis(double[][] chains) =>
        3 + MathNet.Numerics.Statistics.Statistics.Kurtosis(chains.SelectMany(chain => chain));
}
