using System.Text;

namespace ActorMcmc.Models.Tests;

/// <summary>Tables as people type them. Each is tried as CSV and as a workbook, and is written with | between cells.</summary>
public sealed class TypedTableTests : Scratch
{
    [Theory]
    [InlineData("x|y\nm|kg")]
    [InlineData("x|y\n(m)|[kg m-2]")]
    [InlineData("x|y\n（秒）|【個】")]
    [InlineData("x|y\n|kg")]
    [InlineData("x|y\ns|")]
    [InlineData("x|y\n-|%")]
    [InlineData("x|y\n-|-")]
    [InlineData("x|y\n1/s|10^3 t")]
    [InlineData("x|y\n(1)|°C")]
    [InlineData("x|y\nmm|1")]
    [InlineData("x|y\nm|m")]
    [InlineData("x|y\nTage|Stück je Feld")]
    [InlineData("# x|y\n# s|m")]
    [InlineData("x|y|site\nm|kg|")]
    public void A_row_of_units_is_skipped_with_a_note(string head) => InBothFormats($"{head}\n1|2\n3|4", data =>
    {
        Assert.Equal([1, 3], data.Vector("x"));
        Assert.Equal([2, 4], data.VectorWithMissing("y"));
        AssertSays(Assert.Single(Log), "row 2: ", "row of units, and skipped");
    });

    [Fact]
    public void Units_may_follow_a_title_fill_two_rows_or_stand_over_one_column_or_a_matrix()
    {
        InBothFormats("PointEvaluator\n\nsite|x|y\nunit|m|kg\n|Avg|Smp\na|1|2", data => Assert.Equal([2], data.Vector("y")));
        InBothFormats("y\nkg\n2\n4", data => Assert.Equal([2, 4], data.Vector("y")));
        InBothFormats("m.1|m.2\nkg|kg\n1|2", data => Assert.Equal([[1, 2]], data.Matrix("m")));
    }

    [Fact]
    public void Messages_name_a_column_by_its_name_and_not_by_its_unit() => InBothFormats("x|y\nm|kg\n1|2\n3|4\n5|six", data =>
    {
        Assert.Contains("row 5, column 'y': 'six'", Refusal(() => data.Vector("y")));
        Assert.Contains("It has: x, y.", Refusal(() => data.Vector("z")));
    });

    [Fact]
    public void A_unit_is_never_taken_for_another_columns_name()
    {
        InBothFormats("x|m\nm|kg\n1|2", data => Assert.Equal([2], data.Vector("m")));
        InBothFormats("x|m\nm|sacks\n1|2", data => Assert.Contains("ambiguous", Refusal(() => data.Vector("m"))));
        InBothFormats("length|mass\nm|kg\n1|2", data =>
        {
            Assert.Equal([1], data.Vector("m"));
            Assert.Contains("could be the unit of 'length'", Assert.Single(Log));
        });
    }

    [Theory]
    [InlineData("PointEvaluator 3|plot 7\nx|y\n1|2")]
    [InlineData("x|distance\ny|height\nx|y\n1|2")]
    [InlineData("x|y|pair\n1|2|(1,5)")]
    public void A_title_a_legend_or_an_unread_column_changes_nothing(string table) => InBothFormats(table, data =>
    {
        Assert.Equal([2], data.Vector("y"));
        Assert.Empty(Log);
    });

    [Theory]
    [InlineData("n.d.|n.d.")]
    [InlineData("missing|missing")]
    [InlineData("≤0.1|≤0.5")]
    [InlineData("5%|7%")]
    [InlineData("3 m|4 kg")]
    [InlineData("#REF!|#REF!")]
    [InlineData("?|?")]
    [InlineData("|abc")]
    [InlineData("7|kg")]
    public void A_faulty_first_observation_is_not_skipped(string row) =>
        InBothFormats($"x|y\n{row}\n1|2\n3|4", data => Assert.Contains("row 2, column 'y'", Refusal(() => data.Vector("y"))));

    [Fact]
    public void A_missing_first_observation_is_not_skipped() =>
        InBothFormats("site|y\nm|NA\nf|2", data => Assert.Equal([double.NaN, 2], data.VectorWithMissing("y")));

    [Theory]
    [InlineData("４．０５", 4.05)]
    [InlineData("\u3000－４.０５", -4.05)]
    [InlineData("＋１．５Ｅ－３", 0.0015)]
    [InlineData("ー４。０５", -4.05)]
    [InlineData("１，２３４．５", 1234.5)]
    [InlineData("−4.05", -4.05)]
    [InlineData("–4.05", -4.05)]
    [InlineData("٤٫٠٥", 4.05)]
    public void Digits_and_signs_of_any_width_or_script_are_read(string cell, double expected) =>
        InBothFormats($"ｘ|ｙ\n１|{cell}", data => Assert.Equal([expected], data.Vector("y")));

    [Theory]
    [InlineData(932)]
    [InlineData(936)]
    [InlineData(949)]
    [InlineData(950)]
    public void Full_width_digits_are_read_in_an_East_Asian_code_page(int page)
    {
        var bytes = CodePagesEncodingProvider.Instance.GetEncoding(page).GetBytes("x,y\n１,－４．０５\n２,１２３４５６７８９\n");
        Assert.Equal([-4.05, 123456789], Parse(bytes).Vector("y"));
    }

    [Theory]
    [InlineData("(4.05)", -4.05)]
    [InlineData("( 4,05 )", -4.05)]
    [InlineData("（４．０５）", -4.05)]
    [InlineData("(1,234.50)", -1234.5)]
    [InlineData("4.05-", -4.05)]
    [InlineData("4.05 −", -4.05)]
    [InlineData("1.234,5-", -1234.5)]
    public void A_negative_as_accounts_write_it_is_read_with_a_note(string cell, double expected) =>
        InBothFormats($"x|y\n1|{cell}\n2|3", data =>
        {
            Assert.Equal([expected, 3], data.Vector("y"));
            AssertSays(Assert.Single(Log), "row 2, column 'y'", cell, "read as negative");
        });

    [Theory]
    [InlineData("(-4.05)")]
    [InlineData("−4.05-")]
    [InlineData("(4.05-)")]
    [InlineData("(4.05")]
    [InlineData("4.05(3)")]
    [InlineData("65+")]
    [InlineData("3–5")]
    [InlineData("(.)")]
    [InlineData("10²")]
    [InlineData("10⁴")]
    [InlineData("①")]
    public void What_only_looks_like_a_number_is_refused(string cell) => InBothFormats(
        $"x|y\n1|2\n3|{cell}", data => Assert.Contains($"'{cell}' is not a number", Refusal(() => data.Vector("y"))));

    [Theory]
    [InlineData("x,y\n1,963\n2,(1.120)\n", "ambiguous")]
    [InlineData("x,y\n1,９６３\n2,１．１２０\n", "ambiguous")]
    [InlineData("x,y\n1,(2)\n3\n", "ends after 1")]
    [InlineData("x,y\ns,kg\n1,2\n3\n", "column 'y': the row ends after 1")]
    [InlineData("{\"y\": [\"(4.05)\"]}", "not a number")]
    public void The_other_checks_hold_for_these_forms(string text, string cause) =>
        Assert.Contains(cause, Refusal(() => Parse(text).VectorWithMissing("y")));

    [Fact]
    public void An_unread_column_of_pairs_or_footnotes_does_not_unsettle_the_others() =>
        Assert.Equal([1.234, 2.345], Parse("y,note\n1.234,\"(1,5)\"\n2.345\n").Vector("y"));

    [Fact]
    public void An_infinite_cell_is_read_and_named_once_if_the_model_reads_it() =>
        InBothFormats("x|upper|unread\n1|2|Inf\n\n3|Infinity|1\n4|-∞|1", data =>
        {
            Assert.Equal([2, double.PositiveInfinity, double.NegativeInfinity], data.Vector("upper"));
            data.VectorWithMissing("upper");
            AssertSays(Assert.Single(Log), "row 4, column 'upper': the value is infinite (the first of 2)");
        });

    [Theory]
    [InlineData("m.1,m.2\n1,2\n3,inf\n", "row 3, column 'm.2'")]
    [InlineData("{\"m\": [[1, 2], [3, Inf]]}", "variable 'm', element [2, 2]")]
    public void An_infinite_element_of_a_matrix_is_named(string text, string place)
    {
        Noted(text).Matrix("m");
        AssertSays(Assert.Single(Log), place, "infinite");
    }

    [Fact]
    public async Task A_run_that_an_infinite_cell_stops_names_the_cell()
    {
        var data = Write("data.csv", "x,y\n1,3.1\n2,Infinity\n3,7.2\n4,8.8\n");
        var run = await Processes.Run(Folder, Processes.Tool("run", Example("line.cs"), "--data", data, "--json"));
        Assert.Equal(2, run.Status);
        AssertSays(run.Errors, "data.csv, row 3, column 'y': the value is infinite", "density is zero");
    }

    void InBothFormats(string table, Action<Data> check)
    {
        foreach (var file in (byte[][])[Encoding.UTF8.GetBytes(table.Replace('|', '\t')), Workbook.Of(table)])
        {
            Log.Clear();
            check(Noted(file));
        }
    }
}
