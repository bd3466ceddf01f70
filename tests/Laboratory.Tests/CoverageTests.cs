namespace ActorMcmc.Laboratory.Tests;

/// <summary>A run's own 95% intervals hold the truth 92 to 98 times in 100, however its chains share candidates.</summary>
[Trait("Category", "Full"), Trait("Kind", "Arithmetic")]
public sealed class CoverageTests : LaboratoryTest
{
    static readonly string[] Grid =
        ["sampler=imtm", "recycling=independent,shared,shared-accept,block", "chains=1,16,64", "tries=10"];

    static readonly string[] SobolGrid = ["sampler=imtm2", "sets=sobol", "recycling=independent,shared", "chains=1,16,64"];

    // The Nile's measurements are real, and the Kalman filter and quadrature make this posterior's truth exact.
    static ComparisonRequest Nile => new(Example("nile_kalman.cs"))
    {
        Data = Path.Combine(Repository.Root, "src/Models/BuiltIn/nile.csv"),
        Truths = _ => [new("sigma_obs", 122.0658, 12.8568), new("sigma_level", 44.7003, 16.507)],
    };

    [Fact]
    public async Task On_the_mixture_with_a_poor_proposal() => await Check(
        Mixture.With(Axes([.. Grid, NarrowProposal, "warmup=64", "evaluations=40960", "replicates=700"])), 13);

    [Fact]
    public async Task On_the_nile_with_a_learned_proposal() =>
        await Check(Nile.With(Axes([.. Grid, "warmup=0", "evaluations=20480", "replicates=500"])), 13);

    [Fact]
    public async Task On_the_mixture_with_Sobol_sets() =>
        await Check(Mixture.With(Axes([.. SobolGrid, "tries=64", "warmup=2", "evaluations=65536", "replicates=700"])), 7);

    [Fact]
    public async Task On_the_nile_with_Sobol_sets() =>
        await Check(Nile.With(Axes([.. SobolGrid, "tries=32", "warmup=2", "evaluations=20480", "replicates=500"])), 7);

    // The settings include importance sampling's baseline.
    async Task Check(ComparisonRequest request, int settings)
    {
        var results = await Compare(request);
        TestContext.Current.TestOutputHelper.WriteLine(results.ToString());
        Assert.Equal(settings, results.Scores.Length);
        Assert.Empty(results.Warnings);
        Assert.All(results.Scores, score => Assert.InRange(score.Coverage, 0.92, 0.98));
    }
}
