namespace ActorMcmc.Models.Tests;

/// <summary>Workbooks as scripts and other spreadsheets write them.</summary>
public sealed class WorkbookWriterTests : Scratch
{
    const string Recalculate = "<calcPr fullCalcOnLoad='1'/>";

    static readonly double[] Y = [3.1, 4.9, 7.2, 8.8, 11.1, 13];

    [Theory]
    [InlineData("strict")]
    [InlineData("col-without-width")]
    public void A_valid_workbook_is_read_like_any_other(string name)
    {
        var data = Noted(Saved(name));
        Assert.Equal([1, 2, 3, 4, 5, 6], data.Vector("x"));
        Assert.Equal(Y, data.Vector("y"));
        Assert.Empty(Log);
    }

    [Theory]
    [InlineData(" r=\"[A-Z]*[0-9]+\"", "")]
    [InlineData("<dimension [^>]*>", "")]
    [InlineData("<col [^>]*>", "<col/>")]
    [InlineData("</sheetData>", "</sheetData><mergeCells><mergeCell/></mergeCells>")]
    [InlineData(" (numFmtId|xfId|fontId|count|uniqueCount|spans)=\"[^\"]*\"", "")]
    [InlineData("<cellXfs.*</cellXfs>", "")]
    [InlineData("Target=\"worksheets", "Target='/xl/worksheets")]
    [InlineData(@"(workbook|sharedStrings|styles|sheet1)\.xml", "${1}2.xml")]
    [InlineData("><", ">\n  <")]
    [InlineData("t=\"s\"><v>1</v>", "t='inlineStr'><is><r><t>y</t></r><rPh><t>wai</t></rPh></is>")]
    public void What_is_optional_may_be_absent(string pattern, string replacement) =>
        Assert.Equal(Y, Parse(Saved("col-without-width").Edited(pattern, replacement)).Vector("y"));

    [Fact]
    public void Placeholder_zeros_are_refused_with_the_cell_and_the_cure()
    {
        var data = Parse(Saved("placeholder-zeros"), "data.xlsx");
        Assert.Equal([1, 2, 3, 4, 5, 6], data.Vector("x"));
        var refusal = Refusal(() => data.Vector("y"));
        AssertSays(refusal, "data.xlsx, sheet 'Sheet1', row 2, column 'y'", "Open the workbook", "save it");
    }

    [Theory]
    [InlineData(Recalculate, "><f>EXP(A2)</f><v>0</v>", "><f>EXP(A3)</f><v>0</v>")]
    [InlineData("<calcPr fullCalcOnLoad='true'/>", " t='n'><f>EXP(A2)</f><v>0.0</v>", "><v>5</v>")]
    [InlineData("<calcPr calcMode='manual' calcOnSave='0'/>", "><f>EXP(A2)</f><v>0</v>", "><v>5</v>")]
    [InlineData(Recalculate, "><f t='array' ref='B2:B3'>EXP(A2:A3)</f><v>0</v>", "><v>0</v>")]
    [InlineData(Recalculate, " t='str'><f>EXP(A2)</f><v></v>", " t='str'><f>EXP(A3)</f><v></v>")]
    [InlineData(Recalculate, " t='e'><f>EXP(A2)</f><v>#N/A</v>", " t='e'><f>EXP(A3)</f><v>#N/A</v>")]
    [InlineData(Recalculate, "><f>2*A2</f><v>0</v>", "><f>2*A3</f><v>4</v>")]
    [InlineData("", "><f>($A2+1)/4</f><v>0</v>", "><v>5</v>")]
    [InlineData("", " t='str'><f>EXP(A2)</f>", "><v>5</v>")]
    [InlineData("", "><f t='shared' si='0'/>", "><v>5</v>")]
    public void Other_placeholders_are_refused_too(string settings, string first, string second) => AssertSays(
        Refusal(() => Formulas(settings, first, second).VectorWithMissing("y")), "row 2, column 'y'", "no saved value");

    [Fact]
    public void An_array_formulas_placeholders_are_refused_in_every_column_that_it_fills()
    {
        var sheet = Workbook.Of("x|u|y\n1|@><f t='array' ref='B2:C3'>F1:G2</f><v>0</v>|0\n2|0|0");
        var data = Parse(sheet.Edited("</sheetData>", "</sheetData><sheetCalcPr fullCalcOnLoad='1'/>"));
        AssertSays(Refusal(() => data.Vector("y")), "row 2, column 'y'", "no saved value");
    }

    [Theory]
    [InlineData(Recalculate, "><f>A2-1</f><v>0</v>", "><f>A3-1</f><v>1</v>", 1, false)]
    [InlineData(Recalculate, "><f>A2*0.3-0.1-0.2</f><v>0</v>", "><f>0*A3</f><v>0</v>", 0, false)]
    [InlineData("", "><f>LN(A2)</f><v>0</v>", "><f>ABS(A3)</f><v>2</v>", 2, false)]
    [InlineData(Recalculate, "><f>LN(A2)</f><v>0</v>", "><f>ABS(A3)</f><v>2</v>", 2, true)]
    [InlineData("", "><f>LN(A2)</f><v>0</v>", "><f>LN(A2)</f><v>0</v>", 0, true)]
    public void A_real_zero_is_read_and_a_doubtful_one_noted(string settings, string first, string second, int last, bool noted)
    {
        Assert.Equal([0, last], Formulas(settings, first, second).Vector("y"));
        Assert.Equal(noted ? 1 : 0, Log.Count);
        Assert.All(Log, note => AssertSays(note, "row 2, column 'y'", "may be a script's placeholder"));
    }

    [Fact]
    public void A_value_that_is_written_loosely_is_not_misread() =>
        Assert.Equal([1, 1.5], Formulas("", " t='b'><v>true</v>", "><v>1,5</v>").Vector("y"));

    static byte[] Saved(string name) =>
        File.ReadAllBytes(Path.Combine(Repository.Root, "tests", "Models.Tests", "Workbooks", name + ".xlsx"));

    Data Formulas(string settings, string first, string second) =>
        Noted(Workbook.Of($"x|y\n1|@{first}\n2|@{second}").Edited("</sheets>", "</sheets>" + settings));
}
