using Xunit.Sdk;

namespace ActorMcmc.Release.Tests;

/// <summary>Negative controls for the comparison on which every other test here rests.</summary>
public sealed class FiguresTests
{
    const string Released = """{ "hash": "ab", "k": null, "rows": [{ "mean": 1.5 }] }""";

    [Theory]
    [InlineData("\"ab\"", "\"ac\"")]
    [InlineData("null", "0")]
    [InlineData("1.5", "1.5000001")]
    [InlineData("1.5", "null")]
    [InlineData("1.5", "\"NaN\"")]
    [InlineData("mean", "average")]
    [InlineData("}]", "}, {}]")]
    public void A_changed_or_missing_figure_is_noticed(string before, string after)
    {
        var changed = JsonNode.Parse(Released.Replace(before, after));

        Assert.Throws<TrueException>(() => Figures.AssertSame(JsonNode.Parse(Released), changed));
    }
}
