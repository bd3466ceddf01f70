namespace ActorMcmc.Release.Tests;

/// <summary>A stored run whose proposal is settled goes on to the draws that it would have made. That holds for ever.</summary>
public sealed class StoredRunTests : ReleaseTest
{
    static readonly string[] Quick = ["auto", "gms-group", "huge-bounds", "pmmh"];

    // It stopped while its chains discarded their first iterations, so it has no draws to export.
    const string WithoutDraws = "discarding-iterations";

    public static TheoryData<string> QuickRuns => [.. Quick];

    public static TheoryData<string> OtherRuns =>
    [
        .. Directory.GetFiles(Path.Combine(Fixtures, "past-learning"))
            .Select(archive => Path.GetFileName(archive).Replace(".tar.gz", ""))
            .Except([.. Quick, WithoutDraws]),
    ];

    [Theory]
    [MemberData(nameof(QuickRuns))]
    public void A_run_opens_exports_and_extends(string name)
    {
        Unpack($"past-learning/{name}");

        AssertOpens();
        AssertExports();
        AssertExtends();
    }

    [Theory]
    [MemberData(nameof(OtherRuns))]
    [Trait("Category", "Full")]
    public void Every_other_run_opens_exports_and_extends(string name) => A_run_opens_exports_and_extends(name);

    [Fact]
    [Trait("Category", "Full")]
    public void A_run_stopped_before_its_first_draw_opens_and_extends()
    {
        Unpack($"past-learning/{WithoutDraws}");

        AssertOpens();
        AssertExtends();
    }
}
