namespace ActorMcmc.Models;

/// <summary>
/// Makes the instances of a model that a TOML file describes. None starts a process or a connection until it is used.
/// </summary>
static class ExternalModels
{
    /// <summary>
    /// The model cost that a model's TOML file states, if it does. A Stan program is cheap, since most answer in microseconds.
    /// </summary>
    public static string? StatedCost(ModelSource? source) => source?.Kind switch
    {
        ModelKind.External => new ExternalSpec(source.Files[0]).ModelCost,
        ModelKind.Stan => SamplingCore.Sampling.ModelCost.Cheap,
        _ => null,
    };

    public static Func<object> Factory(ModelSource source, Data data, Action<string> log)
    {
        var spec = new ExternalSpec(source.Files[0]);
        if (spec.Tape is not null)
            return TapeModel.Factory(spec, source.Files);
        if (spec.Servers.Length > 0)
        {
            if (source.Data is not null)
            {
                throw new InputException("A UM-Bridge server holds its own data, so --data has no use. "
                    + $"Settings for it go under [config] in {source.Name}.");
            }
            var servers = new UmBridgeServers(spec);
            return () => new UmBridgeModel(spec, servers, log);
        }

        var files = source.Files.Skip(1).ToList();
        var given = spec.Columns.Length > 0 ? PlainTable.Of(data, spec.Columns, spec.AllowMissing) : source.Data;
        if (given is not null)
        {
            // The data stands in for a listed file of the same name.
            files.RemoveAll(file => file.Name == given.Name);
            files.Add(given);
        }
        var firstAnswer = new FirstAnswerWatch(log);
        var expected = new ExpectedAnswers(spec);
        return () => new ProgramModel(spec, files, given?.Name, firstAnswer, expected, log);
    }
}
