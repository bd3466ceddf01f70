using System.Text;

namespace ActorMcmc.Models;

/// <summary>
/// Keeps the compiler from OpenSSL. Whatever its options, Roslyn hashes each reference's public key and each array's constants.
/// </summary>
static class CompilerLoading
{
    static readonly Lazy<Func<string, string, byte[]>> CompileApart = new(Load);

    /// <exception cref="InputException">The errors, each with its file and line.</exception>
    public static byte[] Compile(BundledFile source) =>
        CompileApart.Value(source.Name, Encoding.UTF8.GetString(TextFile.ToUtf8(source).Span));

    // Code gets the Roslyn of its own context, so this assembly is loaded there once more.
    static Func<string, string, byte[]> Load()
    {
        var context = new NoOpenSslLoadContext("Microsoft.CodeAnalysis", "Microsoft.CodeAnalysis.CSharp");
        var copy = context.LoadFromAssemblyPath(typeof(Compiler).Assembly.Location);
        var compile = copy.GetType(typeof(Compiler).FullName!)!.GetMethod(nameof(Compiler.Compile))!;
        return compile.CreateDelegate<Func<string, string, byte[]>>();
    }
}
