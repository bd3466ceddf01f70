namespace ActorMcmc.Models.Tests;

/// <summary>ECSV and IPAC tables. The first sample of each kind is as astropy 8 writes it.</summary>
public sealed class AstronomyTableTests : Scratch
{
    const double NaN = double.NaN;
    const string Ecsv = "# %ECSV 1.0\n# ---\n";

    const string Columns = """
        # datatype:
        # - {name: name, datatype: string}
        # - {name: flux, unit: mJy, datatype: float64}
        # - {name: flux_err, datatype: float64}
        # - {name: ok, datatype: bool}

        """;

    [Theory]
    [InlineData(Ecsv + Columns + """
        # meta:
        #   delimiter: ','
        name flux flux_err ok
        "M 31" 1.12 0.5 True
        "a ""b"", c" 963.0 "" False
        total 1e-07 0.25 True
        """)]
    [InlineData(Ecsv + Columns + """
        # delimiter: ','
        name,flux,flux_err,ok
        "two
        lines",1.120,0.5,True

        # A comment
        #2,963,,False
        ,1e-07,0.25,True
        """)]
    [InlineData(Ecsv + """
        name flux flux_err flux_err.mask ok
        "C:\" 1.12 0.5 False True
        b 963.0 7.0 True False
        c 1e-07 0.25 False True
        """)]
    [InlineData("""
        \ A light curve
        \k='v w'
        |    name|  flux|flux_err|   ok|
        |    char|double|  double| char|
        |        |   mJy|        |     |
        |    null|  null|    null| null|
             M 31   1.12      0.5  True
         a "b", c  963.0     null False
                   1e-07     0.25  True
        """)]
    [InlineData("""
        | name | flux  | flux_err | ok |
        | c    | d     | r        | i  |
        |      | mJy   |          |    |
        | -    | 0.5   | -999     | -1 |
          größe  1.120   0.5        1

          total  963     -999.00    0
          -      1e-07   0.25       1
        """)]
    [InlineData("""
        |--flux--|---ok---|-flux_err-|
          1.12     1        0.5
          963      0
          1e-07    1        0.25
        """)]
    public void Each_form_gives_the_same_columns(string text)
    {
        foreach (var lineEnd in new[] { "\n", "\r\n" })
        {
            var data = Parse(text.ReplaceLineEndings(lineEnd));

            Assert.Equal([1.12, 963, 1e-7], data.Vector("flux"));
            Assert.Equal([0.5, NaN, 0.25], data.VectorWithMissing("flux_err"));
            Assert.Equal([1, 0, 1], data.WholeVector("ok"));
            AssertSays(Refusal(() => data.Vector("flux_err")), "column 'flux_err'", "missing");
        }
    }

    [Theory]
    [InlineData(Ecsv + "y\n1\n\"\"\n\n3\n")]
    [InlineData(Ecsv + "# delimiter: ','\nx,y\n1,1\n,\n3,3\n")]
    [InlineData("|  y|\n|int|\n   1\n  NA\n   3\n")]
    [InlineData("|  y|\n|int|\n|  m|\n   1\n nan\n   3\n")]
    [InlineData("|  y|\n|int|\n|   |\n| -9|\n   1\n  -9\n   3\n")]
    public void A_row_of_missing_values_is_an_observation(string text) =>
        Assert.Equal([1, NaN, 3], Parse(text).VectorWithMissing("y"));

    [Fact]
    public void A_mask_holds_for_a_matrix_too() =>
        AssertSays(Refusal(() => Parse(Ecsv + "m1 m2 m2.mask\n1 2 True\n").Matrix("m")), "row 4, column 'm2'", "missing");

    [Theory]
    [InlineData(Ecsv, "ECSV", "no row of names")]
    [InlineData(Ecsv + "x y\n", "row 3", "no rows")]
    [InlineData(Ecsv + "# delimiter: ;\nx;y\n1;2\n", "row 3", "a space or a comma")]
    [InlineData(Ecsv + "x y\n1 2\n3\n", "row 5", "has 1 cells")]
    [InlineData(Ecsv + "x y\n\"a\nb\" 2\n\"c\"d 3\n", "row 6", "text follows a closing quote")]
    [InlineData(Ecsv + "x y\na 1\n#2 3\n", "row 5", "a comment or a row")]
    [InlineData(Ecsv + "x y\n1 [0.0,1.0]\n", "row 4, column 'y'", "'[0.0,1.0]' is not a number")]
    [InlineData("| x | y |\n  1 234\n", "row 2", "character 5 is under a bar")]
    [InlineData("| x | y |\n  1   2  3\n", "row 2", "past the last")]
    [InlineData("| x | y |\n  1\t2\n", "row 2", "has a tab")]
    [InlineData("| x | y |\n|  int  |\n  1   2\n", "row 2", "must have 2 cells")]
    [InlineData("| x |  y  |\n  1   a b\n", "row 2, column 'y'", "'a b' is not a number")]
    public void What_could_be_misread_is_refused(string text, string place, string cause) =>
        AssertSays(Refusal(() => Parse(text).Vector("y")), "data.csv", place, cause);
}
