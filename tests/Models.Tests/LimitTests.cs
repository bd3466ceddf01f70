using System.IO.Compression;

namespace ActorMcmc.Models.Tests;

public sealed class LimitTests : Scratch
{
    [Theory]
    [InlineData("data.csv", 513, "limit is 512 MB")]
    [InlineData("model.cs", 5, "limit is 4 MB")]
    [InlineData("model.toml", 5, "limit is 4 MB")]
    public void A_large_file_is_refused_unread(string name, long megabytes, string limit)
    {
        var path = Path.Combine(Folder, name);
        using (var sparse = File.Create(path))
            sparse.SetLength(megabytes << 20);
        ModelSource Read() => name == "data.csv" ? ModelSource.Read("wsn", path) : ModelSource.Read(path);
        Assert.Contains(limit, CheapRefusal(Read, megabytes: 1));
    }

    [Fact]
    public void A_workbook_that_unpacks_to_too_much_is_refused_packed()
    {
        var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            using var sheet = zip.CreateEntry("xl/worksheets/sheet1.xml", CompressionLevel.Fastest).Open();
            var zeros = new byte[1 << 20];
            for (var megabyte = 0; megabyte < 513; megabyte++)
                sheet.Write(zeros);
        }
        var data = Parse(bytes.ToArray(), "data.xlsx");
        Assert.Contains("once unpacked, is 513 MB", CheapRefusal(() => data.Vector("y")));
    }

    [Fact]
    public void Deep_nesting_is_refused_in_every_language()
    {
        var deep = new string('[', 100_000);
        Assert.Contains("depth of 32", Refusal(() => Parse("{\"y\": " + deep).Vector("y")));
        Assert.Contains("depth", Refusal(() => Load(Write("model.toml", "command = " + deep))));
        Assert.Contains("depth", Refusal(() => Load(Write("model.toml", "a = " + Repeated("{a = ", 100_000)))));
        Assert.Contains("model.toml", Refusal(() => Load(Write("model.toml", Repeated("a.", 100_000) + "a = 1"))));
        Assert.Contains("200 deep", Refusal(() => Load(Write("model.cs", "class M { int x = " + deep))));
    }

    [Fact]
    public void Too_many_columns_variables_or_cells_are_refused()
    {
        string Each(int count, Func<int, string> cell) => string.Join(',', Enumerable.Range(0, count).Select(cell));
        string Table(int columns) => $"{Each(columns, i => $"c{i}")}\n{Each(columns, _ => "1")}";
        Assert.Equal([1], Parse(Table(20_000)).Vector("c19999"));
        Assert.Contains("20,000 columns", Refusal(() => Parse(Table(20_001)).Vector("c1")));
        Assert.Contains("20,000 variables", Refusal(() => Parse($"{{{Each(20_001, i => $"\"c{i}\":1")}}}").Vector("c1")));
        var wide = Parse(Table(20_000) + "\n" + Repeated("1\n", 6000));
        Assert.Contains("100,000,000 cells", CheapRefusal(() => wide.Vector("c1")));
        var commas = new byte[100_000_001];
        commas.AsSpan().Fill((byte)',');
        Assert.Contains("100,000,000 numbers", CheapRefusal(() => Parse(commas, "data.json").Vector("y")));
    }

    [Fact]
    public void Too_many_parameters_are_refused()
    {
        Assert.Equal(20_000, Load("mixture", null, "D=20000").Shape.ValueCount);
        Assert.Contains("limit is 20,000", CheapRefusal(() => Load("mixture", null, "D=2e9")));
        var toml = Write("model.toml", "command = 'x'\nparameter = [{name = 'a', size = 20000}, {name = 'b'}]");
        Assert.Contains("20,000 parameters", Refusal(() => Load(toml)));
    }

    [Theory]
    [InlineData(100_001, 1, null, "chains")]
    [InlineData(1, 100_001, null, "tries")]
    [InlineData(100_000, 100_000, null, "the limit is 100,000,000")]
    [InlineData(1, null, 1_000_001, "particles")]
    public void Too_many_chains_tries_or_particles_are_refused(int chains, int? tries, int? particles, string cause)
    {
        var model = Load(particles is null ? "wsn" : "nile");
        var options = new SamplerOptions { Seed = 1, Chains = chains, Tries = tries, Particles = particles };
        Assert.Contains(cause, CheapRefusal(() => Sample(model, options)));
    }

    static string Repeated(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    static string CheapRefusal(Func<object> action, long megabytes = 50)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var message = Refusal(action);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, megabytes << 20);
        return message;
    }
}
