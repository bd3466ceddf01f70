using System.CommandLine;
using ActorMcmc.Models;

namespace ActorMcmc.Cli;

/// <summary>MODEL, --data and --set.</summary>
sealed class ModelArguments
{
    public const string Kinds =
        "A .cs or .dll file, a .toml file that describes an external program, or a built-in model's name.";

    public Argument<string> Name { get; } = new("MODEL") { Description = Kinds };

    public Option<string?> Data { get; } = Flags.Text("--data", "FILE", "The data: a CSV, Excel or JSON file.");

    public Option<string[]> Sets { get; } = new("--set")
    {
        HelpName = "NAME=VALUE",
        Description = "A scalar datum. It may be given several times.",
    };

    public Option[] Options => [Data, Sets];

    public ModelSource Read(ParseResult parsed, string? strategyFile = null, string? designFile = null) =>
        ReadNamed(parsed.GetRequiredValue(Name), parsed, strategyFile, designFile);

    /// <summary>For a command that takes the model's name in another way.</summary>
    public ModelSource ReadNamed(string name, ParseResult parsed, string? strategyFile = null, string? designFile = null)
    {
        var sets = ModelSource.ParseSets(parsed.GetValue(Sets));
        string[] designFiles = designFile is null ? [] : [designFile];
        return ModelSource.Read(name, parsed.GetValue(Data), sets, strategyFile, designFiles);
    }
}
