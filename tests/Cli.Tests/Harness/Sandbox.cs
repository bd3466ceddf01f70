using System.CommandLine.Parsing;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;

// Many of these tests wait for a model that sleeps.
[assembly: CollectionBehavior(MaxParallelThreads = 3)]

namespace ActorMcmc.Cli.Tests;

/// <summary>A test's own folder, and the ways to start the tool and other programs in it.</summary>
public abstract class Sandbox : IDisposable
{
    /// <summary>A run of Inputs/troubled.cs that needs no warm-up.</summary>
    protected const string Troubled =
        "run troubled.cs --sampler imtm --proposal gaussian:mean=0,sd=2 --chains 4 --tries 8 --seed 3";

    protected static readonly string ToolPath = Path.Combine(AppContext.BaseDirectory, "actormcmc");

    readonly List<Child> children = [];

    protected Sandbox() => File.Copy(Input("troubled.cs"), At("troubled.cs"));

    protected string Folder { get; } = Directory.CreateTempSubdirectory("actormcmc-test-").FullName;

    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose()
    {
        children.ForEach(child => child.Dispose());
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    [ModuleInitializer]
    internal static void KeepOutOfTheUsersCache() =>
        Environment.SetEnvironmentVariable("ACTORMCMC_CACHE", Path.Combine(AppContext.BaseDirectory, "cache"));

    protected static string Input(string name) => Path.Combine(Repository.Root, "tests", "Cli.Tests", "Inputs", name);

    protected static string Example(string name) => Path.Combine(Repository.Root, "examples", name);

    /// <summary>Independent normals, where the i-th, from 0, has mean i and standard deviation 1.</summary>
    protected static Model Normals(params string[] names)
    {
        return Model.FromDensity([.. names.Select(name => new Parameter(name))], LogDensity);

        static Real LogDensity(ReadOnlySpan<Real> p)
        {
            Real sum = 0;
            for (var i = 0; i < p.Length; i++)
                sum -= 0.5 * (p[i] - i) * (p[i] - i);
            return sum;
        }
    }

    protected string At(string name) => Path.Combine(Folder, name);

    /// <param name="arguments">The words after actormcmc, with double quotes around one that has spaces.</param>
    /// <param name="environment">Each as NAME=VALUE.</param>
    protected Child Start(string arguments, params string[] environment) =>
        StartProgram(ToolPath, CommandLineParser.SplitCommandLine(arguments), environment);

    /// <summary>Runs a command that must succeed. One whose process matters is made with <see cref="Start"/>.</summary>
    protected Transcript Run(string arguments, params string[] environment) => RunTo(Exit.Done, arguments, environment);

    /// <summary>What the tool says of a user's mistake. It must print no result and no stack trace.</summary>
    protected string Refusal(string arguments, params string[] environment)
    {
        var refusal = RunTo(Exit.BadInput, arguments, environment);
        Assert.Empty(refusal.Output);
        Assert.DoesNotContain("   at ", refusal.Error);
        return refusal.Error;
    }

    protected Child StartProgram(string program, IEnumerable<string> arguments, params string[] environment)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = Folder };
        foreach (var (name, value) in environment.Select(NameAndValue))
            start.Environment[name] = value;
        children.Add(new(start));
        return children[^1];
    }

    /// <summary>Runs lines of bash, in which the tool is actormcmc. Each must succeed.</summary>
    protected Child Shell(string script)
    {
        var path = $"PATH={AppContext.BaseDirectory}:{Environment.GetEnvironmentVariable("PATH")}";
        return StartProgram("bash", ["-exo", "pipefail", "-c", script], path).Ends();
    }

    /// <summary>Makes a run in this process, which is quicker where the making is not what is tested.</summary>
    protected Summary Sample(string name, Model model, SamplerOptions options) =>
        Mcmc.SampleAsync(model, options, new() { Output = At(name) }, Cancellation).GetAwaiter().GetResult();

    /// <summary>The last checkpoint of a run that may not have begun.</summary>
    protected Summary Peek(string name)
    {
        try
        {
            return Results.Summarize(At(name));
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>Every file and folder in the sandbox, with the hash of each file.</summary>
    protected string[] Contents()
    {
        var everything = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = 0 };
        return [.. Directory.EnumerateFileSystemEntries(Folder, "*", everything).Order().Select(WithHash)];

        static string WithHash(string path) =>
            File.Exists(path) ? $"{path} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))}" : path;
    }

    Transcript RunTo(int expectedStatus, string arguments, string[] environment)
    {
        // Only a model reads this variable. Any other may be one that is read as a process starts.
        const string ModelsVariable = "TROUBLE";
        var variables = Array.ConvertAll(environment, NameAndValue);
        if (variables.Any(variable => variable.Name != ModelsVariable))
            return Start(arguments, environment).Ends(expectedStatus);

        var (status, output, error) = WarmTool.Run(Folder, [.. CommandLineParser.SplitCommandLine(arguments)], variables);
        Assert.True(status == expectedStatus, $"The exit status is {status}, not {expectedStatus}.\n{output}\n{error}");
        return Transcript.Of(output, error);
    }

    static (string Name, string Value) NameAndValue(string setting)
    {
        var parts = setting.Split('=', 2);
        return (parts[0], parts[1]);
    }
}
