using ActorMcmc.Stan;

namespace ActorMcmc.Models;

/// <summary>
/// Chooses a Stan program's engine when it is read, and puts all that the engine needs in the bundle. Loading needs no Stan.
/// </summary>
static class StanModels
{
    /// <param name="source">The program alone, with its data.</param>
    /// <param name="path">Where the program is, for the files that it includes.</param>
    /// <param name="options">The user's choice of engine.</param>
    /// <exception cref="InputException">There is no CmdStan, or the program or its data is at fault.</exception>
    public static ModelSource Prepare(ModelSource source, string path, StanOptions options)
    {
        var engine = options.CheckedEngine();
        var cmdStan = CmdStanFolder.Find();
        var translation = Translation.Of(path, cmdStan, options.Cancellation);
        foreach (var line in translation.Warnings.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            options.Log(line.TrimEnd());

        try
        {
            var prepared = LanesBundle.Prepare(source, translation.ToIntermediateForm(), options.Log);
            options.Log($"{source.Name} runs on the lanes engine.");
            return prepared;
        }
        catch (UnsupportedException obstacle)
        {
            throw new InputException($"The lanes engine cannot run {source.Name} ({engine}), since {obstacle.Message}.", obstacle);
        }
    }

    public static Func<object> Factory(ModelSource source, Data data, Action<string> log) => LanesBundle.Factory(source, data, log);
}
