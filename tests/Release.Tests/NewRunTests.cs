namespace ActorMcmc.Release.Tests;

/// <summary>A new run with the same seed gives the released build's draws, or under a learned proposal its answer.</summary>
public sealed class NewRunTests : ReleaseTest
{
    const string GivenProposalsFile = "given-proposals.jsonl";
    const string DefaultRunsFile = "default-runs.jsonl";

    // The release took differences of this model, where a new run follows its automatic gradient.
    const string WithNewGradient = "mixture --set D=2 --sampler mala --proposal langevin:sd=0.5 --seed 1 --iterations 200";

    public NewRunTests()
    {
        var inputs = Directory.GetFiles(Path.Combine(Repository.Root, "tests", "Release.Tests", "Inputs"));
        foreach (var file in inputs.Append(Path.Combine(Repository.Root, "examples", "rotation.cs")))
            File.Copy(file, At(Path.GetFileName(file)));
    }

    public static TheoryData<string> GivenProposals => [.. ReadSummaries(GivenProposalsFile).Keys.Except([WithNewGradient])];

    public static TheoryData<string> DefaultRuns => [.. ReadSummaries(DefaultRunsFile).Keys];

    [Theory]
    [MemberData(nameof(GivenProposals))]
    [Trait("Category", "Full")]
    public void Each_sampler_and_variant_keeps_its_draws_under_a_given_proposal(string arguments) =>
        Figures.AssertSame(ReadSummaries(GivenProposalsFile)[arguments], RunForJson($"run {arguments}"));

    [Fact]
    [Trait("Category", "Full")]
    public void Mala_keeps_its_posterior_with_an_automatic_gradient_in_a_fifth_of_the_evaluations()
    {
        var (released, today) = (ReadSummaries(GivenProposalsFile)[WithNewGradient], RunForJson($"run {WithNewGradient}"));

        Figures.AssertSamePosterior(released, today);

        // Each chain's start is tried once with no gradient. Differences make every later point cost 2D + 1.
        var atStart = (long)today["chains"];
        Assert.Equal((long)released["evaluations"] - atStart, 5 * ((long)today["evaluations"] - atStart));
    }

    [Theory]
    [MemberData(nameof(DefaultRuns))]
    [Trait("Category", "Full")]
    public void The_default_run_keeps_its_posterior(string arguments) =>
        Figures.AssertSamePosterior(ReadSummaries(DefaultRunsFile)[arguments], RunForJson($"run {arguments}"));

    static Dictionary<string, JsonNode> ReadSummaries(string file) => File.ReadLines(Path.Combine(Fixtures, First, file))
        .Select(line => JsonNode.Parse(line))
        .ToDictionary(run => (string)run["arguments"], run => run["summary"]);
}
