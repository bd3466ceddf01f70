using System.Formats.Tar;
using System.IO.Compression;
using System.Security.Cryptography;

namespace ActorMcmc.Release.Tests;

/// <summary>A test's own folder, where today's tool meets what a released build stored through Fixtures/make.</summary>
public abstract class ReleaseTest : IDisposable
{
    // Each release's set of fixtures. Both builds call themselves 0.1.0, so the second has its commit in its name.
    protected const string First = "0.1.0", Second = "0.1.0-fb7a2ed";

    protected static readonly string Fixtures = Path.Combine(Repository.Root, "tests", "Release.Tests", "Fixtures");

    readonly List<Child> children = [];

    protected string Folder { get; } = Directory.CreateTempSubdirectory("actormcmc-release-").FullName;

    // Where Inputs/program.py writes the number of points in each request.
    string PointsLog => At("points.log");

    // With no interpreter of its own, the tool gives a stored Python function the one that it names.
    (string, string)[] Variables =>
    [
        ("ACTORMCMC_CACHE", Path.Combine(AppContext.BaseDirectory, "cache")),
        ("POINTS_LOG", PointsLog),
        ("ACTORMCMC_PYTHON", ""),
    ];

    /// <summary>The released build's summary of the unpacked fixture, as it was stored.</summary>
    protected JsonNode ReleasedOpened => ReadJson("opened.json");

    /// <summary>The released build's summary of it once resumed, whose draws are those of a run that never stopped.</summary>
    protected JsonNode ReleasedExtended => ReadJson("extended.json");

    public void Dispose()
    {
        children.ForEach(child => child.Dispose());
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string At(string name) => Path.Combine(Folder, name);

    protected JsonNode ReadJson(string name) => JsonNode.Parse(File.ReadAllText(At(name)));

    /// <summary>Puts a fixture in the test's folder. Its run or comparison is then the folder "run".</summary>
    protected void Unpack(string release, string fixture)
    {
        using var archive = File.OpenRead(Path.Combine(Fixtures, release, $"{fixture}.tar.gz"));
        using var contents = new GZipStream(archive, CompressionMode.Decompress);
        TarFile.ExtractToDirectory(contents, Folder, overwriteFiles: true);
    }

    /// <param name="arguments">The words after actormcmc. None may hold a space.</param>
    private protected Child Start(string arguments)
    {
        var child = new Child([Path.Combine(AppContext.BaseDirectory, "actormcmc"), .. arguments.Split(' ')], start =>
        {
            start.WorkingDirectory = Folder;
            foreach (var (name, value) in Variables)
                start.Environment[name] = value;
        });
        children.Add(child);
        return child;
    }

    /// <summary>Runs a command that must succeed, and gives its output.</summary>
    protected string Run(string arguments)
    {
        var (status, output, errors) = WarmTool.Run(Folder, arguments.Split(' '), Variables);
        Assert.True(status == 0, $"The exit status is {status}.\n{output}\n{errors}");
        return output;
    }

    protected JsonNode RunForJson(string arguments) => JsonNode.Parse(Run($"{arguments} --json"));

    protected JsonNode Resume() => RunForJson($"resume run --iterations {ReleasedExtended["iterations"]}");

    protected void AssertOpens() => Figures.AssertSame(ReleasedOpened, RunForJson("summary run"));

    protected void AssertExtends() => Figures.AssertSame(ReleasedExtended, Resume());

    protected void AssertExports()
    {
        var exports = File.ReadAllLines(At("exports.sha256"));
        Assert.NotEmpty(exports);
        foreach (var hashAndFile in exports.Select(line => line.Split("  ")))
        {
            var file = hashAndFile[1];
            Run($"export run --format csv --to {file}{(file == "weighted.csv" ? " --weighted" : "")}");
            var hash = Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(At(file))));
            Assert.True(hash == hashAndFile[0], $"{file} is not the file that the released build exports.");
        }
    }
}
