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

    public static TheoryData<string> Pages =>
    [
        .. Directory.GetFiles(Repository.Root, "README.md").Concat(Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md"))
            .Select(path => Path.GetRelativePath(Repository.Root, path)),
    ];

    [Theory]
    [MemberData(nameof(Pages))]
    public void Its_commands_parse_and_its_links_lead_somewhere(string page)
    {
        var (text, folder) = (Read(page), Path.GetDirectoryName(Path.Combine(Repository.Root, page)));
        var commands = Fence.In(text).Where(fence => fence.Language is "sh" or "console").SelectMany(fence => fence.ToolArguments());
        var links = Regex.Matches(Regex.Replace(text, "(?s)```.*?```|`[^`]*`", ""), @"\]\((?!\w+:)([^)#]+)").Select(link => link.Groups[1].Value);

        Assert.All(commands, words => Assert.Empty(Usage.Mistakes(Tool.Parse(words))));
        Assert.DoesNotContain(links, link => !Path.Exists(Path.Combine(folder, link)));
    }

    [Theory]
    [MemberData(nameof(Pages))]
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
        var flags = RunCommands.All().Concat(ResultCommands.All()).SelectMany(command => command.Options);

        Assert.All(Tool.Root().Subcommands, command => Assert.Contains($"| `{command.Name}", page));
        Assert.All(flags, flag => Assert.Matches($"`[^`]*{flag.Name}[ `]", page));
    }

    [Fact]
    public void Blocks_and_their_commands_are_found()
    {
        var fences = Fence.In("- item\n  ```toml title=\"a.toml\"\n  a = 1\n  ```\n```console\n$ actormcmc run 'a b' \\\n  --json > x # c\nwords\n```\n");

        Assert.Equal(new("toml", "a.toml", "a = 1\n"), fences[0]);
        Assert.Equal(["run", "a b", "--json"], Assert.Single(fences[1].ToolArguments()));
    }

    static string Read(string page) => File.ReadAllText(Path.Combine(Repository.Root, page));

    void CompileAndRun(string source)
    {
        var tree = CSharpSyntaxTree.ParseText(source, cancellationToken: Cancellation);
        var isProgram = tree.GetCompilationUnitRoot(Cancellation).Members.Any(member => member.IsKind(SyntaxKind.GlobalStatement));
        var imports = CSharpSyntaxTree.ParseText(isProgram ? Imports : Imports + "global using ActorMcmc;", cancellationToken: Cancellation);
        var compilation = CSharpCompilation.Create("Sample", [tree, imports], References.Value,
            new(isProgram ? OutputKind.ConsoleApplication : OutputKind.DynamicallyLinkedLibrary, optimizationLevel: OptimizationLevel.Release));

        // A program finds the library beside itself.
        var image = Path.Combine(AppContext.BaseDirectory, $"sample-{Guid.NewGuid():N}.dll");
        try
        {
            var errors = compilation.Emit(image, cancellationToken: Cancellation).Diagnostics.Where(d => d.Severity == DiagnosticSeverity.Error);
            Assert.True(!errors.Any(), $"{string.Join('\n', errors)}\n{source}");
            if (isProgram)
                StartProgram("dotnet", ["exec", "--runtimeconfig", $"{ToolPath}.runtimeconfig.json", "--depsfile", $"{ToolPath}.deps.json", image]).Ends();
        }
        finally
        {
            File.Delete(image);
        }
    }
}
