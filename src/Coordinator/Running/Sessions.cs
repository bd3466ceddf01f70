namespace ActorMcmc.Coordinator;

/// <summary>Workers for work that belongs to no stored run, such as a comparison's replicates.</summary>
static class Sessions
{
    /// <summary>Blocks until the workers are ready. On a cluster they take any work that has no plan.</summary>
    /// <param name="source">The model.</param>
    /// <param name="threads">For this machine; its cores by default.</param>
    /// <param name="cluster">A cluster's folder, or null for this machine.</param>
    /// <param name="cancellation">Ends the wait for the cluster.</param>
    public static ISession Open(ModelSource source, int? threads, string? cluster, CancellationToken cancellation)
    {
        if (cluster is null)
            return LocalHost.Open(ModelCache.Load(source), LocalHost.CheckThreads(threads));
        return ClusterSession.Open(ClusterFolder.Open(cluster), source, cancellation);
    }
}
