using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace ActorMcmc.Cli.Tests;

/// <summary>
/// The README and the pages under docs/ are true. A block with a title is saved as that file, sh blocks are run, console
/// blocks are parsed, and csharp blocks are compiled, and run too if they are programs. Each page starts in a fresh folder.
/// </summary>
public sealed class ManualTests : Sandbox
{
    // CI itself runs the test command, and .ci/packages builds and runs the tool from a clone.
    const string Dotnet = """
        dotnet() {
          if [[ "$*" == "run --project src/Cli -- "* ]]; then actormcmc "${@:5}"
          elif [[ "$*" != "test --filter Category!=Full" ]]; then echo "Put 'dotnet $*' in a console block." >&2; return 1
          fi
        }
        """;

    const string Imports = """
        global using System; global using System.Collections.Generic; global using System.IO; global using System.Linq;
        global using System.Threading; global using System.Threading.Tasks;
        """;

    static readonly Lazy<MetadataReference[]> References = new(() =>
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
            .Where(path => Regex.IsMatch(Path.GetFileName(path), @"^(System|netstandard|MathNet|Serilog|ActorMcmc\.\w+\.dll)"))
            .Select(path => MetadataReference.CreateFromFile(path)),
    ]);

    public static TheoryData<string> Pages => [.. AllPages];

    // The tutorial has tests of its own.
    public static TheoryData<string> PagesOfReference => [.. AllPages.Where(page => page != TutorialTests.Page)];

    static IEnumerable<string> AllPages => Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md")
        .Select(path => $"docs/{Path.GetFileName(path)}")
        .Prepend("README.md");

    [Theory]
    [MemberData(nameof(Pages))]
    public void Its_commands_parse_and_its_links_lead_somewhere(string page)
    {
        var text = Read(page);
        var folder = Path.GetDirectoryName(Path.Combine(Repository.Root, page));
        var shellBlocks = Fence.In(text).Where(fence => fence.Language is "sh" or "console");
        var commands = shellBlocks.SelectMany(fence => fence.ToolArguments());
        var prose = Regex.Replace(text, "(?s)```.*?```|`[^`]*`", "");
        var links = Regex.Matches(prose, @"\]\((?!\w+:)([^)]+)").Select(link => link.Groups[1].Value);

        Assert.All(commands, words => Assert.Empty(Usage.Mistakes(Tool.Parse(words))));
        Assert.All(links, link =>
        {
            var parts = link.Split('#');
            var target = parts[0] == "" ? Path.Combine(Repository.Root, page) : Path.Combine(folder, parts[0]);
            Assert.True(Path.Exists(target), $"There is no {target}.");
            if (parts is [_, var anchor])
                Assert.Contains(anchor, Anchors(File.ReadAllText(target)));
        });
    }

    [Theory]
    [MemberData(nameof(PagesOfReference))]
    [Trait("Category", "Full")]
    public void Its_commands_and_samples_work(string page)
    {
        StartProgram("cp", ["-r", Example(""), "examples"]).Ends();
        foreach (var fence in Fence.In(Read(page)))
        {
            if (fence.Title is not null)
            {
                Directory.CreateDirectory(Path.GetDirectoryName(At(fence.Title)));
                File.WriteAllText(At(fence.Title), fence.Text);
            }
            if (fence.Language == "csharp")
                CompileAndRun(fence.Text);
            if (fence is { Language: "sh", Title: null })
                Shell($"{Dotnet}\n{fence.Text}");
        }
    }

    [Fact]
    public void The_page_of_commands_names_every_command_and_every_flag_of_its_own_commands()
    {
        var page = Read("docs/commands.md");
        var flags = RunCommands.All().Concat(ResultCommands.All()).SelectMany(command => command.Options)
            .Where(flag => !flag.Hidden);

        Assert.All(Tool.Root().Subcommands, command => Assert.Matches($@"(?m)^\| (`[\w-]+`, )*`{command.Name}`", page));
        Assert.All(flags, flag => Assert.Matches($"`[^`]*{flag.Name}[ `]", page));
    }

    [Fact]
    public void Blocks_and_their_commands_are_found()
    {
        var fences = Fence.In("""
            - item
              ```toml title="a.toml"
              a = 1
              ```
            ```console
            $ actormcmc run 'a b' \
              --json > x # c
            words
            ```
            """);

        Assert.Equal(new("toml", "a.toml", "a = 1\n"), fences[0]);
        Assert.Equal(["run", "a b", "--json"], Assert.Single(fences[1].ToolArguments()));
    }

    static string Read(string page) => File.ReadAllText(Path.Combine(Repository.Root, page));

    // As GitHub makes them from headings.
    static IEnumerable<string> Anchors(string markdown) => Regex.Matches(markdown, @"(?m)^#+ (.*)$")
        .Select(heading => Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));

    void CompileAndRun(string source)
    {
        var tree = CSharpSyntaxTree.ParseText(source, cancellationToken: Cancellation);
        var members = tree.GetCompilationUnitRoot(Cancellation).Members;
        var isProgram = members.Any(member => member.IsKind(SyntaxKind.GlobalStatement));
        var usings = isProgram ? Imports : Imports + "global using ActorMcmc;";
        var imports = CSharpSyntaxTree.ParseText(usings, cancellationToken: Cancellation);
        var kind = isProgram ? OutputKind.ConsoleApplication : OutputKind.DynamicallyLinkedLibrary;
        var options = new CSharpCompilationOptions(kind, optimizationLevel: OptimizationLevel.Release);
        var compilation = CSharpCompilation.Create("Sample", [tree, imports], References.Value, options);

        // A program finds the library beside itself.
        var image = Path.Combine(AppContext.BaseDirectory, $"sample-{Guid.NewGuid():N}.dll");
        try
        {
            var diagnostics = compilation.Emit(image, cancellationToken: Cancellation).Diagnostics;
            var errors = diagnostics.Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
            Assert.True(!errors.Any(), $"{string.Join('\n', errors)}\n{source}");
            string[] asTheTool = ["--runtimeconfig", $"{ToolPath}.runtimeconfig.json", "--depsfile", $"{ToolPath}.deps.json"];
            if (isProgram)
                StartProgram("dotnet", ["exec", .. asTheTool, image]).Ends();
        }
        finally
        {
            File.Delete(image);
        }
    }
}
