using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace ActorMcmc.Models.Tests;

/// <summary>A test's own folder and log, and the short ways to load and run a model in it.</summary>
public abstract class Scratch : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("actormcmc-test-").FullName;

    protected ConcurrentQueue<string> Log { get; } = new();

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    [ModuleInitializer]
    internal static void KeepOutOfTheUsersCache() =>
        Environment.SetEnvironmentVariable("ACTORMCMC_CACHE", Path.Combine(AppContext.BaseDirectory, "cache"));

    protected static string Example(string name) => Path.Combine(Repository.Root, "examples", name);

    protected static string Refusal(Func<object> action) => Assert.Throws<InputException>(action).Message;

    private protected static Checkpoint Sample(LoadedModel model, SamplerOptions options = null)
    {
        using var worker = model.NewWorker();
        options ??= new() { Seed = 1, ModelCost = "cheap" };
        return InlineWorkers.Sample(options, worker, cancellation: TestContext.Current.CancellationToken);
    }

    /// <summary>A short run through the actors and the store, of 160 evaluations and the starts.</summary>
    protected static Task<Summary> ShortRun(Model model, int threads = 1) => Mcmc.SampleAsync(
        model,
        new()
        {
            Seed = 1,
            ModelCost = "cheap",
            Sampler = "imtm",
            Proposal = "gaussian:mean=1,sd=1",
            Chains = 2,
            Tries = 4,
            Warmup = 0,
            Iterations = 20,
            Thin = 1,
        },
        new() { Threads = threads },
        TestContext.Current.CancellationToken);

    protected static async Task<string> Draws(Model model, int threads = 1) =>
        Assert.IsType<string>((await ShortRun(model, threads)).DrawsSha256);

    /// <summary>An external model whose own output goes to <see cref="Log"/>.</summary>
    protected Model Logged(string model, string data = null) => Model.FromFactory(Factory(model, data));

    protected static Data Parse(string text, string name = "data.csv") => Parse(System.Text.Encoding.UTF8.GetBytes(text), name);

    protected static Data Parse(byte[] bytes, string name = "data.csv") => new(new(name, bytes));

    /// <summary>Data whose notes go to <see cref="Log"/>.</summary>
    protected Data Noted(byte[] bytes) => new(new("data", bytes), log: Log.Enqueue);

    protected Data Noted(string text) => Noted(System.Text.Encoding.UTF8.GetBytes(text));

    /// <summary>The whole answer at each of some points of two parameters.</summary>
    private protected static double[][] Answers(LoadedModel model, Query query, params double[][] points)
    {
        using var worker = model.NewWorker();
        var inputs = new Rows(2, points.Length);
        var outputs = new Rows(model.Shape.Outputs(query));
        for (var i = 0; i < points.Length; i++)
            inputs.SetColumn(i, points[i]);
        worker.Target.Evaluate(query, inputs, outputs, TestContext.Current.CancellationToken);
        return [.. Enumerable.Range(0, points.Length).Select(outputs.Column)];
    }

    protected static void AssertSays(string message, params string[] parts) =>
        Assert.All(parts, part => Assert.Contains(part, message));

    private protected static double[] Evaluate(LoadedModel model, params double[][] points)
    {
        using var worker = model.NewWorker();
        return Evaluate(worker, points);
    }

    private protected static double[] Evaluate(Worker worker, params double[][] points)
    {
        var inputs = new Rows(points[0].Length, points.Length);
        var outputs = new Rows(1);
        for (var i = 0; i < points.Length; i++)
            inputs.SetColumn(i, points[i]);
        worker.Target.Evaluate(new(), inputs, outputs, TestContext.Current.CancellationToken);
        return outputs[0].ToArray();
    }

    protected string Write(string name, string text)
    {
        var path = Path.Combine(Folder, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text);
        return path;
    }

    /// <summary>Compiles a source to a .dll in the folder.</summary>
    protected string Assemble(string name, string source, params string[] references)
    {
        var path = Path.Combine(Folder, name + ".dll");
        using var image = File.Create(path);
        var paths = HostAssemblies.Framework.Concat(HostAssemblies.ForModels).Concat(references);
        var result = CSharpCompilation.Create(
            name,
            [CSharpSyntaxTree.ParseText(source)],
            paths.Select(file => MetadataReference.CreateFromFile(file)),
            new(OutputKind.DynamicallyLinkedLibrary)).Emit(image);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        return path;
    }

    /// <summary>Loads a model by way of its stored form, as a cluster node does.</summary>
    private protected LoadedModel Load(string model, string data = null, params string[] sets) =>
        Load(ModelSource.Read(model, data, ModelSource.ParseSets(sets)));

    private protected LoadedModel Load(ModelSource source) =>
        LoadedModel.Load(ModelSource.FromBytes(source.ToBytes()), Log.Enqueue);

    Func<object> Factory(string model, string data)
    {
        var source = ModelSource.Read(model, data);
        return ExternalModels.Factory(source, new(source.Data), Log.Enqueue);
    }
}
