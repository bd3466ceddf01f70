using Serilog;

namespace ActorMcmc.ChainActors;

/// <summary>The models that a coordinator has loaded, so that each is compiled once.</summary>
sealed class ModelCache
{
    readonly RecentByHash<LoadedModel> loaded = new();

    public LoadedModel Get(HashedBytes bundle) => loaded.Get(bundle.Hash, () => Load(ModelSource.FromBytes(bundle.Bytes)));

    /// <summary>Loads a model whose own output goes to the log.</summary>
    public static LoadedModel Load(ModelSource source) => LoadedModel.Load(source, LogModelOutput);

    public static void LogModelOutput(string line) => Log.Information("{ModelOutput:l}", line);
}
