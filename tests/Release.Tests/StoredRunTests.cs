namespace ActorMcmc.Release.Tests;

/// <summary>A stored run whose proposal is settled goes on to the draws that it would have made. That holds for ever.</summary>
public sealed class StoredRunTests : ReleaseTest
{
    static readonly (string Release, string Name)[] Quick =
        [(First, "auto"), (First, "gms-group"), (First, "huge-bounds"), (First, "pmmh"), (Second, "laws-hmc")];

    // It stopped while its chains discarded their first iterations, so it has no draws to export.
    const string WithoutDraws = "discarding-iterations";

    public static TheoryData<string, string> QuickRuns => [.. Quick];

    public static TheoryData<string, string> OtherRuns =>
        [.. RunsOf(First).Concat(RunsOf(Second)).Except([.. Quick, (First, WithoutDraws)])];

    [Theory]
    [MemberData(nameof(QuickRuns))]
    public void A_run_opens_exports_and_extends(string release, string name)
    {
        Unpack(release, $"past-learning/{name}");

        AssertOpens();
        AssertExports();
        AssertExtends();
    }

    [Theory]
    [MemberData(nameof(OtherRuns))]
    [Trait("Category", "Full")]
    public void Every_other_run_opens_exports_and_extends(string release, string name) =>
        A_run_opens_exports_and_extends(release, name);

    // The function is a pickle for Debian's Python 3.11, which needs its NumPy and cloudpickle.
    [Fact]
    [Trait("Category", "Full")]
    public void A_Python_function_opens_exports_and_extends()
    {
        Unpack(Second, "python/function");

        AssertOpens();
        AssertExports();
        AssertExtends();
    }

    // The first release kept no log densities, so the stored model is evaluated again. The same model then changes no weight.
    [Fact]
    public void A_run_can_be_reweighted()
    {
        Unpack(First, "past-learning/auto");

        var found = RunForJson("reweight run --model rssi --evaluate --out same");

        Assert.Equal(0, (double)found["log_bayes_factor"]["value"], 1e-9);
        Assert.Equal(2 * (long)found["warmup_evaluations"], (long)found["evaluations"]);
        Assert.InRange((long)found["evaluations"], 1, long.MaxValue);
        AssertOpens();
    }

    [Fact]
    [Trait("Category", "Full")]
    public void A_run_stopped_before_its_first_draw_opens_and_extends()
    {
        Unpack(First, $"past-learning/{WithoutDraws}");

        AssertOpens();
        AssertExtends();
    }

    static IEnumerable<(string Release, string Name)> RunsOf(string release) =>
        Directory.GetFiles(Path.Combine(Fixtures, release, "past-learning"))
            .Select(archive => (release, Path.GetFileName(archive).Replace(".tar.gz", "")));
}
