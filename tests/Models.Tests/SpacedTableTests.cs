namespace ActorMcmc.Models.Tests;

public sealed class SpacedTableTests : Scratch
{
    [Theory]
    [InlineData("time flux\n1 1.25\n2 -0.5\n")]
    [InlineData("  time   flux \r\n\r\n     1   1.25\r\n     2  -0.5")]
    [InlineData("time\tflux\r1\t\t1.25\r2 \t -0.5\r")]
    [InlineData("id\ttime flux\n7\t1 1.25\n8\t2 -0.5\n")]
    [InlineData("A light curve of M 31\nRun 5\ntime flux\n---- ----\n1 1.25\n2 -0.5\n")]
    [InlineData("time flux\n1 1.25 # cloudy\n#1.5 9\n2 -0.5\n")]
    [InlineData("# flux data\ntime flux\n1 1.25\n2 -0.5\n")]
    [InlineData("time flux\n# first night\n1 1.25\n2 -0.5\n")]
    [InlineData("time flux\nd mJy\n1 1.25\n2 -0.5\n")]
    [InlineData("time flux\n1 1,25\n2 -0,5\n")]
    [InlineData("note time flux\n#N/A 1 1.25\n#REF! 2 -0.5\n")]
    // As numpy.savetxt writes them.
    [InlineData("# A light curve\n# time flux\n1.000000000000000000e+00 1.25e+00\n2.000000000000000000e+00 -5e-01\n# the end\n")]
    [InlineData("# Night 5, camera \"B\n# time flux\n1.0\t1.25\n2.0\t-0.5\n")]
    [InlineData("# time, flux\n1 1.25\n2 -0.5\n")]
    [InlineData("# columns: time flux\n# ---- ----\n1 1.25\n2 -0.5\n")]
    [InlineData("#time flux\nd mJy\n1 1.25\n2 -0.5\n")]
    [InlineData("# time  flux  flux error\n1 1.25 7\n2 -0.5 7\n")]
    // As astropy's basic and commented_header do.
    [InlineData("# A title\nname time flux \"flux err\"\n\"M 31\" 1.0 1.25 \"\"\n\"a \"\"b\"\", c\" 2.0 -0.5 0.3\n")]
    [InlineData("# name time flux \"flux err\"\n# A title\nM31 1.0 1.25 \"\"\n\"\" 2.0 -0.5 0.3\n")]
    // As R's write.table does.
    [InlineData("\"name\" \"time\" \"flux\"\n\"1\" \"M 31\" 1 1.25\n\"2\" \"a \\\"b\\\", c\" 2 -0.5\n")]
    [InlineData("\"time\"\t\"flux\"\t\"name\"\n\"1\"\t1\t1.25\t\"a\"\n\"2\"\t2\t-0.5\t\"b\"\n")]
    [InlineData("\"\" \"time\" \"flux\"\n\"Mazda RX4\" 1 1.25\n\"Fiat 128\" 2 -0.5\n")]
    public void Each_form_gives_the_same_columns(string text)
    {
        var data = Parse(text);

        Assert.Equal([1, 2], data.Vector("time"));
        Assert.Equal([1.25, -0.5], data.Vector("flux"));
    }

    [Theory]
    [InlineData("x y\n1 2\n3\n", "row 3", "has 1 cells, but the header in row 1 has 2")]
    [InlineData("x y\n1 2\n3 4 5\n6 7\n", "row 3", "has 3 cells")]
    [InlineData("x y note\n1 2 a\n3 4\n", "row 3", "Write NA")]
    [InlineData("# x y\n1\n# more rows\n2 3\n4 5\n", "row 2", "has 1 cells")]
    [InlineData("# x y\n1 2\n3 four\n", "row 3, column 'y'", "'four' is not a number")]
    [InlineData("# x y\n1 abc\n3 4\n", "row 2, column 'y'", "'abc' is not a number")]
    [InlineData("x y\n1 2\n\"\" \"\"\n", "row 3, column 'y'", "missing")]
    [InlineData("x y\n1 2\n3 \"4\n", "row 3", "never closed")]
    [InlineData("x y\n1 2\n3 4\nTotal 6\n", "row 4", "total")]
    [InlineData("x y\n1 963\n2 1.120\n", "row 3, column 'y'", "ambiguous")]
    [InlineData("1.0e+00 1.25e+00\n2.0e+00 -5.0e-01\n", "data.csv", "no header row")]
    [InlineData("# x (s) y (m)\n1 2\n3 4\n", "row 1", "no list of 2 names")]
    [InlineData("x y\n1 1.5 7\n2 2.5 8\n", "row 1", "R's row names")]
    [InlineData("# y values\n# x y\n1 2\n", "column 2 of data.csv and column 1", "ambiguous")]
    [InlineData("x y\n# y values\n1 2\n", "column 2 of data.csv and column 1", "ambiguous")]
    [InlineData("x, y\n1, 2\n3, 4\nTotal, 6\n", "row 4", "total")]
    [InlineData("x\tz\ty\nNew York\t5\n", "row 2, column 'y'", "missing")]
    [InlineData("net y\n1 234,5\n2 345,5\n", "no column 'y'", "It has: net y.")]
    [InlineData("net y\tz\n1 234\t5\n", "no column 'y'", "It has: net y, z.")]
    public void What_could_be_misread_is_refused(string text, string place, string cause) =>
        AssertSays(Refusal(() => Parse(text).Vector("y")), "data.csv", place, cause);

    [Theory]
    [InlineData("y\n1 234,5\n", "y", 1234.5)]
    [InlineData("net income\n1 234\n", "net income", 1234)]
    [InlineData("# body mass\n1.5\n", "body mass", 1.5)]
    [InlineData("site\tbody mass\tn\nNew York\t1 234\t\n", "body mass", 1234)]
    [InlineData("x\ty\tz\n1\t\t3\n", "z", 3)]
    [InlineData("x<-1,y\n0,2\n", "x<-1", 0)]
    [InlineData("| x | y |\n| 1 | 2 |\n# the end\n", "y", 2)]
    public void A_table_with_a_separator_or_one_column_keeps_its_reading(string text, string name, double expected) =>
        Assert.Equal([expected], Parse(text).Vector(name));

    [Fact]
    public void A_word_of_another_name_does_not_replace_a_default() =>
        Assert.Equal(7, Parse("date time\ty\nmonday noon\t2\n").Scalar("time", 7));

    [Fact]
    public void R_has_row_names_above_one_column_too() =>
        Assert.Equal([125, double.NaN], Parse("\"y\"\n\"1\" 125\n\"2\" NA\n").VectorWithMissing("y"));

    [Fact]
    public void Cells_that_could_be_one_number_are_read_with_a_note()
    {
        Assert.Equal([120, 135], Noted("dose count\n1 120\n2 135\n").Vector("count"));
        AssertSays(Assert.Single(Log), "row 2", "'1 120' is read as separate cells");
    }

    [Fact]
    public void Names_from_any_comment_but_the_last_come_with_a_note()
    {
        Assert.Equal([2], Noted("# light curve\n# x y\n1 2\n").Vector("y"));
        Assert.Empty(Log);
        Assert.Equal([2], Noted("# x y\n# light curve\n1 2\n").Vector("y"));
        AssertSays(Assert.Single(Log), "row 1", "taken from this comment");
    }

    [Theory]
    [InlineData("decimal=,\nx y\n1 1.234\n", 1234)]
    [InlineData("# decimal=.\n# x y\n1 1,234\n", 1234)]
    public void A_declaration_settles_the_decimal_mark(string text, double expected) =>
        Assert.Equal([expected], Parse(text).Vector("y"));

    [Fact]
    public void Numbered_columns_make_a_matrix() => Assert.Equal([[1, 2], [3, 4]], Parse("# m1 m2\n1 2\n3 4\n").Matrix("m"));

    [Fact]
    public void A_long_preamble_and_a_long_table_are_read_whole()
    {
        const int Lines = 1000;
        var preamble = string.Concat(Enumerable.Repeat("# gain = 2\n", Lines));
        var rows = string.Concat(Enumerable.Range(0, Lines).Select(i => Invariant($"{i} 0.5\n")));

        Assert.Equal(Enumerable.Range(0, Lines), Parse($"{preamble}# x y\n{rows}").WholeVector("x"));
    }
}
