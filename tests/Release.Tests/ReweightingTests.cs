namespace ActorMcmc.Release.Tests;

/// <summary>Stored reweightings keep their weights, and a stored run's points are weighed as the release weighed them.</summary>
[Trait("Category", "Full")]
public sealed class ReweightingTests : ReleaseTest
{
    [Fact]
    public void A_finished_reweighting_opens_and_exports()
    {
        Unpack(Second, "reweightings/finished");

        AssertOpens();
        AssertExports();
    }

    [Fact]
    public void A_stopped_reweighting_opens_and_finishes()
    {
        Unpack(Second, "reweightings/stopped");
        Assert.Equal("stopped", (string)ReleasedOpened["status"]);

        AssertOpens();

        Figures.AssertSame(ReleasedExtended, RunForJson("resume run"));
    }

    // The evaluations are left out, since a later release may check more points first.
    [Fact]
    public void A_stored_run_is_reweighted_to_the_released_draws_and_figures()
    {
        Unpack(Second, "reweightings/finished");
        foreach (var file in new[] { "line.cs", "line.csv" })
            File.Copy(Path.Combine(Repository.Root, "examples", file), At(file));

        var today = RunForJson("reweight first --model line.cs --data line.csv --out again");

        foreach (var figure in new[] { "draws_sha256", "log_bayes_factor", "parameters" })
            Figures.AssertSame(ReleasedOpened[figure], today[figure]);
    }
}
