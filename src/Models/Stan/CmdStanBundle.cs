using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using ActorMcmc.Stan;

namespace ActorMcmc.Models;

/// <summary>
/// The cmdstan engine's part of a bundle: a description of the program, its executable, and the libraries that this needs.
/// It runs as any other program does.
/// </summary>
static partial class CmdStanBundle
{
    const string DescriptionFile = "cmdstan/description.json", LayoutFile = "layout.txt";

    static readonly JsonSerializerOptions Json = new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    /// <param name="source">The program alone, with its data.</param>
    /// <param name="program">What Stan's compiler made of it.</param>
    /// <param name="why">The sentence that says why it does not run on the fast engine; null if the user chose so.</param>
    /// <param name="options">For the log and the cancellation.</param>
    /// <exception cref="InputException">The program cannot be built, or it refuses its data.</exception>
    public static ModelSource Prepare(ModelSource source, Translation program, string? why, StanOptions options)
    {
        // Whatever can be refused is, before the minute that a build takes.
        var info = JsonElement.Parse(program.Info(options.Cancellation));
        if (info.GetProperty("parameters").GetPropertyCount() == 0)
            throw NoParameters(source.Name);
        var inputs = StanInput.AllIn(info);
        var data = new Data(source.Data, source.Sets);
        var plain = PlainParametersOf(program, data);
        var dataFile = CmdStanData.Of(inputs, data, source.Data);

        var builds = new CompiledPrograms(new(program.CmdStan), CompileCache.OfUser(), options.Log, options.Cancellation);
        var files = builds.Get(source.Name, ProgramCode.Of(program));
        var layout = ProgramLayout.Of(Describe(files, dataFile, data, options), plain);
        if (layout.Sampled.Length == 0)
            throw NoParameters(source.Name);
        var description = JsonSerializer.SerializeToUtf8Bytes(new Description(inputs, layout, why), Json);
        return source.WithEngineFiles([new(DescriptionFile, description), .. files]);
    }

    public static Func<object> Factory(ModelSource source, Data data, Action<string> log)
    {
        var (inputs, layout, why) = JsonSerializer.Deserialize<Description>(source.Files[1].Bytes, Json)!;
        var dataFile = CmdStanData.Of(inputs, data, source.Data);
        BundledFile[] files = [.. source.Files.Skip(2), dataFile, new(LayoutFile, layout.ForProgram())];
        string[] command = [files[0].Name, "serve", dataFile.Name, LayoutFile];
        var spec = new ExternalSpec(command, layout.Parameters(), layout.DerivedNames(), layout.GeneratedNames())
        {
            Presentation = new(StanOptions.CmdStan, layout.Shown) { WhyThisEngine = why },
        };
        var firstAnswer = new FirstAnswerWatch(log);
        var expected = new ExpectedAnswers(spec);
        return () => new ProgramModel(spec, files, dataFile.Name, firstAnswer, expected, log);
    }

    static InputException NoParameters(string name) =>
        new($"{name} has no parameters, so there is no posterior to sample. To simulate from it, use CmdStan's fixed_param.");

    // Without an intermediate form to tell which those are, every variable is sampled as Stan's free coordinates.
    static IReadOnlyDictionary<string, (double Lower, double Upper)> PlainParametersOf(Translation program, Data data)
    {
        try
        {
            return PlainParameters.Of(program.ToIntermediateForm(), data.FindArray);
        }
        catch (UnsupportedException)
        {
            return new Dictionary<string, (double, double)>();
        }
    }

    static string Describe(BundledFile[] files, BundledFile dataFile, Data data, StanOptions options)
    {
        using var folder = new WorkingFolder([.. files, dataFile]);
        var start = new ProcessStartInfo(Path.Combine(folder.Path, files[0].Name), ["describe", dataFile.Name])
        {
            WorkingDirectory = folder.Path,
        };
        var result = ToolOutput.Of(start, options.Cancellation);
        if (result.Succeeded)
        {
            options.LogLines(result.Errors);
            return result.Output;
        }
        if (RefusedVariable().Match(result.Errors) is { Success: true } refused && !data.Has(refused.Groups[1].Value))
            throw data.Absent(refused.Groups[1].Value);
        throw new InputException(result.Complaint("The compiled program"));
    }

    // Stan takes an absent array for one of the wrong shape.
    [GeneratedRegex(@"processing stage=data initialization; variable name=(\w+)")]
    private static partial Regex RefusedVariable();

    // Stored runs hold this, with the names of its members.
    sealed record Description(StanInput[] Inputs, ProgramLayout Layout, string? WhyThisEngine);
}
