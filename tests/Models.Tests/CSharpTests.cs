using System.Text;

namespace ActorMcmc.Models.Tests;

public sealed class CSharpTests : Scratch
{
    const string Head = "public sealed class M : IModel\n{\n    public IReadOnlyList<Parameter> Parameters => [new(\"µ\")];\n";
    const string Tail = "public Real LogDensity(ReadOnlySpan<Real> p) => 0; }";

    const string ClassB = """
        public class B : IScalarModel
        {
            public IReadOnlyList<Parameter> Parameters => [];
            public double LogDensity(ReadOnlySpan<double> p) => 0;
        }
        """;

    [Theory]
    [InlineData("return -p[0] * sigma;", "model.cs(6,24): error CS0103: The name 'sigma' does not exist")]
    [InlineData("return Math.Exp(p[0]);", "For a Real, write Real.Exp.")]
    [InlineData("return Math.Atan(p[0]);", "Real.Map(x, v => Math.Atan(v))")]
    [InlineData("return p[0] > 0 ? 1 : 0;", "Real.Select")]
    [InlineData("double sum = p[0]; return sum;", "Declare as Real")]
    public void A_compile_error_shows_the_file_the_line_and_what_to_write(string body, string expected) =>
        AssertSays(Refusal(() => Load(Write("model.cs", Source(body)))), "model.cs(6,", body, expected);

    [Theory]
    [InlineData("class Nothing;", "no class that implements IModel")]
    [InlineData("public class A : B; " + ClassB, "several classes")]
    [InlineData(Head + "public M(int size) { }\n" + Tail, "constructor that takes a Data")]
    [InlineData(
        Head + "public M() => throw new FormatException(\"no good\");\n" + Tail,
        "FormatException near model.cs, line 4: no good")]
    public void A_file_without_one_usable_model_is_refused(string source, string cause) =>
        Assert.Contains(cause, Refusal(() => Load(Write("model.cs", source))));

    [Fact]
    public void A_missing_column_lists_those_that_exist() => Assert.Equal(
        "data.csv has no column 'y'. It has: x, height, site.",
            Refusal(() => Load(Example("line.cs"), Write("data.csv", "x,height,site\n1,2,a\n"))));

    [Theory]
    [InlineData(1200, "\uFEFF")]
    [InlineData(28591, "")]
    public void A_model_saved_on_Windows_compiles(int page, string mark)
    {
        var path = Path.Combine(Folder, "Model.CS");
        var source = Source("return MathNet.Numerics.SpecialFunctions.Factorial(3);").ReplaceLineEndings("\r\n");
        File.WriteAllBytes(path, Encoding.GetEncoding(page).GetBytes(mark + source));
        var model = Load(path);
        Assert.Equal(("µ", 6), (model.Shape.Parameters[0].Name, Evaluate(model, [0])[0]));
    }

    [Fact]
    public void A_model_is_compiled_again_only_if_it_changed_or_its_entry_is_damaged()
    {
        var folder = Path.Combine(Folder, "cache");
        (double Value, int Compiled) Use(int value) => (ValueOf(Source($"return {value};"), new(folder)), Log.Count);
        Assert.Equal((1, 1), Use(1));
        Assert.Equal((1, 1), Use(1));
        var entry = Assert.Single(Directory.GetFiles(folder));
        Assert.Equal((2, 2), Use(2));
        File.WriteAllBytes(entry, File.ReadAllBytes(entry)[..^100]);
        Assert.Equal((1, 3), Use(1));
        Assert.Equal((1, 3), Use(1));
        BundledFile file = new("m.cs", []);
        Assert.NotEqual(CompiledSource.Key(file, "one build"), CompiledSource.Key(file, "another"));
    }

    [Fact]
    public void A_cache_that_is_shared_or_cannot_be_written_does_no_harm()
    {
        Assert.Equal(1, ValueOf(Source("return 1;"), new(Write("a file", ""))));
        var folder = Path.Combine(Folder, "cache");
        Parallel.For(0, 4, _ => Assert.Equal(1, ValueOf(Source("return 1;"), new(folder))));
        Assert.Single(Directory.GetFiles(folder));
    }

    [Fact]
    public void An_assembly_takes_its_dependencies_along()
    {
        var library = Assemble("Physics", "public static class Physics { public static double Energy(double x) => 3 * x; }");
        var model = Assemble("Two", """
            using System; using System.Collections.Generic; using ActorMcmc;
            public class Up : IScalarModel
            {
                public IReadOnlyList<Parameter> Parameters => [new("x")];
                public virtual double LogDensity(ReadOnlySpan<double> p) => Physics.Energy(p[0]);
            }
            public class Down : Up { public override double LogDensity(ReadOnlySpan<double> p) => -Physics.Energy(p[0]); }
            """, library);
        Assert.Contains("Name one, as in Two.dll:Up", Refusal(() => Load(model)));
        var source = ModelSource.Read(model + ":Down");
        File.Delete(library);
        Assert.Equal([-6], Evaluate(Load(source), [2]));
        Assert.Contains("needs Physics.dll", Refusal(() => Load(model)));
        Assert.Contains("not a .NET assembly", Refusal(() => Load(Write("native.dll", "MZ"))));
    }

    [Fact]
    [Trait("Category", "Full")]
    public async Task An_assembly_takes_its_native_library_along()
    {
        Write("physics.c", "double energy(double x) { return 3 * x; }");
        Assert.Equal(0, (await Processes.Run(Folder, ["cc", "-shared", "-fPIC", "physics.c", "-o", "libphysics.so"])).Status);
        var source = ModelSource.Read(Assemble("Native", """
            using System; using System.Collections.Generic; using ActorMcmc;
            public class Native : IScalarModel
            {
                public IReadOnlyList<Parameter> Parameters => [new("x")];
                public double LogDensity(ReadOnlySpan<double> p) => energy(p[0]);
                [System.Runtime.InteropServices.DllImport("physics")] static extern double energy(double x);
            }
            """));
        File.Delete(Path.Combine(Folder, "libphysics.so"));
        Assert.Equal([6], Evaluate(Load(source), [2]));
    }

    [Fact]
    public async Task An_object_a_lambda_and_a_file_give_the_same_draws()
    {
        var expected = await Draws(Model.FromFile(Write("model.cs", Source("return -p[0] * p[0];"))), threads: 2);
        Assert.Equal(expected, await Draws(Model.FromDensity([new("µ")], p => -p[0] * p[0])));
        Assert.Equal(expected, await Draws(Model.FromObject(new Square())));
    }

    static string Source(string body) =>
        Head + $"    public Real LogDensity(ReadOnlySpan<Real> p)\n    {{\n        {body}\n    }}\n}}\n";

    double ValueOf(string source, CompileCache cache)
    {
        var assembly = CompiledSource.Load(new("model.cs", Encoding.UTF8.GetBytes(source)), cache, Log.Enqueue);
        return ((IModel)assembly.CreateInstance("M")).LogDensity([0])[0];
    }

    sealed class Square : IScalarModel
    {
        public IReadOnlyList<Parameter> Parameters => [new("µ")];

        public double LogDensity(ReadOnlySpan<double> p) => -p[0] * p[0];
    }
}
