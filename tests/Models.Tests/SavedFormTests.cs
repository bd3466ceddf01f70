using System.Globalization;
using System.Text;

namespace ActorMcmc.Models.Tests;

public sealed class SavedFormTests : Scratch
{
    const string Clean = "x,größe\n0.5,1.25\n1,-0.125\n1.5,2.375\n1200.5,1203\n";

    static readonly string Semicolons = Clean.Replace(',', ';').Replace('.', ',');

    static readonly Dictionary<string, byte[]> Forms = new()
    {
        ["byte-order mark"] = Utf8("\uFEFF" + Clean),
        ["UTF-16"] = Encoding.Unicode.GetBytes("\uFEFF" + Clean.Replace(',', '\t').Replace("\n", "\r\n")),
        ["UTF-16, big-endian, unmarked"] = Encoding.BigEndianUnicode.GetBytes(Clean),
        ["UTF-16, unmarked"] = Encoding.Unicode.GetBytes(Clean),
        ["UTF-32, unmarked"] = Encoding.UTF32.GetBytes(Clean),
        ["UTF-32, big-endian"] = new UTF32Encoding(bigEndian: true, byteOrderMark: false).GetBytes("\uFEFF" + Clean),
        ["UTF-32"] = Encoding.UTF32.GetBytes("\uFEFF" + Clean),
        ["Windows-1252"] = Page(1252, Semicolons),
        ["Mac Roman"] = Page(10000, Clean.Replace('\n', '\r')),
        ["DOS"] = Page(850, Clean.Replace("\n", "\r\n") + "\u001A"),
        ["a stray byte in UTF-8"] = [.. Utf8("Caf"), 0xE9, .. Utf8("\n" + Clean)],
        ["semicolons and decimal commas"] = Utf8(Semicolons),
        ["semicolons and decimal points"] = Utf8(Clean.Replace(',', ';')),
        ["tabs and decimal commas"] = Utf8(Semicolons.Replace(';', '\t')),
        ["quoted decimal commas"] = Utf8("\"" + Semicolons.TrimEnd().Replace(";", "\",\"").Replace("\n", "\"\n\"") + "\""),
        ["sep line"] = Utf8("sep=;\n" + Semicolons),
        ["thousands"] = Utf8(Clean.Replace("1200.5,1203", "\"1,200.5\",\"1,203.0\"")),
        ["thousands with points"] = Utf8(Semicolons.Replace("1200,5;1203", "1.200,5;1.203")),
        ["thousands with spaces"] = Utf8(Semicolons.Replace("1200,5;1203", "1\u00A0200,5;1 203")),
        ["exponents and a minus sign"] = Utf8(Clean.Replace("-0.125", "−1.25D-01").Replace("1203", "1.203E+03")),
        ["mixed line ends, none at the end"] = Utf8(Clean.Replace("25\n", "25\r\n").Replace("375\n", "375\r").TrimEnd()),
        ["title"] = Utf8("Field trial 3, plot 7,\nSaved on 2024-05-01,\n,\n" + Clean),
        ["empty rows"] = Utf8("\n" + Clean.Replace("25\n", "25\n\n,\n  \n") + ",\n\n"),
        ["untidy header"] = Utf8(Clean.Replace("x,größe", " \"X\" ,  GRÖSSE ")),
        ["decomposed accents"] = Utf8(Clean.Replace("ö", "o\u0308")),
        ["numpy's header"] = Utf8("# " + Clean),
        ["trailing separators"] = Utf8(Clean.Replace("\n", ",,\n")),
        ["unused columns"] = Utf8(""""
            ,day,größe,note,x,unused
            0,2024-01-02,1.25,"dry, ""warm""",0.5,NA
            1,02/03/2024,-0.125,"two
            lines",1,
            2,3 Jan 2024,2.375,5" deep,1.5,7
            3,,1203,,1200.5,?
            """"),
        ["workbook"] = Workbook.Of(
            "Read me", "PointEvaluator\n\n|x|größe\n|0.5|1.25\n|1|-0.125\n\n|@><f>3/2</f><v>1.5</v>|2.375\n|1200.5|1203"),
        ["JSON"] = Utf8(
            """{"N": 4, "x": [0.5, 1, 1.5, 1200.5], "größe": [1.25, -0.125, 2.375, 1203], "unused": [NaN, "-Inf"]}"""),
        ["JSON from Windows"] = Encoding.Unicode.GetBytes(
            "\uFEFF{\r\n\"x\": [0.5, 1, 1.5, 1200.5], // m\r\n\"gr\\u00f6\\u00dfe\": [1.25, -0.125, 2.375, 1203,],\r\n}"),
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(FormNames))]
    public async Task Each_saved_form_gives_the_numbers_and_the_draws_of_the_clean_file(string form)
    {
        var data = Parse(Forms[form]);
        Assert.Equal([0.5, 1, 1.5, 1200.5], data.Vector("x"));
        Assert.Equal([1.25, -0.125, 2.375, 1203], data.Vector("größe"));
        Assert.Equal(await Draws(Slope(Parse(Clean))), await Draws(Slope(data)));
    }

    [Fact]
    public async Task Other_numbers_give_other_draws() =>
        Assert.NotEqual(await Draws(Slope(Parse(Clean))), await Draws(Slope(Parse(Clean.Replace("1203", "1.203")))));

    [Theory]
    [InlineData(1250, "długość")]
    [InlineData(1251, "высота")]
    [InlineData(1253, "ύψος")]
    [InlineData(932, "高さ")]
    public void A_name_is_found_in_any_Windows_code_page(int page, string name) =>
        Assert.Equal([1.5, 2], Parse(Page(page, $"x;{name}\n1;1,5\n2;2\n")).Vector(name));

    [Theory]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    [InlineData("fa-IR")]
    public void The_culture_of_a_program_that_uses_the_library_changes_nothing(string name)
    {
        string Everything()
        {
            var request = new System.Buffers.ArrayBufferWriter<byte>();
            LineProtocol.WriteRequest([-1.5, 1e-300], Parameter.Vector("x", 2), request);
            var toml = Utf8("command = 'x'\non_failure = 'REJECT'\n[[parameter]]\nname = 'i'\nlower = -1.5\nsize = 2");
            var spec = new ExternalSpec(new("m.toml", toml));
            var tables = Forms.Values.Select(form => PlainTable.Of(Parse(form), ["x", "größe"], false));
            return string.Join('|', [
                .. tables.Select(table => Encoding.UTF8.GetString(table.Bytes)),
                Invariant($"{Parse("INDEX\ninf\n").Vector("index")[0]} {ModelSource.ParseSets(["a=-1.5"])["a"]}"),
                Encoding.UTF8.GetString(request.WrittenSpan),
                spec.Describe([-0.5, 1234.5]),
                Refusal(() => Parse("n\n-1234.5").WholeVector("n"))]);
        }

        var before = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
            var expected = Everything();
            CultureInfo.CurrentCulture = new(name);
            Assert.NotEqual("-1.5", (-1.5).ToString(CultureInfo.CurrentCulture));
            Assert.Equal(expected, Everything());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task The_tool_gives_the_same_draws_in_another_locale_from_a_file_saved_there()
    {
        var table = File.ReadAllText(Example("line.csv")).Replace(',', ';').Replace('.', ',');
        var german = Write("german.csv", "Messung;\r\n" + table);
        async Task<string> Hash(string data, string locale)
        {
            var command = Processes.Tool("run", Example("line.cs"), "--data", data, "--seed", "1", "--json");
            var run = await Processes.Run(Folder, command, ("LC_ALL", locale));
            return System.Text.Json.JsonDocument.Parse(run.Output).RootElement.GetProperty("draws_sha256").GetString();
        }
        Assert.Equal(Assert.IsType<string>(await Hash(Example("line.csv"), "C")), await Hash(german, "de_DE.UTF-8"));
    }

    static Model Slope(Data data)
    {
        double[] x = data.Vector("x"), y = data.Vector("größe");
        return Model.FromScalarDensity([new("b")], p =>
        {
            var slope = p[0];
            return -x.Zip(y, (u, v) => (v / u - slope) * (v / u - slope)).Sum();
        });
    }

    static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    static byte[] Page(int page, string text) => CodePagesEncodingProvider.Instance.GetEncoding(page).GetBytes(text);
}
