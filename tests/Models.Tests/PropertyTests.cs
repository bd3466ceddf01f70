using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Json;
using CsCheck;

namespace ActorMcmc.Models.Tests;

/// <summary>
/// Any input gives a value or a clear error, and a value is the right one. The cases are the same in every run.
/// </summary>
public sealed class PropertyTests : Scratch
{
    const string Toml = "command = ['a', \"b\"]\ntimeout = 1.5\ncolumns = ['x']\n"
        + "[[parameter]]\nname = 'a'\nlower = -inf\nsize = 2\nstart = 1\n";
    const string Server = "umbridge = ['http://127.0.0.1:1']\nparameter = [{name = 'a'}]\n"
        + "[config]\nday = 2024-01-02\n[[config.a]]\nb = [1, {c = 2.5}]\n";

    const string Reply = """{"output": [[-1.5]], "inputSizes": [1, 2], "models": ["a"]}""";

    const string Tokens = "\n|\r|,|;|\t|\"|'|.|-|e|0|1.234|1,5|NA|NaN|-inf|null|[|]|{|}|:|=|#|\\|\\ud800|//|/*|"
        + "x|y|é|\uFEFF|sep=|decimal=,|1e999|\"\"\"|[[a]]|a.b";

    static readonly Gen<string> Separators = Gen.OneOf(",", ";", "\t");
    static readonly Gen<string> BadCells = Gen.OneOf("abc", "1..2", "5%", "1 2", "--", "2024-01-02", "#REF!");

    static readonly Gen<double> Finite = Gen.OneOf(
        Gen.Long.Select(BitConverter.Int64BitsToDouble).Where(double.IsFinite),
        Gen.Select(Gen.Int[-99_999, 99_999], Gen.OneOf(1.0, 10, 1000), (digits, scale) => digits / scale));

    static readonly Gen<byte[]> Fragment = Gen.OneOf(
        Gen.Byte.Array[0, 2],
        Gen.OneOf(Tokens.Split('|')).Select(Encoding.UTF8.GetBytes));

    [Theory]
    [InlineData("Title\nx,y,m.1\n1,2.5,3\n\"4\",NA,6\n")]
    [InlineData("sep=;\nx;y\n1.234,5;2,5\n")]
    [InlineData("""{"x": [1, 2.5], "y": [null, -Inf], "m": [[1], [2]], "o": {"a": "b"}}""")]
    [InlineData("# A title\n# x y\n1 2.5\n\"4\" NA # note\n")]
    [InlineData("\"x\" \"y\"\n\"a \\\"b\\\"\" 1 2\n")]
    [InlineData("# %ECSV 1.0\n# delimiter: ','\nx,y,y.mask\n1,\"\",True\n")]
    [InlineData("\\k=1\n|x  |  y|\n|int|int|\n|   |   |\n| -9| -9|\n   1  -9\n")]
    [InlineData("x <- c(1L, 2:3, NA)\n\"y\" <- double(2)\nm <- structure(1:2, .Dim = c(2, 1), a = list('b'))\n")]
    [InlineData("")]
    [Trait("Category", "Full")]
    public void Any_text_gives_data_or_a_clear_error(string sample) =>
        ForAll(Damaged(Encoding.UTF8.GetBytes(sample)), 2000, ReadEverything);

    [Fact]
    public void Any_workbook_gives_data_or_a_clear_error() => ForAll(
        Gen.OneOf(
            Damaged(Workbook.Of("x|y\n1|2")),
            Damaged("x|y\n1|@ t='e'><f>1</f><v>#N/A</v>\n3|@ t='s' s='1'><v>4</v>"u8.ToArray())
                .Select(cells => Workbook.Of(Encoding.UTF8.GetString(cells)))),
        300,
        ReadEverything);

    [Fact]
    public void A_table_in_any_dialect_is_read_exactly_or_called_ambiguous()
    {
        var read = 0;
        var lineEnds = Gen.OneOf("\n", "\r\n", "\r", "\n\n");
        var titles = Gen.OneOf("", "A title\n", "Run 5, 2024\n\n");
        ForAll(Gen.Select(Finite.Array[2].Array[1, 6], Separators, Gen.Bool, lineEnds, titles), 3000, table =>
        {
            var (rows, separator, comma, end, title) = table;
            string Quoted(string text) => text.Contains(separator) ? $"\"{text}\"" : text;
            string Cell(double value) => Quoted(Invariant($"{value:R}").Replace('.', comma ? ',' : '.'));
            var body = string.Concat(rows.Select(row => string.Join(separator, row.Select(Cell)) + end));
            var data = Parse($"{title}x{separator}y{end}{body}");
            try
            {
                Assert.Equal(rows, data.Vector("x").Zip(data.Vector("y"), (x, y) => new[] { x, y }));
                read++;
            }
            catch (InputException error) when (error.Message.Contains("is ambiguous")) { }
        });
        Assert.InRange(read, 2800, 3000);
    }

    [Fact]
    public void One_bad_cell_anywhere_is_reported_where_it_is() => ForAll(
        Gen.Select(Gen.Int[1, 4], Gen.Int[1, 5], Gen.Int[0, 99], BadCells, Separators),
        1000,
        table =>
        {
            var (width, height, spot, bad, separator) = table;
            var (row, column) = Math.DivRem(spot % (width * height), width);
            string Row(Func<int, string> cell) => string.Join(separator, Enumerable.Range(0, width).Select(cell)) + "\n";
            var body = Enumerable.Range(0, height).Select(r => Row(c => (r, c) == (row, column) ? bad : $"{r + c}.5"));
            var text = Row(c => $"c{c}") + string.Concat(body);
            Assert.Contains($"row {row + 2}, column 'c{column}': '{bad}'", Refusal(() => Parse(text).Vector($"c{column}")));
        });

    [Theory]
    [InlineData(Toml)]
    [InlineData(Server)]
    public void Any_toml_gives_a_model_or_a_clear_error(string sample) => ForAll(
        Damaged(Encoding.UTF8.GetBytes(sample)),
        2000,
        bytes => ValueOrError<InputException>(() => new ExternalSpec(new("model.toml", bytes)).Parameters, "model.toml"));

    [Theory]
    [InlineData("""..{"a": {"b": [1]}, "log_density": [-1.5e3, -inf, null]}""")]
    [InlineData("""..{"a": [1], "binary": {"derived": 6, "log_density": 3}}""")]
    public void Any_answer_gives_values_or_a_clear_error(string sample)
    {
        static double[] Read(byte[] line) =>
            LineProtocol.FindAnswer(line, isBinary: true) is >= 0 and var start ? Answer(line[start..], 3) : [];
        ForAll(Damaged(Encoding.UTF8.GetBytes(sample)), 4000, line => ValueOrError<RunException>(() => Read(line), "answered"));
    }

    [Fact]
    public void Every_double_crosses_the_line_protocol_unchanged() => ForAll(Finite.Array[2].Array[1, 5], 1000, points =>
    {
        double[] flat = [.. points.SelectMany(point => point)];
        var request = new ArrayBufferWriter<byte>();
        LineProtocol.WriteRequest(flat, Parameter.Vector("x", 2), request);
        Assert.Equal(points, JsonSerializer.Deserialize<Dictionary<string, double[][]>>(request.WrittenSpan)["points"]);
        Assert.Equal(flat, Answer(JsonSerializer.SerializeToUtf8Bytes(new { log_density = flat }), flat.Length));
    });

    [Fact]
    public void Any_reply_of_a_server_gives_a_value_or_none() => ForAll(Damaged(Encoding.UTF8.GetBytes(Reply)), 4000, bytes =>
    {
        var reply = UmBridgeProtocol.Parse(bytes);
        Assert.All(UmBridgeProtocol.Sizes(reply, "inputSizes"), size => Assert.True(size >= 0));
        Assert.All(UmBridgeProtocol.Items(UmBridgeProtocol.Member(reply, "models")), model => Assert.NotNull(model.ToString()));
        if (UmBridgeProtocol.Outputs(reply) is [not double.NaN and not double.NegativeInfinity and var value])
            Assert.Equal(double.Parse(reply.Value.GetProperty("output")[0][0].ToString(), CultureInfo.InvariantCulture), value);
    });

    [Fact]
    public void Any_stored_model_is_read_or_called_damaged() => ForAll(
        Damaged(ModelSource.Read(Write("m.toml", Toml), Write("d.csv", "x\n1"), ModelSource.ParseSets(["a=1"])).ToBytes()),
        2000,
        bytes => ValueOrError<InputException>(() => ModelSource.FromBytes(bytes).Hash, "stored model"));

    static double[] Answer(byte[] line, int count)
    {
        var values = new double[count];
        using var answer = new ProgramAnswer(line, mayBeBinary: true);
        answer.Bytes.Clear();
        return answer.Fault is { } fault ? throw fault : answer.TryReadNumbers("log_density", values, stride: 1) ? values : [];
    }

    static void ReadEverything(byte[] bytes)
    {
        var data = Parse(bytes);
        Func<object>[] reads =
            [() => data.Vector("x"), () => data.VectorWithMissing("y"), () => data.Matrix("m"), () => data.Scalar("x")];
        foreach (var read in reads)
            ValueOrError<InputException>(read, "data.csv");
    }

    static void ValueOrError<TError>(Func<object> read, string names) where TError : Exception
    {
        try
        {
            Assert.NotNull(read());
        }
        catch (TError error)
        {
            Assert.Contains(names, error.Message);
        }
    }

    static Gen<byte[]> Damaged(byte[] sample)
    {
        var edits = Gen.Select(Gen.Int[0, 9999], Gen.Int[0, 3], Fragment).Array[1, sample.Length == 0 ? 30 : 4];
        return edits.Select(some => some.Aggregate(sample, Edited));
    }

    static byte[] Edited(byte[] bytes, (int Position, int Removed, byte[] Inserted) edit)
    {
        var at = edit.Position % (bytes.Length + 1);
        return [.. bytes[..at], .. edit.Inserted, .. bytes[Math.Min(bytes.Length, at + edit.Removed)..]];
    }

    // CsCheck's own Sample seeds only its first case.
    static void ForAll<T>(Gen<T> cases, int count, Action<T> check)
    {
        var random = new PCG(1, 20_240_501);
        for (var i = 0; i < count; i++)
        {
            var value = cases.Generate(random, null, out _);
            if (Record.Exception(() => check(value)) is not { } error)
                continue;
            var shown = value is byte[] bytes ? JsonSerializer.Serialize(Encoding.Latin1.GetString(bytes)) : Check.Print(value);
            Assert.Fail($"Case {i}: {shown}\n{error}");
        }
    }
}
