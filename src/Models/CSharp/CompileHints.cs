using System.Globalization;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace ActorMcmc.Models;

/// <summary>Advice for the errors that come from treating a <see cref="Real"/> as a double.</summary>
static class CompileHints
{
    const string Otherwise = "Or implement IScalarModel, which takes plain doubles.";

    public static string? For(Diagnostic error, Compilation compilation)
    {
        if (error.Location.SourceTree is not { } tree)
            return null;
        var node = tree.GetRoot().FindNode(error.Location.SourceSpan);
        var message = error.GetMessage(CultureInfo.InvariantCulture);
        var mask = message.Contains("Mask", StringComparison.Ordinal);
        var real = message.Contains("Real'", StringComparison.Ordinal);
        return error.Id switch
        {
            "CS0029" or "CS0019" or "CS0218" or "CS0030" when mask =>
                "a Real holds several candidates at once, so a comparison cannot steer if, while, ?:, && or ||. "
                + $"Write Real.Select(x > 0, whenTrue, whenFalse), and join conditions with & and |. {Otherwise}",
            "CS1503" when real && MathFunction(node, compilation.GetSemanticModel(tree)) is { } name => ForMathFunction(name),
            "CS0029" or "CS0030" or "CS0266" or "CS1503" when real =>
                "a Real holds several candidates at once, and never becomes a double. "
                + $"Declare as Real whatever depends on the parameters. {Otherwise}",
            "CS0535" or "CS0738" when message.Contains("LogDensity", StringComparison.Ordinal) =>
                "IModel needs public Real LogDensity(ReadOnlySpan<Real> p), "
                + "and IScalarModel public double LogDensity(ReadOnlySpan<double> p).",
            "CS8805" or "CS0116" =>
                "a model file holds a class, with no statements outside it. 'actormcmc new line' writes an example.",
            _ => null,
        };
    }

    static string ForMathFunction(string name) => typeof(Real).GetMember(name).Length > 0
        ? $"Math.{name} takes a double. For a Real, write Real.{name}."
        : $"Math.{name} takes a double, and Real has no {name}. Write Real.Map(x, v => Math.{name}(v)). {Otherwise}";

    static string? MathFunction(SyntaxNode node, SemanticModel symbols) =>
        node.FirstAncestorOrSelf<ArgumentSyntax>()?.Parent?.Parent is InvocationExpressionSyntax call
        && symbols.GetSymbolInfo(call).CandidateSymbols is [{ ContainingType.Name: "Math" or "MathF" or "Double" } function, ..]
            ? function.Name
            : null;
}
