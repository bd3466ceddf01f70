using System.Text.RegularExpressions;
using ActorMcmc.Reporting;

namespace ActorMcmc.Cli.Tests;

/// <summary>The tutorial quotes its files truly, and each output block is what the commands before it print.</summary>
public sealed class TutorialTests : Sandbox
{
    internal const string Page = "docs/tutorial.md";

    // The reader's nodes leave by themselves, which a test need not wait for.
    const string StopNodesAtExit = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT";

    static readonly string[] Files = Directory.GetFiles(Example("tutorial"));

    readonly List<Fence> fences = Fence.In(File.ReadAllText(Path.Combine(Repository.Root, Page)));

    [Fact]
    public void What_it_quotes_is_in_its_files()
    {
        var quoted = fences.FindAll(fence => fence.Language is "csv" or "python" or "toml");
        var texts = string.Concat(Files.Select(File.ReadAllText));

        Assert.NotEmpty(quoted);
        Assert.All(quoted, fence => Assert.Contains(fence.Text, texts));
    }

    [Fact]
    [Trait("Category", "Full")]
    public void Its_commands_print_what_it_shows()
    {
        foreach (var file in Files)
            File.Copy(file, At(Path.GetFileName(file)));
        var printed = "";
        Assert.Contains(fences, fence => fence.Language == "output");
        foreach (var fence in fences)
        {
            if (fence.Language == "sh")
                printed = Shell($"{StopNodesAtExit}\n{OnFreePorts(fence.Text)}").Output;
            if (fence.Language == "output")
                Assert.True(Shows(fence.Text, printed), $"The page shows\n{fence.Text}\nbut the commands print\n{printed}");
        }
    }

    [Theory]
    [InlineData("a 1.5\n...\nin 3 s, done\n", true)]
    [InlineData("a\n  1.5 ... 12 s, done", true)]
    [InlineData("a 1.6\n...\nin 3 s, done\n", false)]
    [InlineData("a 1.5\nin 3 s, done\n", false)]
    public void Only_times_spacing_and_marked_gaps_may_differ(string shown, bool matches) =>
        Assert.Equal(matches, Shows(shown, "a 1.5\nb 2\nin 1 min 4 s, done\n"));

    static bool Shows(string shown, string printed)
    {
        var pieces = Steady(shown).Split("...", StringSplitOptions.TrimEntries).Select(Regex.Escape);
        return Regex.IsMatch(Steady(printed), $"^{string.Join(".*", pieces)}$");
    }

    static string Steady(string text) =>
        Regex.Replace(Regex.Replace(text.Trim(), @"\s+", " "), @"(\d+ min )?[\d.]+ (µs|ms|s|min)\b", "TIME");

    static string OnFreePorts(string script) =>
        script.Replace("7701", $"{LivePage.FreePort()}").Replace("7702", $"{LivePage.FreePort()}");
}
