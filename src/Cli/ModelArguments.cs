using System.CommandLine;
using ActorMcmc.Models;
using ActorMcmc.Storage;

namespace ActorMcmc.Cli;

/// <summary>MODEL, --data, --set and --stan-engine.</summary>
sealed class ModelArguments
{
    public const string Kinds =
        "A .stan, .cs or .dll file, a .toml file that describes an external program, a built-in model's name, or a run's folder.";

    public Argument<string> Name { get; } = new("MODEL") { Description = Kinds };

    public Option<string?> Data { get; } =
        Flags.Text("--data", "FILE", "The data: a table (CSV, spaces, ECSV, IPAC or Excel), a JSON file or an R dump.");

    public Option<string[]> Sets { get; } = new("--set")
    {
        HelpName = "NAME=VALUE",
        Description = "A scalar datum. It may be given several times.",
    };

    public Option<string?> StanEngine { get; } = Flags.Text("--stan-engine", "NAME",
        "What runs a Stan program: lanes, which is fast; cmdstan, which runs any; or auto, the first of those that can.");

    public Option[] Options => [Data, Sets, StanEngine];

    public StanOptions StanOptions(ParseResult parsed, CancellationToken cancellation) =>
        new(parsed.GetValue(StanEngine), Terminal.Say, cancellation);

    public ModelSource Read(
        ParseResult parsed, CancellationToken cancellation, string? strategyFile = null, string? designFile = null) =>
        ReadNamed(parsed.GetRequiredValue(Name), parsed, cancellation, strategyFile, designFile);

    /// <summary>For a command that takes the model's name in another way.</summary>
    public ModelSource ReadNamed(
        string name, ParseResult parsed, CancellationToken cancellation, string? strategyFile = null, string? designFile = null)
    {
        var sets = ModelSource.ParseSets(parsed.GetValue(Sets));
        string[] designFiles = designFile is null ? [] : [designFile];
        var stan = StanOptions(parsed, cancellation);
        if (!HoldsRun(name))
            return ModelSource.Read(name, parsed.GetValue(Data), sets, strategyFile, designFiles, stan);
        if (parsed.GetValue(Data) is not null || sets.Count > 0)
            throw new InputException($"The run in {name} gives its model with its own data, so leave out --data and --set.");
        if (stan.Engine is not null)
            throw new InputException($"The run in {name} gives its model with its own engine, so leave out --stan-engine.");
        using var run = RunReader.Open(name);
        var bundle = run.ModelBundle()
            ?? throw new InputException($"The model of the run in {name} was not a file, and is not stored.");
        return ModelSource.FromBytes(bundle).WithSamplerFiles(strategyFile, designFiles);
    }

    // A built-in model keeps its name, though a run of it lies in a folder of that name.
    static bool HoldsRun(string name)
    {
        if (BuiltIns.Names.Contains(name) || !Directory.Exists(name))
            return false;
        var folder = new RunFolder(name);
        return File.Exists(folder.StoreFile) || File.Exists(folder.LinkFile);
    }
}
