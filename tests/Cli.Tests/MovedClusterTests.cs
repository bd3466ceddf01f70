using ActorMcmc.Storage;

namespace ActorMcmc.Cli.Tests;

public sealed class MovedClusterTests : Sandbox
{
    [Theory]
    [InlineData("resume run")]
    [InlineData("cluster attach run")]
    [InlineData("cluster stop run")]
    public void Every_command_says_how_to_lead_a_run_to_its_cluster_again(string command)
    {
        new RunFolder(At("run")).WriteLink(At("moved"), "3f9a1c07be");

        var refusal = Refusal(command);

        Assert.Contains("write its new path in the run's run.json", refusal);
        Assert.Equal(Refusal("summary run"), refusal);
    }
}
