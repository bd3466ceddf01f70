using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace ActorMcmc.Models;

/// <summary>The part of a C# model's source that its density can depend on: all but the declaration of its parameters.</summary>
static class DensityCode
{
    const string Declaration = nameof(IModel.Parameters);

    /// <summary>
    /// Its tokens, with its own types numbered so that a copy may be renamed. Null if the declaration may reach the density.
    /// </summary>
    /// <param name="source">A file that compiles.</param>
    /// <param name="changedSets">Scalar data that the declaration alone may read.</param>
    public static string[]? Of(BundledFile source, string[] changedSets)
    {
        var root = CSharpSyntaxTree.ParseText(Encoding.UTF8.GetString(TextFile.ToUtf8(source).Span)).GetRoot();
        var declarations = root.DescendantNodes().Where(IsDeclaration).ToList();
        var inside = declarations.SelectMany(node => node.DescendantTokens()).ToList();
        var outside = root.DescendantTokens().Except(inside).ToList();

        var ownMethods = root.DescendantNodes().OfType<MethodDeclarationSyntax>().Select(method => method.Identifier.ValueText);
        var mayHaveEffects = declarations.SelectMany(node => node.DescendantNodes()).Any(ChangesAVariable)
            || inside.Where(IsName).Select(token => token.ValueText).Intersect(ownMethods).Any();
        var setsReachDensity = changedSets.Any(name => !HasText(inside, name) || HasText(outside, name));
        if (mayHaveEffects || setsReachDensity || outside.Exists(ReadsDeclaration))
            return null;

        var types = root.DescendantNodes().OfType<BaseTypeDeclarationSyntax>().Select(type => type.Identifier.Text).ToList();
        return [.. outside.Select(token => types.IndexOf(token.Text) is >= 0 and var type ? Invariant($"#{type}") : token.Text)];
    }

    static bool IsDeclaration(SyntaxNode node) =>
        node is PropertyDeclarationSyntax { Identifier.ValueText: Declaration }
            or AssignmentExpressionSyntax { Left: IdentifierNameSyntax { Identifier.ValueText: Declaration } };

    static bool ChangesAVariable(SyntaxNode node) =>
        node is AssignmentExpressionSyntax { Parent: not InitializerExpressionSyntax }
            or ArgumentSyntax { RefKindKeyword.RawKind: not 0 }
        || node.Kind() is SyntaxKind.PreIncrementExpression or SyntaxKind.PostIncrementExpression
            or SyntaxKind.PreDecrementExpression or SyntaxKind.PostDecrementExpression;

    // Their count is the same in both models.
    static bool ReadsDeclaration(SyntaxToken token) => IsName(token) && token.ValueText == Declaration
        && token.Parent?.Parent is not MemberAccessExpressionSyntax { Name.Identifier.ValueText: "Count" };

    static bool IsName(SyntaxToken token) => token.IsKind(SyntaxKind.IdentifierToken);

    static bool HasText(List<SyntaxToken> tokens, string text) =>
        tokens.Exists(token => token.IsKind(SyntaxKind.StringLiteralToken) && token.ValueText == text);
}
