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
        var program = Translation.Of(path, CmdStanFolder.Find(), options.Cancellation);
        options.LogLines(program.Warnings);
        if (engine == StanOptions.CmdStan)
        {
            options.Log($"{source.Name} runs on the cmdstan engine, as asked.");
            return CmdStanBundle.Prepare(source, program, why: null, options);
        }
        try
        {
            var prepared = LanesBundle.Prepare(source, program.ToIntermediateForm(), options.Log);
            options.Log($"{source.Name} runs on the lanes engine.");
            return prepared;
        }
        catch (UnsupportedException obstacle)
        {
            var why = $"The faster lanes engine cannot run it, since {obstacle.Message}.";
            if (engine == StanOptions.Lanes)
                throw new InputException($"{source.Name} needs the cmdstan engine, or auto. {why}", obstacle);
            options.Log($"{source.Name} runs on the cmdstan engine. {why}");
            return CmdStanBundle.Prepare(source, program, why, options);
        }
    }

    public static Func<object> Factory(ModelSource source, Data data, Action<string> log) =>
        LanesBundle.IsIn(source) ? LanesBundle.Factory(source, data, log) : CmdStanBundle.Factory(source, data, log);
}
