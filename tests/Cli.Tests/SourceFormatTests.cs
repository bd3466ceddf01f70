using System.Text.RegularExpressions;

namespace ActorMcmc.Cli.Tests;

/// <summary>What <c>dotnet format whitespace</c> does not hold: the limit on a line, and the order of imports.</summary>
public sealed class SourceFormatTests : Sandbox
{
    const int MaxColumns = 130;

    static readonly string[] NotOurs = [".git", "bin", "obj", "site-packages"];

    [Fact]
    public void No_line_in_the_repository_is_too_long()
    {
        var places = LongLines(Repository.Root);

        Assert.True(places.Count == 0, $"These lines are over {MaxColumns} columns:\n{string.Join('\n', places)}");
    }

    [Theory]
    [InlineData("long.cs")]
    [InlineData("long.py")]
    public void One_column_too_many_is_found(string name)
    {
        var file = Path.Combine(Directory.CreateDirectory(At("deep")).Name, name);
        File.WriteAllLines(At(file), [new string('σ', MaxColumns), new string('x', MaxColumns + 1)]);

        Assert.Equal([$"{file}:2"], LongLines(Folder));
    }

    // Plain `dotnet format` checks this too, and mends it, but only after it has compiled every project again.
    [Fact]
    public void Every_files_imports_are_in_order() =>
        Assert.DoesNotContain(Sources(Repository.Root), file => !ImportsAreInOrder(File.ReadAllText(file)));

    [Theory]
    [InlineData("using System.Text;\nusing Akka;\nusing Akka.Actor;\nusing static System.Math;\nusing A = Akka;", true)]
    [InlineData("using Akka;\nusing System;", false)]
    [InlineData("using Serilog;\nusing Akka;", false)]
    [InlineData("using static System.Math;\nusing Akka;", false)]
    public void Imports_out_of_order_are_found(string source, bool isInOrder) =>
        Assert.Equal(isInOrder, ImportsAreInOrder(source));

    // Namespaces come first, then static imports, and then aliases. Within each kind, System leads the alphabet.
    static bool ImportsAreInOrder(string source)
    {
        var imports = Regex.Matches(source, @"(?m)^using (?<static>static )?(?<name>[\w.]+)(?<alias> = .+)?;").ToList();
        var ordered = imports
            .OrderBy(import => import.Groups["alias"].Success)
            .ThenBy(import => import.Groups["static"].Success)
            .ThenByDescending(import => import.Groups["name"].Value.Split('.')[0] == "System")
            .ThenBy(import => import.Groups["name"].Value, StringComparer.OrdinalIgnoreCase);
        return imports.SequenceEqual(ordered);
    }

    static List<string> LongLines(string root) =>
    [
        .. from file in Sources(root)
           from line in File.ReadLines(file).Index()
           where line.Item.Length > MaxColumns
           select $"{Path.GetRelativePath(root, file)}:{line.Index + 1}",
    ];

    static IEnumerable<string> Sources(string folder)
    {
        var here = Directory.EnumerateFiles(folder).Where(file => Path.GetExtension(file) is ".cs" or ".py");
        var inner = Directory.EnumerateDirectories(folder).Where(path => !NotOurs.Contains(Path.GetFileName(path)));
        return here.Concat(inner.SelectMany(Sources));
    }
}
