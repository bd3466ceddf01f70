using ActorMcmc.Coordinator;

namespace ActorMcmc;

/// <summary>Samples posteriors.</summary>
public static class Mcmc
{
    /// <summary>Makes a run and summarises it.</summary>
    /// <param name="model">The posterior.</param>
    /// <param name="sampler">
    /// What decides the draws. By default all is chosen from the problem, and the run stops when its checks pass.
    /// </param>
    /// <param name="options">Where the run is made and kept. By default on this machine's cores, and nothing is kept.</param>
    /// <param name="cancellation">
    /// Stops the run at a checkpoint, and the summary then says stopped. A run on a cluster goes on, and only the wait for it
    /// ends.
    /// </param>
    /// <exception cref="InputException">The model, its data or the options are at fault. No run is left behind.</exception>
    /// <exception cref="RunException">The run failed. Its last checkpoint can be resumed.</exception>
    /// <exception cref="OperationCanceledException">It was cancelled before the run began.</exception>
    public static Task<Summary> SampleAsync(
        Model model, SamplerOptions? sampler = null, RunOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        return ComputeThreads.Run(() => Sample(model, sampler ?? new(), options ?? new(), cancellation));
    }

    /// <summary>Finishes or extends a stored run. Its draws are those of a run that was never interrupted.</summary>
    /// <param name="folder">
    /// The run's <see cref="RunOptions.Output"/>. A run that is still going on a cluster is waited for.
    /// </param>
    /// <param name="options">A new stopping rule or budget, and where and how the run is hosted.</param>
    /// <param name="cancellation">As for <see cref="SampleAsync"/>.</param>
    /// <exception cref="InputException">
    /// The folder holds no usable run, another process is advancing it, or the options are at fault.
    /// </exception>
    /// <exception cref="RunException">The run failed. Its last checkpoint can be resumed.</exception>
    public static Task<Summary> ResumeAsync(
        string folder, ResumeOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(folder);
        return ComputeThreads.Run(() => Resume(new(folder), options ?? new(), cancellation));
    }

    /// <summary>
    /// Weighs a stored run's points by another model with the same parameters, and summarises that model's posterior. The model
    /// is evaluated once at each point, or at just a few if it comes from a file in which only declared priors changed.
    /// </summary>
    /// <param name="folder">The first run's <see cref="RunOptions.Output"/>. It is only read.</param>
    /// <param name="model">The whole new posterior, with the old data as well as any new.</param>
    /// <param name="options">Where the reweighting is made and kept. <see cref="ResumeAsync"/> finishes a stopped one.</param>
    /// <param name="cancellation">As for <see cref="SampleAsync"/>.</param>
    /// <returns>With a <see cref="Summary.LogBayesFactor"/>, and a warning if the new posterior is out of reach.</returns>
    /// <exception cref="InputException">The run has no draws or other parameters, or the model is at fault.</exception>
    /// <exception cref="RunException">The model failed. The last checkpoint can be resumed.</exception>
    public static Task<Summary> ReweightAsync(
        string folder, Model model, RunOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(folder);
        ArgumentNullException.ThrowIfNull(model);
        return ReweightAsync(new(folder, model), options ?? new(), cancellation);
    }

    internal static Task<Summary> ReweightAsync(ReweightRequest request, RunOptions options, CancellationToken cancellation) =>
        ComputeThreads.Run(() =>
        {
            if (options.Cluster is null)
                WarmUp();
            var (model, start) = request.Prepare(options, cancellation);
            return Sample(model, start.Options with { Timeout = null }, options with { Start = start }, cancellation);
        });

    /// <summary>Starts the actor system in the background, so that it is ready when the model is.</summary>
    internal static void WarmUp() => LocalHost.WarmUp();

    static Summary Sample(Model model, SamplerOptions sampler, RunOptions options, CancellationToken cancellation)
    {
        if (options.Cluster is null)
            WarmUp();
        var settled = options.WithTimeout(sampler) with
        {
            Seed = sampler.Seed ?? (ulong)Random.Shared.Next(),
            ModelCost = sampler.ModelCost ?? ExternalModels.StatedCost(model.Source),
            MaxSampledDerived = options.Start is null ? DeferredDerived.Threshold : sampler.MaxSampledDerived,
        };
        var earlier = EarlierPlan(options.ProposalFrom);
        var spec = new RunSpec(settled, model.Name, model.Source?.Hash, options.Command, earlier, options.TimeLimitAfter(0));
        var folder = new RunFolder(options.Output ?? Directory.CreateTempSubdirectory("actormcmc-").FullName);
        try
        {
            folder.RefuseIfTaken();
            if (options.Cluster is not null)
                return ClusterRuns.Start(ClusterFolder.Open(options.Cluster), folder, model, spec, options, cancellation);
            LocalRuns.Start(folder, model, spec, options, cancellation);
            return Results.Summarize(folder.Location, isLastChance: options.Output is null);
        }
        finally
        {
            if (options.Output is null)
                Directory.Delete(folder.Location, recursive: true);
        }
    }

    static Summary Resume(RunFolder folder, ResumeOptions options, CancellationToken cancellation)
    {
        if (options is { Local: true, Cluster: not null })
            throw new InputException("A run goes on either on a cluster or in its own folder. Give only one of the two.");
        if (options.Cluster is { } cluster)
            RunMover.ToCluster(folder, ClusterFolder.Open(cluster), options, cancellation);
        if (options.Local)
            RunMover.ToFolder(folder, options, cancellation);

        if (folder.Link() is { } link)
            return ClusterRuns.Resume(folder, link, options, cancellation);
        WarmUp();
        LocalRuns.Resume(folder, options, cancellation);
        return Results.Summarize(folder.Location);
    }

    static Plan? EarlierPlan(string? folder)
    {
        if (folder is null)
            return null;
        using var earlier = RunReader.Open(folder);
        if (earlier.Checkpoint.Plan is { } plan)
            return plan;
        throw new InputException($"The run in {folder} has not finished its warm-up, so it has no proposal to reuse.");
    }
}
