using System.Globalization;

namespace ActorMcmc.Release.Tests;

/// <summary>Runs that stopped while learning a proposal. A later warm-up may draw differently, but must take them up.</summary>
[Trait("Category", "Full")]
public sealed class StoppedWarmUpTests : ReleaseTest
{
    // Two right runs differ by more than this on about one quantity in 16,000.
    const double MaxStandardErrors = 4;

    [Theory]
    [InlineData("csharp")]
    [InlineData("external")]
    public void It_opens_whole_and_resumes_to_the_same_posterior(string name)
    {
        Unpack($"warm-ups/{name}");

        AssertOpens();
        var resumed = Resume();

        Assert.Equal("complete", (string)resumed["status"]);
        Assert.Equal((long)ReleasedExtended["iterations"], (long)resumed["iterations"]);
        foreach (var (quantity, released) in ReleasedExtended["parameters"].AsObject())
        {
            var today = resumed["parameters"][quantity];
            var standardError = double.Hypot((double)released["mcse_mean"], (double)today["mcse_mean"]);
            var distance = Math.Abs((double)today["mean"] - (double)released["mean"]) / standardError;
            Assert.True(distance < MaxStandardErrors, $"The mean of {quantity} is off by {distance} standard errors.");
        }
    }

    [Theory]
    [InlineData("csharp")]
    [InlineData("external")]
    public void While_the_warm_up_is_unchanged_it_resumes_to_the_released_draws(string name)
    {
        Unpack($"warm-ups/{name}");

        AssertExtends();
    }

    // The draws cannot show this: a warm-up that dropped the stored answers would ask again, and end with the same hash.
    [Fact]
    public void While_the_warm_up_is_unchanged_the_model_is_not_asked_for_its_stored_answers()
    {
        Unpack("warm-ups/external");

        Resume();

        var asked = File.ReadLines(PointsLog).Sum(line => long.Parse(line, CultureInfo.InvariantCulture));
        Assert.InRange(asked, 1, (long)ReleasedExtended["evaluations"] - (long)ReleasedOpened["evaluations"]);
    }
}
