using System.Globalization;
using ActorMcmc.Reporting;
using Microsoft.VisualBasic.FileIO;

namespace ActorMcmc.Cli.Tests;

/// <summary>
/// A parameter's name is only ever text. <see cref="PageTests"/> and <see cref="OtherToolsTests"/> use these names too.
/// </summary>
public sealed class HostileNameTests : Sandbox
{
    public static readonly string[] Names =
        ["<script>", "=1+1", "a,\"b\"", "σ²", "'); DROP TABLE runs; --", "[red]x_{1}[/]", "<img src=x onerror=alert(1)>"];

    public HostileNameTests() =>
        Sample("run", Normals(Names), new() { Seed = 1, Sampler = "mh", Proposal = "walk:sd=1", Chains = 2, Iterations = 20 });

    [Fact]
    public void The_store_gives_them_back_to_the_terminal_and_the_JSON_in_any_locale()
    {
        var table = Run("summary run", "LC_ALL=en_US.ISO-8859-1").Output;

        Assert.All(Names, name => Assert.Contains($"\n{name}  ", table));
        var parameters = Run("summary run --json", "LC_ALL=C").Json["parameters"].AsObject();
        Assert.Equal(Names, parameters.Select(parameter => parameter.Key));
    }

    [Theory]
    [InlineData(ExportFormat.Csv, "draws.csv", "a,\"b\"")]
    [InlineData(ExportFormat.Stan, "draws_1.csv", "a__b_")]
    public void No_cell_of_a_CSV_is_a_formula(ExportFormat format, string file, string quoted)
    {
        Results.Export(At("run"), format, At("draws.csv"), Cancellation);

        using var csv = new TextFieldParser(At(file)) { Delimiters = [","] };
        var rows = new List<string[]>();
        while (!csv.EndOfData)
            rows.Add(csv.ReadFields());
        Assert.Equal(["<script>", "'=1+1", quoted, "σ²"], rows.First(row => row[0][0] != '#')[^Names.Length..][..4]);
        Assert.DoesNotContain(rows.SelectMany(row => row).SelectMany(cell => cell.Split(';', '\t')), IsFormula);

        static bool IsFormula(string cell) =>
            cell.TrimStart() is ['=' or '+' or '-' or '@', ..] && !double.TryParse(cell, CultureInfo.InvariantCulture, out _);
    }

    [Fact]
    public void A_terminal_is_sent_no_control_character() =>
        Assert.Equal(@"\u001b[2Jx\u0007  1", TextTable.Of([["\e[2Jx\a", "1"]]));
}
