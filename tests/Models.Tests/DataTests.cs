namespace ActorMcmc.Models.Tests;

public sealed class DataTests : Scratch
{
    const double NaN = double.NaN;

    [Theory]
    [InlineData("x,y\n1,2\n3,four\n", "row 3, column 'y'", "'four' is not a number")]
    [InlineData("x,y\n1,#DIV/0!\n3,4\n", "row 2, column 'y'", "'#DIV/0!' is not a number")]
    [InlineData("x,y\n1,2\n\n3,<0.5\n", "row 4, column 'y'", "'<0.5' is not a number")]
    [InlineData("x,y\n1,2\n3,1e999\n", "row 3, column 'y'", "'1e999' is not a number")]
    [InlineData("x,y\n1,2\nm,kg\n3,4\n", "row 3, column 'y'", "'kg' is not a number")]
    [InlineData("x,y\n1,2\n3,NA\n", "row 3, column 'y'", "missing")]
    [InlineData("x,y\n1,2\n3\n", "row 3, column 'y'", "ends after 1")]
    [InlineData("x,y\n1,2\n3,4,5\n6,7\n", "row 3, column 3", "has 3 cells")]
    [InlineData("x,y\n1,2\n3,\"4\n5,6\n", "row 3", "quote")]
    [InlineData("x,y\n1,2\n3,4\nTotal,6\n", "row 4", "total")]
    [InlineData("x,y\n1,2\n3,4\nMean,3\nSD,1.4\nCount,2\n", "row 4", "total")]
    [InlineData("x,y\na,2\nb,4\nSubtotal:,6\nc,1\n", "row 4", "total")]
    [InlineData("x\ty\n1\t1,234\n2\t5,678\n", "row 2, column 'y'", "ambiguous")]
    [InlineData("x;y\n1;1.234\n2;987\n", "row 2, column 'y'", "ambiguous")]
    [InlineData("x,y\n1,963\n2,1.120\n", "row 3, column 'y'", "ambiguous")]
    [InlineData("x;y\n1;1,5\n2;2.5\n", "row 3, column 'y'", "decimal point")]
    [InlineData("x,y,y\n1,2,3\n", "column 2 of data.csv and column 3", "ambiguous")]
    [InlineData("x,Why,z\n1,2,3\n", "no column 'y'", "It has: x, Why, z.")]
    [InlineData("x (m),Y (kg)\n1,2\n", "no column 'y'", "Did you mean 'Y (kg)'?")]
    [InlineData("x y\n1\n2\n", "no column 'y'", "If spaces separate its columns")]
    [InlineData("1,2\n3,4\n", "data.csv", "no header row")]
    [InlineData("x,y\n", "data.csv", "no rows")]
    [InlineData(" \n", "data.csv", "empty")]
    [InlineData("{\"y\": [1,\n 2 3]}", "line 2", "not valid JSON")]
    [InlineData("{\"y\": [1, \"two\"]}", "'y', element [2]", "'two' is not a number")]
    [InlineData("{\"y\": [1, null]}", "'y', element [2]", "missing")]
    [InlineData("{\"y\": [[1, 2], [3]]}", "'y', element [2]", "has 1 elements")]
    [InlineData("{\"y\": [[1, 2], [3, 4]]}", "'y'", "an array of 2 by 2")]
    [InlineData("{\"y\": [1], \"y\": [2]}", "'y'", "twice")]
    [InlineData("{\"x\": [1], \"N\": 1}", "no variable 'y'", "It has: x, N.")]
    public void A_bad_or_ambiguous_file_gets_its_place_and_cause(string text, string place, string cause) =>
        AssertSays(Refusal(() => Parse(text).Vector("y")), "data.csv", place, cause);

    [Theory]
    [InlineData("decimal=,\nx\ty\n1\t1,234\n", 1.234)]
    [InlineData("decimal=.\nx\ty\n1\t1,234\n", 1234)]
    [InlineData("decimal=,\nx;y\n1;1.234\n", 1234)]
    [InlineData("decimal=,\nx,y\n1,\"1,234\"\n", 1.234)]
    [InlineData("x\ty\n0,5\t1,234\n", 1.234)]
    [InlineData("x,y\n1,1.234\n", 1.234)]
    [InlineData("y\n1,5\n", 1.5)]
    public void A_declaration_or_another_column_settles_the_decimal_mark(string text, double expected) =>
        Assert.Equal([expected], Parse(text).Vector("y"));

    [Theory]
    [InlineData("t,y\n1,\n2,5\n\n3,NA\n4,#N/A\n")]
    [InlineData("y\nNA\n5\nnan\nNULL\n\n")]
    [InlineData("{\"y\": [null, 5, \"NA\", NaN]}")]
    public void A_model_may_allow_missing_values(string text) =>
        Assert.Equal([NaN, 5, NaN, NaN], Parse(text).VectorWithMissing("y"));

    [Fact]
    public void An_empty_row_is_refused_where_it_could_be_a_missing_observation()
    {
        Assert.Contains("row 3, column 'y'", Refusal(() => Parse("y\n1\n\n2\n").VectorWithMissing("y")));
        var pair = Parse("u,v\n1,2\n,\n3,4\n");
        pair.VectorWithMissing("u");
        AssertSays(Refusal(() => pair.VectorWithMissing("v")), "row 3", "Write NA there");
    }

    [Theory]
    [InlineData("@ t='e'><f>1/0</f><v>#DIV/0!</v>", "'#DIV/0!' is not a number")]
    [InlineData("@><f>1+2</f><v></v>", "no saved value")]
    [InlineData("@ t='n'><f>1+2</f>", "no saved value")]
    [InlineData("1,234", "ambiguous")]
    public void A_faulty_cell_in_a_workbook_never_passes_for_a_missing_value(string cell, string cause) => AssertSays(
        Refusal(() => Parse(Workbook.Of($"x|y\n1|2\n\n3|{cell}"), "data.xlsx").VectorWithMissing("y")),
        "data.xlsx, sheet 'S1', row 4, column 'y'", cause);

    [Theory]
    [InlineData("x,y\nlow,1\nhigh,2\naverage,4\nlow,5\n")]
    [InlineData("x,y\ntotal,1\npartial,2\npartial,4\ntotal,5\n")]
    [InlineData("x,y\nAnn,1\nBo,2\nSD,4\nMax,5\n")]
    public void A_category_is_not_taken_for_a_total(string text) => Assert.Equal([1, 2, 4, 5], Parse(text).Vector("y"));

    [Theory]
    [InlineData("SUM(A2:A3)")]
    [InlineData("_xlfn.STDEV.S($A$2:$A$3)")]
    [InlineData("SUBTOTAL(109,A2:A3)")]
    public void A_workbooks_total_is_known_by_its_formula(string formula)
    {
        var data = Parse(Workbook.Of($"x|y\n1|2\n3|4\n@><f>{formula}</f><v>4</v>|6"));
        AssertSays(Refusal(() => data.Vector("y")), "row 4", "total");
    }

    [Theory]
    [InlineData("")]
    [InlineData("decimal=,\n")]
    public void A_workbooks_numbers_have_no_decimal_mark(string title)
    {
        const string Rows = "1|-0.05\n2|2,5\n3|1.234\n4|@><v>1.25E-7</v>\n5|@><v>1E21</v>\n6|@><f>SUM(A2:A6)</f><v>15</v>";
        Assert.Equal([-0.05, 2.5, 1.234, 1.25e-7, 1e21, 15], Parse(Workbook.Of($"{title}x|y\n{Rows}")).Vector("y"));
    }

    [Fact]
    public void A_workbook_has_missing_values_and_columns_on_several_sheets()
    {
        var data = Parse(Workbook.Of("t|y\n1|1.234\n2|@ t='e'><v>#N/A</v>\n3|@ t='str'><f>A9</f><v></v>\n4|", "t|sd\n0|0.5"));
        Assert.Equal([1.234, NaN, NaN, NaN], data.VectorWithMissing("y"));
        Assert.Equal(0.5, data.Scalar("sd"));
        AssertSays(Refusal(() => data.Vector("t")), "sheet 'S1'", "sheet 'S2'");
    }

    [Theory]
    [InlineData(new byte[] { 0xD0, 0xCF, 0x11, 0xE0, 0 }, "old .xls")]
    [InlineData(new byte[] { 0x50, 0x4B, 3, 4, 0 }, "Save it as .xlsx or CSV")]
    [InlineData(new byte[] { 0x1F, 0x8B, 8, 0, 0, 0, 0, 0 }, "not a text file")]
    public void Another_format_is_named(byte[] bytes, string cause) =>
        Assert.Contains(cause, Refusal(() => Parse(bytes).Vector("y")));

    [Theory]
    [InlineData("{\"m\": [[1, 2], [3, 4], [5, 6]], \"n\": 3}")]
    [InlineData("m.1,m.2,n\n1,2,3\n3,4,\n5,6,\n")]
    [InlineData("n,m[2],m[1]\n3,2,1\n3,4,3\n3,6,5\n")]
    public void Matrices_are_by_row_and_a_scalar_may_be_a_column(string text)
    {
        Assert.Equal([[1, 2], [3, 4], [5, 6]], Parse(text).Matrix("m"));
        Assert.Equal(3, Parse(text).Whole("n"));
    }

    [Fact]
    public void Wrong_shapes_are_refused()
    {
        Assert.Contains("skip a number", Refusal(() => Parse("m1,m3\n1,2\n").Matrix("m")));
        Assert.Contains("reads one number", Refusal(() => Parse("n\n1\n2\n").Scalar("n")));
        var counts = Parse("Counts\nn,x\n1,1\n\n2,1\n2.5,1\n");
        AssertSays(Refusal(() => counts.WholeVector("n")), "row 6, column 'n'", "whole number");
    }

    [Fact]
    public void Json_has_infinities_both_quoted_and_bare() => Assert.Equal(
        [double.PositiveInfinity, double.NegativeInfinity, double.NegativeInfinity, double.PositiveInfinity, NaN, NaN],
        Parse("""{"Inf": "a \" NaN", "y": [Inf, -Infinity, "-Inf", "Infinity", NaN, "NaN"]}""").Vector("y"));

    [Fact]
    public void A_model_cannot_change_what_the_next_instance_reads()
    {
        var data = Parse("y\n1\n");
        data.Vector("y")[0] = 9;
        Assert.Equal([1], data.Vector("y"));
    }

    [Fact]
    public void A_set_value_comes_before_the_file_and_a_misspelt_one_is_refused()
    {
        Assert.Equal(3, Load("mixture", Write("d.json", """{"D": 2}"""), "D=3").Shape.ValueCount);
        Assert.Contains("Did you mean 'D'?", Refusal(() => Load("mixture", null, "d=3")));
        Assert.Contains("decimal point", Refusal(() => Load("mixture", null, "D=1,5")));
        Assert.Contains("Did you mean 'd.json'?", Refusal(() => Load("mixture", Path.Combine(Folder, "d.jsn"))));
    }
}
