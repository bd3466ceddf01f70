namespace ActorMcmc.ChainActors;

/// <summary>Starts a node's processes for models. An idle node keeps one ready, so that its next job need not wait.</summary>
/// <param name="command">Starts a <see cref="ModelServer"/> of this build.</param>
sealed class ModelProcesses(IReadOnlyList<string> command) : IDisposable
{
    readonly Lock gate = new();
    Task<ModelProcess>? spare;

    public void Prepare()
    {
        lock (gate)
            spare ??= ComputeThreads.Run(Start);
    }

    /// <exception cref="RunException">No process can be started.</exception>
    public ModelProcess Take() => TakeSpare() ?? Start();

    public void Dispose() => TakeSpare()?.Dispose();

    ModelProcess Start() => new(command);

    ModelProcess? TakeSpare()
    {
        Task<ModelProcess>? taken;
        lock (gate)
            (taken, spare) = (spare, null);
        try
        {
            return taken?.GetAwaiter().GetResult();
        }
        catch (RunException)
        {
            // What kept it from starting may have passed.
            return null;
        }
    }
}
