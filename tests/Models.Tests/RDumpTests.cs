namespace ActorMcmc.Models.Tests;

public sealed class RDumpTests : Scratch
{
    const double Inf = double.PositiveInfinity, NaN = double.NaN;

    [Theory]
    [InlineData("y <- 17.2", new double[] { 17.2 })]
    [InlineData("y <-\r\n2L", new double[] { 2 })]
    [InlineData("# A note\n\"y\" <- c(1, -2.5,\n  1e+06, .5E-1, +3l) # Another", new double[] { 1, -2.5, 1e6, 0.05, 3 })]
    [InlineData("n <- c(1,2,3) 'y' <- 2:-2;", new double[] { 2, 1, 0, -1, -2 })]
    [InlineData("`a b`<-1;`y`<--1:1", new double[] { -1, 0, 1 })]
    [InlineData("y <- c(1:2, 7, c(TRUE, FALSE))", new double[] { 1, 2, 7, 1, 0 })]
    [InlineData("y <- c(a = 1, `b c` = 2)", new double[] { 1, 2 })]
    [InlineData("y <- c(Inf, -Inf, infinity, -Infinity, NaN, NAN)", new double[] { Inf, -Inf, Inf, -Inf, NaN, NaN })]
    [InlineData("y <- integer(2)", new double[] { 0, 0 })]
    [InlineData("y <- integer(0)", new double[] { })]
    [InlineData("y <- double()", new double[] { })]
    [InlineData("y <- numeric(0)", new double[] { })]
    [InlineData("y <- structure(c(1.234, 963), .Names = c(\"a\", \"b\"))", new double[] { 1.234, 963 })]
    public void Each_form_of_a_vector_is_read(string text, double[] expected) =>
        Assert.Equal(expected, Parse(text).Vector("y"));

    [Theory]
    [InlineData("m <- structure(c(1,2,3,4,5,6), .Dim = c(2,3))")]
    [InlineData("m <-\nstructure(1:6, dim = 2:3)")]
    [InlineData("m <- structure(c(1,2,\n3,4,5,6),\n.Dim = c(2:3))")]
    [InlineData("m <- structure(1:6, dim = c(2L, 3L), dimnames = list(NULL,\n c(\"a)\", \"b\\\"\", \"#\")))")]
    public void A_matrix_is_given_by_columns(string text) => Assert.Equal([[1, 3, 5], [2, 4, 6]], Parse(text).Matrix("m"));

    [Fact]
    public void An_array_keeps_its_shape()
    {
        var data = Parse("e <- structure(integer(), .Dim = c(2, 0))\nz <- structure(1:24, .Dim = c(2, 3, 4))");

        Assert.Equal([[], []], data.Matrix("e"));
        Assert.Contains("an array of 2 by 3 by 4", Refusal(() => data.Matrix("z")));
    }

    [Fact]
    public void NA_is_missing_and_is_reported_by_its_row_and_column()
    {
        var data = Parse("y <- c(NA, 1, NA_real_, NA_integer_)\nm <- structure(c(1, NA, 3, 4, 5, 6), .Dim = c(2, 3))");

        Assert.Equal([NaN, 1, NaN, NaN], data.VectorWithMissing("y"));
        AssertSays(Refusal(() => data.Matrix("m")), "'m', element [2, 1]", "missing");
    }

    [Fact]
    public void What_the_model_does_not_read_may_be_anything_that_R_dumps()
    {
        var data = Parse("""
            s <-
            "N <- 1"
            d <-
            structure(list(name = c("M 31", "a \"b\", c"), time = 1:2), class = "data.frame", row.names = c(NA,
            -2L))
            nothing <-
            NULL
            N <-
            3L
            """);

        Assert.Equal(3, data.Whole("N"));
        Assert.Contains("It has: s, d, nothing, N.", Refusal(() => data.Vector("y")));
    }

    [Fact]
    public void A_file_named_as_R_may_assign_with_an_equals_sign() => Assert.Equal(4, Parse("N = 4\n", "data.R").Whole("N"));

    [Theory]
    [InlineData("x <- 1\ny <- c(1, 2\nz <- 3", "line 3", "in place of ',' or ')'")]
    [InlineData("y <- c(1, 2,)", "line 1", "in place of a value")]
    [InlineData("y <- 1,5", "line 1", "',5'")]
    [InlineData("y <- 2 * 3", "line 1", "no calculations")]
    [InlineData("y <- 2\r\n-3", "line 2", "'-3'")]
    [InlineData("x <- 'a\ny <- 2", "line 1", "never closed")]
    [InlineData("y <- -c(1, 2)", "'y', line 1", "'-c(...)' is not read")]
    [InlineData("y <- rep(1, 3)", "'y', line 1", "'rep(...)' is not read")]
    [InlineData("x <- 1\ny <- x", "'y', line 2", "'x' is not a number")]
    [InlineData("y <- c(1,\n\"2\")", "'y', line 2", "is text")]
    [InlineData("y <- 1e999", "'y'", "not a number that a double can hold")]
    [InlineData("y <- 0.5:3", "'y'", "whole numbers")]
    [InlineData("y <- 1:2000000000", "'y'", "limit")]
    [InlineData("y <- integer(-1)", "'y'", "a length must be")]
    [InlineData("y <- c(1, NA)", "'y', element 2", "missing")]
    [InlineData("y <- 1\ny <- 2", "'y'", "twice")]
    [InlineData("y <- structure(1:5, .Dim = c(2, 3))", "'y'", "5 values, which do not fill 2 by 3")]
    [InlineData("y <- structure(1:6, c(2, 3))", "'y'", "need their label")]
    [InlineData("y <- structure(1:2, levels = c(\"10\", \"20\"), class = \"factor\")", "'y'", "factor")]
    [InlineData("y <- structure(.Data = c(1, 2), .Dim = c(1, 2))", "'y'", "BUGS")]
    [InlineData("list(N = 2, y = c(1, 2))", "line 1", "BUGS")]
    public void What_could_be_misread_is_refused(string text, string place, string cause) =>
        AssertSays(Refusal(() => Parse(text, "data.R").Vector("y")), "data.R", place, cause);

    [Fact]
    public void Deep_brackets_are_refused() =>
        Assert.Contains("nested", Refusal(() => Parse("y <- " + string.Concat(Enumerable.Repeat("c(", 100_000))).Vector("y")));
}
