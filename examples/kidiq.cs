// Children's test scores against their mothers' IQ (Gelman and Hill 2006, chapter 3; posteriordb's kidiq-kidscore_momiq).
// Flat priors on beta, and a half-Cauchy with scale 2.5 on sigma.
public sealed class KidIq(Data data) : IModel
{
    readonly double[] score = data.Vector("kid_score"), iq = data.Vector("mom_iq");

    public IReadOnlyList<Parameter> Parameters => [.. Parameter.Vector("beta", 2), new("sigma", Lower: 0)];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real intercept = p[0], slope = p[1], sigma = p[2];

        // Two sums, so that an addition need not wait for the one before.
        Real even = 0, odd = 0;
        for (var i = 0; i + 1 < score.Length; i += 2)
        {
            even += Real.Square(score[i] - intercept - slope * iq[i]);
            odd += Real.Square(score[i + 1] - intercept - slope * iq[i + 1]);
        }
        if (score.Length % 2 == 1)
            even += Real.Square(score[^1] - intercept - slope * iq[^1]);
        var variance = sigma * sigma;
        return -0.5 * (even + odd) / variance - score.Length * Real.Log(sigma) - Real.Log(1 + variance / 6.25);
    }
}
