// Radon in homes by county (Gelman and Hill 2006): a regression whose intercepts vary, in the non-centred form.
public sealed class Radon(Data data) : IModel
{
    readonly int counties = data.Whole("J");
    readonly int[] county = data.WholeVector("county");
    readonly double[] floor = data.Vector("floor_measure"), logRadon = data.Vector("log_radon");

    public IReadOnlyList<Parameter> Parameters =>
    [
        new("mu_alpha"), new("sigma_alpha", Lower: 0), new("beta"), new("sigma_y", Lower: 0),
        .. Parameter.Vector("eta", counties),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real muAlpha = p[0], sigmaAlpha = p[1], beta = p[2], sigmaY = p[3];
        var eta = p[4..];
        var total = LogPdf.Normal(muAlpha, 0, 10) + LogPdf.Normal(sigmaAlpha, 0, 1)
            + LogPdf.Normal(beta, 0, 10) + LogPdf.Normal(sigmaY, 0, 1);
        for (var j = 0; j < counties; j++)
            total += LogPdf.Normal(eta[j], 0, 1);
        for (var i = 0; i < logRadon.Length; i++)
            total += LogPdf.Normal(logRadon[i], muAlpha + sigmaAlpha * eta[county[i] - 1] + beta * floor[i], sigmaY);
        return total;
    }
}
