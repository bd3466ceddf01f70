namespace ActorMcmc.Release.Tests;

/// <summary>Runs that stopped while learning a proposal. A later warm-up may draw differently, but must take them up.</summary>
[Trait("Category", "Full")]
public sealed class StoppedWarmUpTests : ReleaseTest
{
    [Theory]
    [InlineData(First, "csharp")]
    [InlineData(First, "external")]
    [InlineData(Second, "mixture")]
    [InlineData(Second, "surrogate")]
    [InlineData(Second, "orbits")]
    public void It_opens_whole_and_resumes_to_the_same_posterior(string release, string name)
    {
        Unpack(release, $"warm-ups/{name}");

        AssertOpens();
        var resumed = Resume();

        Assert.Equal("complete", (string)resumed["status"]);
        Assert.Equal((long)ReleasedExtended["iterations"], (long)resumed["iterations"]);
        Figures.AssertSamePosterior(ReleasedExtended, resumed);
    }
}
