namespace ActorMcmc.Laboratory.Tests;

/// <summary>A run's own 95% intervals hold the truth 92 to 98 times in 100, however its chains share candidates.</summary>
[Trait("Category", "Full")]
public sealed class CoverageTests : LaboratoryTest
{
    static readonly string[] Grid =
        ["sampler=imtm", "recycling=independent,shared,shared-accept,block", "chains=1,16,64", "tries=10"];

    [Fact]
    public async Task On_the_mixture_with_a_poor_proposal() =>
        await Check(Mixture.With(Axes([.. Grid, NarrowProposal, "warmup=64", "evaluations=40960", "replicates=700"])));

    // The Nile's measurements are real, and the Kalman filter and quadrature make this posterior's truth exact.
    [Fact]
    public async Task On_the_nile_with_a_learned_proposal() => await Check(
        new ComparisonRequest(Example("nile_kalman.cs"))
        {
            Data = Path.Combine(Repository.Root, "src/Models/BuiltIn/nile.csv"),
            Truths = _ => [new("sigma_obs", 122.0658, 12.8568), new("sigma_level", 44.7003, 16.507)],
        }.With(Axes([.. Grid, "warmup=0", "evaluations=20480", "replicates=500"])));

    async Task Check(ComparisonRequest request)
    {
        var results = await Compare(request);
        TestContext.Current.TestOutputHelper.WriteLine(results.ToString());
        Assert.Equal(13, results.Scores.Length);
        Assert.Empty(results.Warnings);
        Assert.All(results.Scores, score => Assert.InRange(score.Coverage, 0.92, 0.98));
    }
}
