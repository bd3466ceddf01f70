namespace ActorMcmc.Cli.Tests;

/// <summary>The seed and the settings decide the draws, and nothing else does.</summary>
public sealed class SameDrawsTests : Sandbox
{
    const string MainJob = "run wsn --sampler imtm --recycling shared --json";

    [Fact]
    [Trait("Category", "Full")]
    public void Threads_and_vector_widths_change_no_draw_and_no_figure() => AreTheSameEverywhere(MainJob);

    [Fact]
    [Trait("Category", "Full")]
    public void Nor_do_they_under_orbits_with_a_traced_gradient() => AreTheSameEverywhere("run wsn --sampler hmc --json");

    void AreTheSameEverywhere(string job)
    {
        string[] outputs =
        [
            Figures("--threads 1"),
            Figures("--threads 2", "DOTNET_EnableAVX512=0"),
            Figures("--threads 5", "DOTNET_PreferredVectorBitWidth=128"),
            Figures("--threads 2", "DOTNET_MaxVectorTBitWidth=128"),
            Figures("--threads 5"),
        ];

        Assert.Single(outputs.Distinct());

        string Figures(string flags, params string[] environment)
        {
            var run = Run($"{job} --seed 5 {flags}", environment);
            return $"{run.Hash} {run.Json["parameters"]} {run.Json["log_evidence"]} {run.Json["evaluations"]}";
        }
    }

    [Fact]
    [Trait("Category", "Full")]
    public void The_environment_really_sets_the_vector_width()
    {
        var hasWideVectors = System.Runtime.Intrinsics.Vector512.IsHardwareAccelerated;
        Assert.SkipUnless(OperatingSystem.IsLinux() && hasWideVectors, "This needs AVX-512.");
        File.Copy(Input("lanes.cs"), At("lanes.cs"));

        Assert.Equal("8 lanes", Lanes());
        Assert.Equal("4 lanes", Lanes("DOTNET_EnableAVX512=0"));
        Assert.Equal("2 lanes", Lanes("DOTNET_PreferredVectorBitWidth=128"));
        Assert.Equal("2 lanes", Lanes("DOTNET_MaxVectorTBitWidth=128"));

        string Lanes(params string[] environment)
        {
            var run = Start("run lanes.cs --proposal gaussian:mean=0,sd=1 --iterations 1 --json", environment).Ends();
            return run.Json["parameters"].AsObject().Single().Key;
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("--thin 1")]
    [Trait("Category", "Full")]
    public void Five_hundred_and_five_hundred_more_are_a_thousand(string thin)
    {
        var half = Run($"{MainJob} {thin} --seed 2 --iterations 500 --out halves");
        var extended = Run("resume halves --iterations 1000 --json");
        var whole = Run($"{MainJob} {thin} --seed 2 --iterations 1000");

        Assert.Equal(1000, (int)extended.Json["iterations"]);
        Assert.Equal(whole.Hash, extended.Hash);
        Assert.Equal(whole.Json["parameters"].ToString(), extended.Json["parameters"].ToString());
        Assert.NotEqual(whole.Hash, half.Hash);
    }

    [Fact]
    public void Seed_zero_is_a_seed_like_any_other()
    {
        var zero = Run("run mixture --iterations 50 --seed 0 --json");

        Assert.Equal(0, (int)zero.Json["seed"]);
        Assert.Equal(zero.Hash, Sample("zero", Model.FromFile("mixture"), new() { Seed = 0, Iterations = 50 }).DrawsSha256);
        Assert.NotEqual(zero.Hash, Sample("one", Model.FromFile("mixture"), new() { Seed = 1, Iterations = 50 }).DrawsSha256);
    }

    [Fact]
    public void A_drawn_seed_is_printed_and_stored_and_repeats_the_run()
    {
        var run = Run("run mixture --iterations 50 --json");
        var seed = (ulong)run.Json["seed"];
        var folder = Path.GetRelativePath(Folder, Assert.Single(Directory.GetDirectories(At("runs"))));

        Assert.Contains($"seed {seed} into {folder}", run.Error);
        Assert.Equal(seed, Peek(folder).Seed);
        Assert.Equal(run.Hash, Sample("again", Model.FromFile("mixture"), new() { Seed = seed, Iterations = 50 }).DrawsSha256);
    }
}
