using System.Text;

namespace ActorMcmc.Stan.Tests;

/// <summary>Data in any of our formats, as a compiled program gets it.</summary>
public sealed class CmdStanDataTests
{
    static readonly StanInput[] Inputs = [new("N", "int", 0), new("y", "real", 1), new("X", "real", 2)];

    [Theory]
    [InlineData("data.json", """{"X": [[1, 2], [3, 4]], "y": [0.1, 3e9], "N": 2.0, "unread": "text"}""")]
    [InlineData("data.csv", "N,y,X.1,X.2\n2,0.1,1,2\n,3e9,3,4\n")]
    [InlineData("data.R", "N <- 2\ny <- c(0.1, 3e9)\nX <- structure(c(1, 3, 2, 4), .Dim = c(2, 2))\n")]
    public void Every_format_gives_the_same_JSON(string name, string text) =>
        Assert.Equal("""{"N":2,"y":[0.1,3000000000.0],"X":[[1.0,2.0],[3.0,4.0]]}""", Converted(name, text, Inputs));

    [Fact]
    public void A_set_value_comes_first_and_an_absent_array_is_left_for_Stan_to_judge() =>
        Assert.Equal("""{"N":0,"y":[]}""", Converted("data.json", """{"N": 5, "y": []}""", Inputs, new() { ["N"] = 0 }));

    [Fact]
    public void Tuples_complex_numbers_and_what_is_not_finite_are_passed_on()
    {
        StanInput[] inputs = [new("t", "tuple", 1), new("z", "complex", 0), new("y", "real", 1)];
        const string Given = """{"t": [{"1": 2, /* note */ "2": [-Inf]}], "z": [1, 2], "y": [NaN, "-Inf"]}""";

        Assert.Equal("""{"t":[{"1":2,"2":["-Inf"]}],"z":[1.0,2.0],"y":[NaN,-Infinity]}""", Converted("a.json", Given, inputs));
    }

    [Theory]
    [InlineData("data.json", """{"n": 1}""", "data.json has no variable 'N'. Did you mean 'n'?")]
    [InlineData("data.json", """{"N": 1, "k": [[1, 2], [3.5, 4]]}""", "k[2,1] is 3.5, but must be a whole number")]
    [InlineData("data.json", """{"N": 1, "k": [[1, null]]}""", "variable 'k', element [1, 2]: the value is missing")]
    [InlineData("data.csv", "N,k.1\n1,1\n1,NA\n", "row 3, column 'k.1': the value is missing")]
    [InlineData("data.csv", "N,t\n1,1\n", "'t' is a tuple, which only a JSON file can hold")]
    public void Bad_data_is_refused_by_name_and_index(string name, string text, string message)
    {
        StanInput[] inputs = [new("N", "int", 0), new("k", "int", 2), new("t", "tuple", 0)];

        Assert.Contains(message, Assert.Throws<InputException>(() => Converted(name, text, inputs)).Message);
    }

    static string Converted(string name, string text, StanInput[] inputs, Dictionary<string, double> sets = null)
    {
        var file = new BundledFile(name, Encoding.UTF8.GetBytes(text));
        return Encoding.UTF8.GetString(CmdStanData.Of(inputs, new Data(file, sets), file).Bytes);
    }
}
