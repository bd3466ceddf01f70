namespace ActorMcmc.Models.Tests;

/// <summary>One light curve in each text format, from its file to the posterior of its mean.</summary>
public sealed class DataFormatCaseTests : Scratch
{
    // Four fluxes, each with a standard deviation of 1, under a flat prior.
    const double Mean = 1.2, Sd = 0.5;
    const double MaxStandardErrors = 4;

    const string Source = """
        public sealed class Model(Data data) : IModel
        {
            readonly double[] values = data.Vector("flux");

            public IReadOnlyList<Parameter> Parameters => [new("mu")];

            public Real LogDensity(ReadOnlySpan<Real> p)
            {
                Real total = 0;
                foreach (var value in values)
                    total += LogPdf.Normal(value, p[0], 1);
                return total;
            }
        }
        """;

    const string Rows = "1 1.3\n2 0.6\n3 1.8\n4 1.1\n";

    const string EcsvHeader = """
        # %ECSV 1.0
        # ---
        # datatype:
        # - {name: time, unit: d, datatype: float64}
        # - {name: flux, unit: mJy, datatype: float64}
        time flux

        """;

    [Theory]
    [InlineData("data.dat", "# A light curve\n# time flux\n" + Rows)]
    [InlineData("data.ecsv", EcsvHeader + Rows)]
    [InlineData("data.R", "N <- 4\nflux <- c(1.3, 0.6, 1.8, 1.1)\n")]
    [InlineData("data.tbl", "|time|flux|\n    1  1.3\n    2  0.6\n    3  1.8\n    4  1.1\n")]
    public async Task The_posterior_is_right(string name, string text)
    {
        var model = Model.FromFile(Write("model.cs", Source), Write(name, text));

        var summary = await Mcmc.SampleAsync(model, new() { Seed = 1 }, cancellation: TestContext.Current.CancellationToken);

        var mu = summary["mu"];
        Assert.Equal(Mean, mu.Mean, MaxStandardErrors * mu.McseMean);
        Assert.Equal(Sd, mu.Sd, MaxStandardErrors * mu.McseSd);
    }
}
