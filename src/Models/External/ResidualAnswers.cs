using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.Models;

/// <summary>
/// Reads the answer <c>{"residuals": [[...], ...], "extra": [...]}</c> of a program that has residuals. The extra terms are
/// optional.
/// </summary>
/// <param name="spec">The model.</param>
/// <param name="count">Its residuals at each point.</param>
sealed class ResidualAnswers(ExternalSpec spec, int count)
{
    readonly AnswerRows rows = new(spec, "residuals", count, "the number that the TOML file gives as residuals");

    /// <summary>The numbers of one point: its extra term, and then its residuals.</summary>
    public int Width => 1 + count;

    /// <summary>Writes the request's log densities, and its residuals if it has room for them.</summary>
    /// <exception cref="RunException">The answer breaks the protocol.</exception>
    public void Read(ProgramAnswer answer, ProgramRequest request)
    {
        // The extra terms stand in for the log densities at first, since they say which points need no row.
        var stride = request.AnswerWidth;
        if (!answer.TryReadNumbers("extra", request.Answers, stride))
            request.Answers.Clear();
        var all = request.Residuals.IsEmpty ? new double[request.Count * Width] : request.Residuals;
        rows.Read(answer, request, all[1..], Width);
        for (var i = 0; i < request.Count; i++)
        {
            var extra = all[i * Width] = request.Answers[i * stride];
            request.Answers[i * stride] = SumOfSquares.LogDensity(extra, all.Slice(i * Width + 1, count));
        }
    }
}
