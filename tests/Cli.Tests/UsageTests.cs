using System.CommandLine;
using System.CommandLine.Parsing;

namespace ActorMcmc.Cli.Tests;

public sealed class UsageTests : Sandbox
{
    [Fact]
    public void The_help_takes_the_variants_from_the_samplers()
    {
        var help = new SamplerFlags().Variant.Description;

        Assert.Contains("drm: narrow, midpoint.", help);
        Assert.Contains("imh, imtm, imtm2, gms: frozen, running-mean:from=N.", help);
        Assert.Contains("amis: adapt:from=N,ridge=N.", help);
        Assert.DoesNotContain("mala", help);
    }

    [Theory]
    [InlineData("sumary run", "Did you mean 'summary'?")]
    [InlineData("run wns", "Did you mean 'wsn'?")]
    [InlineData("run wsn --chians 4", "Did you mean '--chains'?")]
    [InlineData("run --chians=4 wsn", "Did you mean '--chains'?")]
    [InlineData("run mixture --sampler imtn", "Did you mean 'imtm'?")]
    [InlineData("run mixture --recycling shard", "Did you mean 'shared'?")]
    [InlineData("export run --format netcfd --to x", "Did you mean 'netcdf'?")]
    [InlineData("run", "MODEL is missing")]
    [InlineData("run wsn --seed -1", "--seed takes a whole number")]
    [InlineData("run wsn --seed", "--seed")]
    [InlineData("run wsn --seed 1 --seed 2", "--seed")]
    [InlineData("run wsn --max-time soon", "--max-time takes a time")]
    [InlineData("run wsn --threads 0", "threads must be from 1")]
    [InlineData("run wsn --until-ess 0.5", "The effective sample size must be from 1 to 1,000,000,000,000, not 0.5.")]
    [InlineData("run wsn --out \"\"", "folder")]
    [InlineData("run missing.cs", "missing.cs")]
    [InlineData("summary nowhere", "There is no folder nowhere")]
    [InlineData("resume .", "holds no run")]
    [InlineData("report run", "--to")]
    public void A_mistake_is_named_and_leaves_nothing_behind(string arguments, string expected)
    {
        var before = Contents();

        Assert.Contains(expected, Refusal(arguments));
        Assert.Equal(before, Contents());
    }

    [Fact]
    public void The_version_and_the_help_go_to_standard_output()
    {
        Assert.StartsWith(Reporting.Product.Version, Start("--version").Ends().Output);
        Assert.Contains("Commands:", Run("").Output);
        Assert.Contains("Examples:\n  actormcmc export ", Run("export --help").Output);
    }

    [Fact]
    public void Every_command_has_examples_of_itself_that_parse()
    {
        foreach (var command in Leaves(Tool.Root()))
        {
            Assert.True(Help.ExamplesOf(command).Length > 0, $"{command.Name} has no example.");
            foreach (var example in Help.ExamplesOf(command))
            {
                var parsed = Tool.Parse([.. CommandLineParser.SplitCommandLine(example).Skip(1)]);
                Assert.Empty(Usage.Mistakes(parsed));
                Assert.Equal(command.Name, parsed.CommandResult.Command.Name);
            }
        }
    }

    [Theory]
    [InlineData("1e6", 1_000_000)]
    [InlineData("1_000", 1000)]
    [InlineData("1.5", null)]
    [InlineData("1,000", null)]
    [InlineData("3e9", null)]
    [InlineData("1e400", null)]
    public void A_count_is_read_exactly_or_not_at_all(string text, int? count) =>
        Assert.Equal(count, Models.Counts.Parse<int>(text));

    static IEnumerable<Command> Leaves(Command command) =>
        command.Subcommands.Count == 0 ? [command] : command.Subcommands.SelectMany(Leaves);
}
