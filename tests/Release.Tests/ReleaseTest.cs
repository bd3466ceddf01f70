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
            start.Environment["ACTORMCMC_CACHE"] = Path.Combine(AppContext.BaseDirectory, "cache");
            start.Environment["POINTS_LOG"] = PointsLog;

            // A stored Python function must get the interpreter that it names.
            start.Environment.Remove("ACTORMCMC_PYTHON");
        });
        children.Add(child);
        return child;
    }

    protected void Run(string arguments) => Start(arguments).Expect(0);

    protected JsonNode RunForJson(string arguments) => JsonNode.Parse(Start($"{arguments} --json").Expect(0).Output);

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
