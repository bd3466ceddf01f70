using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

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
        return InlineWorkers.Sample(options ?? new() { Seed = 1 }, worker, cancellation: TestContext.Current.CancellationToken);
    }

    /// <summary>A short run's means and deviations, which differ if any draw does.</summary>
    private protected static double[] Fingerprint(LoadedModel model, int iterations = 50) =>
    [
        .. Estimates.Of(Sample(model, new() { Seed = 1, Sampler = "imtm", Proposal = "gaussian:mean=1,sd=2", Chains = 2, Tries = 4, Warmup = 0, Iterations = iterations }))
            .Quantities.SelectMany(quantity => new[] { quantity.Mean, quantity.Sd }),
    ];

    private protected static double[] Evaluate(LoadedModel model, params double[][] points)
    {
        using var worker = model.NewWorker();
        return Evaluate(worker, points);
    }

    private protected static double[] Evaluate(Worker worker, params double[][] points)
    {
        Rows inputs = new(points[0].Length, points.Length), outputs = new(1);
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

    /// <summary>Loads a model by way of its stored form, as a cluster node does.</summary>
    private protected LoadedModel Load(string model, string data = null, params string[] sets) =>
        Load(ModelSource.Read(model, data, ModelSource.ParseSets(sets)));

    private protected LoadedModel Load(ModelSource source) => LoadedModel.Load(ModelSource.FromBytes(source.ToBytes()), Log.Enqueue);
}
