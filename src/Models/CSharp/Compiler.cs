using System.Globalization;
using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;

namespace ActorMcmc.Models;

/// <summary>Compiles one C# file with Roslyn, against the framework, MathNet.Numerics and our public types.</summary>
/// <remarks>Call it through <see cref="CompilerLoading"/>.</remarks>
static class Compiler
{
    const string Imports =
        "global using System; global using System.Collections.Generic; global using System.Linq; global using ActorMcmc;";

    // About a screenful. Later errors mostly follow from the first ones.
    const int MaxErrors = 10;

    static readonly Lazy<MetadataReference[]> References = new(() =>
    [
        .. HostAssemblies.Framework.Concat(HostAssemblies.ForModels).Select(path => MetadataReference.CreateFromFile(path)),
    ]);

    /// <exception cref="InputException">The errors, each with its file and line.</exception>
    public static byte[] Compile(string file, string text)
    {
        RefuseDeepNesting(text, file);
        var model = CSharpSyntaxTree.ParseText(text, path: file, encoding: Encoding.UTF8);
        var imports = CSharpSyntaxTree.ParseText(Imports, encoding: Encoding.UTF8);
        var options = new CSharpCompilationOptions(
            OutputKind.DynamicallyLinkedLibrary,
            optimizationLevel: OptimizationLevel.Release,
            allowUnsafe: true,
            deterministic: true,
            concurrentBuild: false,
            nullableContextOptions: NullableContextOptions.Annotations);
        var compilation = CSharpCompilation.Create("UserModel", [model, imports], References.Value, options);
        var image = new MemoryStream();
        var result = compilation.Emit(image, options: new(debugInformationFormat: DebugInformationFormat.Embedded));
        return result.Success ? image.ToArray() : throw new InputException(Describe(compilation, file, result));
    }

    static string Describe(Compilation compilation, string file, EmitResult result)
    {
        var errors = result.Diagnostics
            .Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error)
            .OrderBy(error => error.Location.SourceSpan.Start)
            .ToList();
        var lines = new List<string> { $"{file} does not compile." };
        foreach (var error in errors.Take(MaxErrors))
        {
            var at = error.Location.GetLineSpan().StartLinePosition;
            var message = error.GetMessage(CultureInfo.InvariantCulture);
            lines.Add(Invariant($"{file}({at.Line + 1},{at.Character + 1}): error {error.Id}: {message}"));
            if (error.Location.SourceTree is { } tree)
                lines.Add("    " + Wording.Excerpt(tree.GetText().Lines[at.Line].ToString().Trim(), Wording.SourceLineLength));
        }
        if (errors.Count > MaxErrors)
            lines.Add(Invariant($"... and {errors.Count - MaxErrors} more."));
        var hints = errors.Take(MaxErrors).Select(error => CompileHints.For(error, compilation)).OfType<string>();
        lines.AddRange(hints.Distinct().Select(hint => "Hint: " + hint));
        return string.Join('\n', lines);
    }

    // The compiler recurses, and a stack overflow would end the process.
    static void RefuseDeepNesting(string text, string file)
    {
        var depth = 0;
        foreach (var token in SyntaxFactory.ParseTokens(text))
        {
            if (token.Text is "(" or "[" or "{")
                depth++;
            else if (token.Text is ")" or "]" or "}" && depth > 0)
                depth--;
            if (depth > SizeLimits.CodeDepth)
                throw TooDeep(file);
        }
    }

    static InputException TooDeep(string file) =>
        new(Invariant($"{file} nests brackets more than {SizeLimits.CodeDepth} deep, which is the limit."));
}
