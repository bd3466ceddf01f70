namespace ActorMcmc.Coordinator;

static class ClusterRuns
{
    public static Summary Start(ClusterFolder cluster, RunFolder folder, Model model, RunSpec spec, HostOptions options, CancellationToken cancellation) =>
        throw new InputException("This build cannot run on a cluster.");

    public static Summary Resume(ClusterFolder cluster, string run, ResumeOptions options, CancellationToken cancellation) =>
        throw new InputException("This build cannot run on a cluster.");
}

static class ClusterSession
{
    public static ISession Open(ClusterFolder cluster, ModelSource source, CancellationToken cancellation) =>
        throw new InputException("This build cannot run on a cluster.");
}
