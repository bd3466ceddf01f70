namespace ActorMcmc.Cli.Tests;

/// <summary>The limit on a line of C# or Python, which <c>dotnet format</c> does not hold.</summary>
public sealed class LineLengthTests : Sandbox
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
