namespace ActorMcmc.Release.Tests;

/// <summary>The folders of <c>compare</c> keep their scores, and a stopped one ends with those of the released build.</summary>
public sealed class ComparisonTests : ReleaseTest
{
    [Fact]
    public void A_finished_comparison_opens_and_gives_its_report()
    {
        Unpack(First, "comparisons/finished");

        AssertOpens();
        Run("report run --to report.html");

        Assert.Contains("<svg", File.ReadAllText(At("report.html")));
    }

    [Fact]
    public void A_stopped_comparison_opens_and_resumes()
    {
        Unpack(First, "comparisons/stopped");
        Assert.NotEqual("complete", (string)ReleasedOpened["status"]);

        AssertOpens();

        Figures.AssertSame(ReleasedExtended, RunForJson("compare run"));
    }
}
