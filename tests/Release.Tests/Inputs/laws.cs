// Every function of LogPdf and every declared prior, with parameters in their arguments. All arguments are ordinary and valid,
// so a later release must keep each bit of the density and its gradient. The data is in the code page Windows-1251.
public sealed class Laws(Data data) : IModel
{
    readonly double[] dose = data.Vector("доза"), response = data.Vector("response"), fraction = data.Vector("fraction");

    // Some counts are zero and one is fractional. The successes include none, and all, of the trials.
    readonly double[] count = data.Vector("count"), successes = data.Vector("successes"), trials = data.Vector("trials");

    readonly double[] outcome = data.Vector("outcome"), category = data.Vector("category");

    public IReadOnlyList<Parameter> Parameters =>
    [
        new("location") { Prior = "normal(0, 1)" },
        new("slope") { Prior = "student_t(4, 0, 1)" },
        new("scale") { Prior = "halfnormal(1)" },
        new("shape") { Prior = "gamma(4, 2)" },
        new("rate") { Prior = "exponential(1)" },
        new("chance") { Prior = "beta(2, 3)" },
        new("size") { Prior = "lognormal(1, 0.5)" },
        new("degrees") { Prior = "loguniform(2, 30)" },
        new("width") { Prior = "uniform(3, 6)" },
        new("baseline", Lower: 0) { Prior = "normal(2, 1)" },
        .. Parameter.Simplex("share", 3),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        var total = OfVectors(p);
        for (var row = 0; row < dose.Length; row++)
            total += OfMeasurements(p, row) + OfCounts(p, row);
        return total;
    }

    Real OfMeasurements(ReadOnlySpan<Real> p, int row)
    {
        Real scale = p[2], shape = p[3], rate = p[4], size = p[6], degrees = p[7], width = p[8];
        var line = p[0] + p[1] * dose[row];
        var y = response[row];
        return LogPdf.Normal(y, line, scale)
            + LogPdf.LogNormal(y, line, scale)
            + LogPdf.StudentT(y, degrees, line, scale)
            + LogPdf.Cauchy(y, line, scale)
            + LogPdf.Laplace(y, line, scale)
            + LogPdf.Uniform(y, -rate, width)
            + LogPdf.Exponential(y, rate)
            + LogPdf.Gamma(y, shape, rate)
            + LogPdf.InverseGamma(y, shape, scale)
            + LogPdf.Beta(fraction[row], shape, size);
    }

    Real OfCounts(ReadOnlySpan<Real> p, int row)
    {
        Real slope = p[1], rate = p[4], chance = p[5], size = p[6], baseline = p[9];
        var line = p[0] + slope * dose[row];
        return LogPdf.Poisson(count[row], Real.Exp(line))
            + LogPdf.Poisson(count[row], baseline + rate * dose[row])
            + LogPdf.NegativeBinomial(count[row], Real.Exp(line), size)
            + LogPdf.Binomial(successes[row], trials[row], chance)
            + LogPdf.Binomial(successes[row], trials[row], Real.Logistic(line))
            + LogPdf.BernoulliLogit(outcome[row], line)
            + LogPdf.Categorical(category[row], p[10..])
            + LogPdf.CategoricalLogit(category[row], [0, line, slope]);
    }

    // The first terms have a parameter as their outcome too.
    static Real OfVectors(ReadOnlySpan<Real> p)
    {
        Real location = p[0], slope = p[1], scale = p[2], shape = p[3], rate = p[4], chance = p[5], size = p[6];
        ReadOnlySpan<double> observed = [0.4, 0.9], concentrations = [1, 2, 1.5];
        return LogPdf.Beta(chance, shape, size)
            + LogPdf.Gamma(scale, shape, rate)
            + LogPdf.InverseGamma(rate, shape, size)
            + LogPdf.Dirichlet(p[10..], [shape, size, 1 + rate])
            + LogPdf.Dirichlet(p[10..], concentrations)
            + LogPdf.MultivariateNormalCholesky([location, slope], [chance, rate], [scale, chance, shape])
            + LogPdf.MultivariateNormalCholesky(observed, [location, slope], [scale, 0, chance, shape]);
    }
}
