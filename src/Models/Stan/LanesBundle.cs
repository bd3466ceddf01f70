using System.Text;
using ActorMcmc.Stan;

namespace ActorMcmc.Models;

/// <summary>A program that has been traced, with the data that it read.</summary>
sealed record TracedProgram(LanesProgram Program, Data Data);

/// <summary>The fast engine's part of a bundle: the program's intermediate form.</summary>
static class LanesBundle
{
    const string FormFile = "lanes/intermediate-form";

    /// <exception cref="UnsupportedException">The fast engine cannot run the program.</exception>
    public static ModelSource Prepare(ModelSource source, string intermediateForm, Action<string> log)
    {
        var data = new Data(source.Data, source.Sets, log);
        var program = new LanesProgram(intermediateForm, data.FindArray, log);
        return source.WithEngineFiles([new(FormFile, Encoding.UTF8.GetBytes(intermediateForm))], new(program, data));
    }

    public static bool IsIn(ModelSource source) => source.Files.Any(file => file.Name == FormFile);

    public static Func<object> Factory(ModelSource source, Data data, Action<string> log) =>
        (source.Traced?.Program ?? Trace(source, data, log)).NewModel;

    static LanesProgram Trace(ModelSource source, Data data, Action<string> log)
    {
        var form = Encoding.UTF8.GetString(source.Files.First(file => file.Name == FormFile).Bytes);
        try
        {
            return new(form, data.FindArray, log);
        }
        catch (UnsupportedException obstacle)
        {
            throw new InputException($"This version of ActorMcmc cannot run the stored {source.Name}, since {obstacle.Message}. "
                + "Use the version that began the run.", obstacle);
        }
    }
}
