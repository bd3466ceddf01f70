using System.Text.Json.Nodes;
using ActorMcmc.SamplingCore.Diagnostics;

namespace ActorMcmc.Benchmarks;

/// <summary>How far a summary's means and sds are from those of some draws, in the draws' sds. NaN if it lacks one.</summary>
sealed record DrawsAgreement(double WorstMean, double WorstSd)
{
    public const double MaxError = 0.1;

    // A default run of Stan is itself this many standard errors off on some of thousands of quantities.
    const double ErrorsOfStan = 4;

    public bool IsRight => this is ( <= MaxError, <= MaxError);

    /// <summary>With draws that are taken as exact.</summary>
    public static DrawsAgreement WithReference(Dictionary<string, double[]> draws, JsonNode? summary) =>
        Of(draws, summary, allowance: _ => 0);

    /// <summary>Only what lies beyond Stan's own Monte Carlo error counts.</summary>
    public static DrawsAgreement WithStan(CmdStanRun stan, JsonNode? summary) =>
        Of(stan.Draws, summary, series => ErrorsOfStan * Sd(series) / Math.Sqrt(Ess(series)));

    static DrawsAgreement Of(Dictionary<string, double[]> all, JsonNode? summary, Func<double[], double> allowance)
    {
        double worstMean = 0, worstSd = 0;
        foreach (var (name, draws) in all)
        {
            var (mean, sd) = (draws.Average(), Sd(draws));
            var squares = Array.ConvertAll(draws, draw => (draw - mean) * (draw - mean));
            worstMean = Math.Max(worstMean, InSds(Found("mean") - mean, allowance(draws)));
            worstSd = Math.Max(worstSd, InSds(Found("sd") - sd, allowance(squares) / (2 * sd)));

            double Found(string figure) => (double?)summary?["parameters"]?[name]?[figure] ?? double.NaN;
            double InSds(double error, double allowed) => error == 0 ? 0 : (Math.Abs(error) - allowed) / sd;
        }
        return new(worstMean, worstSd);
    }

    static double Ess(double[] series) => DrawDiagnostics.EssOfMean(series, CmdStanRun.Chains, dependent: false);

    static double Sd(double[] series)
    {
        var mean = series.Average();
        return Math.Sqrt(series.Average(x => (x - mean) * (x - mean)));
    }
}
