namespace ActorMcmc.Coordinator.Tests;

/// <summary>A run's folder as other machines leave it, on a file system that does not show their locks.</summary>
public class FolderClaimTests : WithFolder
{
    static readonly Claimant Writer = new("far", "another kernel", "writer"), Reader = Writer with { Role = null };

    // A claim that is dated ahead does not lapse, however slow the test is.
    static readonly TimeSpan Fresh = -TimeSpan.FromHours(1);

    [Fact]
    public async Task A_killed_writer_elsewhere_is_waited_for_until_its_claim_lapses()
    {
        await Sample(Normal, Walk, new() { Output = Folder });
        var claim = Claim(Writer, Fresh);
        AssertAWriterWaits();

        File.SetLastWriteTimeUtc(claim, DateTime.UtcNow - 2 * StoreClaim.Term);

        Assert.Equal(100, Results.Summarize(Folder).Iterations);
        Assert.True(File.Exists(claim));
        Assert.Equal(200, (await Resume(Folder, new() { Model = Normal, Iterations = 200 })).Iterations);
        Assert.False(File.Exists(claim));
    }

    [Fact]
    public void A_killed_writer_on_this_machine_is_not_waited_for()
    {
        var claim = Claim(Claimant.ThisProcess(Writer.Role), Fresh);

        using var held = new RunFolder(Folder).Lock(new(canceled: true));

        Assert.False(File.Exists(claim));
    }

    [Fact]
    public void Where_locks_hold_nobody_a_writer_on_this_machine_is_known_by_its_claim()
    {
        Claim(Claimant.ThisProcess(Writer.Role), Fresh);

        var claims = FolderClaims.ForWriter(Folder, hasLock: false);

        Assert.Throws<OperationCanceledException>(() => claims.Take(new(canceled: true)));
    }

    [Fact]
    public async Task A_reader_elsewhere_holds_up_a_writer_and_another_reader_keeps_off_its_log()
    {
        var whole = await Sample(Normal, Walk, new() { Output = Folder });
        Claim(Reader, Fresh);
        AssertAWriterWaits();

        using var reader = RunReader.Open(Folder);

        Assert.Equal(whole.DrawsSha256, Summary.Of(reader).DrawsSha256);
        Assert.Empty(Directory.GetFiles(Folder, "run.db-*"));
    }

    [Fact]
    public void A_comparison_is_not_taken_from_a_live_writer_elsewhere()
    {
        using var live = new StoreClaim(PathOfClaim(Writer));
        var model = Model.FromFile("mixture").Source;
        var spec = new ComparisonSpec(ComparisonSpec.CurrentFormat, model.Name, model.Hash, 1, [], [], null, false);

        var refusal = Assert.Throws<InputException>(() => new ComparisonFolder(Folder, spec, model));

        Assert.Contains("on the machine far", refusal.Message);
        Assert.False(ComparisonFolder.HoldsOne(Folder));
    }

    string PathOfClaim(Claimant claimant) => In("run.claim." + claimant.NewFileName());

    string Claim(Claimant claimant, TimeSpan age)
    {
        var path = PathOfClaim(claimant);
        File.WriteAllText(path, "");
        File.SetLastWriteTimeUtc(path, DateTime.UtcNow - age);
        return path;
    }

    // The token is looked at only when the folder has been found in use.
    void AssertAWriterWaits() => Assert.Throws<OperationCanceledException>(() => new RunFolder(Folder).Lock(new(canceled: true)));
}
