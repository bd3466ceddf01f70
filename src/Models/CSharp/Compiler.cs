using System.Globalization;
using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Emit;

namespace ActorMcmc.Models;

/// <summary>Compiles one C# file with Roslyn, against the framework, MathNet.Numerics and our public types.</summary>
static class Compiler
{
    const int MaxErrors = 10;
    const string Imports = "global using System; global using System.Collections.Generic; global using System.Linq; global using ActorMcmc;";

    static readonly Lazy<MetadataReference[]> References = new(() =>
    [
        .. HostAssemblies.Framework.Concat(HostAssemblies.ForModels).Select(path => MetadataReference.CreateFromFile(path)),
    ]);

    /// <exception cref="InputException">The errors, each with its file and line.</exception>
    public static byte[] Compile(BundledFile source)
    {
        var text = Encoding.UTF8.GetString(TextFile.ToUtf8(source).Span);
        RefuseDeepNesting(text, source.Name);
        var compilation = CSharpCompilation.Create(
            "UserModel",
            [CSharpSyntaxTree.ParseText(text, path: source.Name, encoding: Encoding.UTF8), CSharpSyntaxTree.ParseText(Imports, encoding: Encoding.UTF8)],
            References.Value,
            new(OutputKind.DynamicallyLinkedLibrary, optimizationLevel: OptimizationLevel.Release, allowUnsafe: true, deterministic: true,
                concurrentBuild: false, nullableContextOptions: NullableContextOptions.Annotations));
        var image = new MemoryStream();
        var result = compilation.Emit(image, options: new(debugInformationFormat: DebugInformationFormat.Embedded));
        return result.Success ? image.ToArray() : throw new InputException(Describe(compilation, source.Name, result));
    }

    static string Describe(Compilation compilation, string file, EmitResult result)
    {
        var errors = result.Diagnostics.Where(d => d.Severity == DiagnosticSeverity.Error).OrderBy(d => d.Location.SourceSpan.Start).ToList();
        var lines = new List<string> { $"{file} does not compile." };
        foreach (var error in errors.Take(MaxErrors))
        {
            var at = error.Location.GetLineSpan().StartLinePosition;
            lines.Add(Invariant($"{file}({at.Line + 1},{at.Character + 1}): error {error.Id}: {error.GetMessage(CultureInfo.InvariantCulture)}"));
            if (error.Location.SourceTree is { } tree)
                lines.Add("    " + Wording.Excerpt(tree.GetText().Lines[at.Line].ToString().Trim(), 160));
        }
        if (errors.Count > MaxErrors)
            lines.Add(Invariant($"... and {errors.Count - MaxErrors} more."));
        lines.AddRange(errors.Take(MaxErrors).Select(error => CompileHints.For(error, compilation)).OfType<string>().Distinct().Select(hint => "Hint: " + hint));
        return string.Join('\n', lines);
    }

    // The compiler recurses, and a stack overflow would end the process.
    static void RefuseDeepNesting(string text, string file)
    {
        var depth = 0;
        foreach (var token in SyntaxFactory.ParseTokens(text))
        {
            depth += token.Text is "(" or "[" or "{" ? 1 : token.Text is ")" or "]" or "}" && depth > 0 ? -1 : 0;
            if (depth > SizeLimits.CodeDepth)
                throw new InputException(Invariant($"{file} nests brackets more than {SizeLimits.CodeDepth} deep, which is the limit."));
        }
    }
}
