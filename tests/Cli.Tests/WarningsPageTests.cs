using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace ActorMcmc.Cli.Tests;

/// <summary>
/// docs/warnings.md has each warning's own words in bold. A warning in the source is the text of a call of Log.Warning, or text
/// that is returned by a member with Warning in its name or by one of the few that are named here.
/// </summary>
public sealed class WarningsPageTests
{
    const string MemberThatWarns = "Warning|^(OfChains|OfWeights|Crowded|Coarse|NoWeight|EndedEarly)$";

    static readonly Lazy<string[]> InSource = new(() =>
    [
        .. Directory.EnumerateFiles(Path.Combine(Repository.Root, "src"), "*.cs", SearchOption.AllDirectories)
            .Where(path => !Regex.IsMatch(path, @"[/\\](bin|obj)[/\\]"))
            .Select(File.ReadAllText)
            .Where(source => source.Contains("Warning"))
            .SelectMany(WarningsIn),
    ]);

    readonly string[] onPage =
    [
        .. Regex.Matches(File.ReadAllText(Path.Combine(Repository.Root, "docs", "warnings.md")), @"\*\*(.+?)\*\*")
            .Select(bold => bold.Groups[1].Value),
    ];

    [Fact]
    public void Every_warning_is_on_the_page() =>
        Assert.All(InSource.Value, warning => Assert.True(onPage.Any(warning.Contains), $"The page lacks: {warning}"));

    [Fact]
    public void Every_entry_of_the_page_is_a_warning() =>
        Assert.All(onPage, words => Assert.Contains(InSource.Value, warning => warning.Contains(words)));

    static IEnumerable<string> WarningsIn(string source)
    {
        var nodes = CSharpSyntaxTree.ParseText(source).GetRoot().DescendantNodes().ToList();
        var constants = nodes.OfType<VariableDeclaratorSyntax>()
            .Where(variable => variable.Parent.Parent.ChildTokens().Any(token => token.IsKind(SyntaxKind.ConstKeyword)))
            .ToLookup(variable => variable.Identifier.Text, variable => variable.Initializer);
        return nodes.Where(IsWarning).Select(Words).Where(words => words != "");

        string Words(SyntaxNode node) => string.Concat(node.DescendantTokens().Select(token => token.Kind() switch
        {
            SyntaxKind.StringLiteralToken or SyntaxKind.InterpolatedStringTextToken => token.ValueText,
            SyntaxKind.IdentifierToken => string.Concat(constants[token.Text].Select(Words)),
            _ => "",
        }));
    }

    static bool IsWarning(SyntaxNode node) => node switch
    {
        InvocationExpressionSyntax call => call.Expression.ToString() == "Log.Warning",
        ReturnStatementSyntax or YieldStatementSyntax or ArrowExpressionClauseSyntax or FieldDeclarationSyntax =>
            Regex.IsMatch(Name(node.FirstAncestorOrSelf<MemberDeclarationSyntax>()), MemberThatWarns),
        _ => false,
    };

    static string Name(MemberDeclarationSyntax member) => member switch
    {
        MethodDeclarationSyntax method => method.Identifier.Text,
        PropertyDeclarationSyntax property => property.Identifier.Text,
        FieldDeclarationSyntax field => field.Declaration.Variables[0].Identifier.Text,
        _ => "",
    };
}
