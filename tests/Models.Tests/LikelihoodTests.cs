namespace ActorMcmc.Models.Tests;

/// <summary>Two sources may be taken for the same likelihood only if their declarations cannot reach the density.</summary>
public class LikelihoodTests
{
    const string Source = """
        public sealed class First : IModel
        {
            double scale = 1;

            public IReadOnlyList<Parameter> Parameters => [new("a") { Prior = "normal(0, 1)" }];

            public Real LogDensity(ReadOnlySpan<Real> p) => -scale * p[0] * p[0];
        }
        """;

    [Theory]
    [InlineData("normal(0, 1)", "normal(0, 5)", true)]
    [InlineData("class First", "class /* renamed */ Second", true)]
    [InlineData("scale = 1", "scale = 2", false)]
    [InlineData("new(\"a\")", "new(\"a\", Lower: scale = -3)", false)]
    public void A_change_counts_unless_it_is_in_the_declaration_alone(string before, string after, bool isSame)
    {
        var changed = CodeOf(Source.Replace(before, after));
        Assert.Equal(isSame, changed is not null && changed.SequenceEqual(CodeOf(Source)));
    }

    [Fact]
    public void A_density_that_reads_its_declaration_is_never_the_same() =>
        Assert.Null(CodeOf(Source.Replace("-scale *", "Parameters[0].Lower *")));

    static string[] CodeOf(string text) => DensityCode.Of(new("model.cs", System.Text.Encoding.UTF8.GetBytes(text)), []);
}
