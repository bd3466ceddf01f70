namespace ActorMcmc;

/// <summary>How far a run has come.</summary>
/// <param name="Sampling">False during warm-up.</param>
/// <param name="Iterations">Each chain's iterations after warm-up.</param>
/// <param name="Goal">The iterations at which the run ends, or at which its stopping rule next looks.</param>
/// <param name="Evaluations">Every evaluation of the model so far.</param>
/// <param name="Elapsed">The time since this call began to sample.</param>
public readonly record struct SamplingProgress(bool Sampling, long Iterations, long Goal, long Evaluations, TimeSpan Elapsed)
{
    /// <summary>Null once the proposal is learned.</summary>
    internal WarmUpStatus? WarmUp { get; init; }

    /// <inheritdoc cref="RunProgress.SuggestsCostly"/>
    internal bool SuggestsCostly { get; init; }

    /// <inheritdoc cref="RunProgress.SlowPoint"/>
    internal string? SlowPoint { get; init; }

    /// <inheritdoc cref="RunProgress.Generated"/>
    internal double? Generated { get; init; }
}

/// <summary>How a run is hosted. Nothing here changes a draw.</summary>
public abstract record HostOptions
{
    // Timers hold at most 49 days.
    const int MaxDays = 45;

    private protected HostOptions() { }

    /// <summary>
    /// The evaluations at once on this machine; its cores by default. It may exceed them for a model that waits.
    /// </summary>
    public int? Threads { get; init; }

    /// <summary>Stops the run after this long. It can be resumed.</summary>
    public TimeSpan? MaxTime { get; init; }

    /// <summary>
    /// Fails the run, and names the point, if one evaluation takes longer. It is kept with the run, and a resume can change it.
    /// </summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>Told at most ten times a second. The run waits for it, so it should be quick.</summary>
    public IProgress<SamplingProgress>? Progress { get; init; }

    /// <summary>True in the tool. A program that uses the library may have a heap that is dear to collect.</summary>
    internal bool OwnsProcess { get; init; }

    internal void Report(RunProgress now, TimeSpan elapsed) =>
        Progress?.Report(new(now.Sampling, now.Iterations, now.Goal, now.Evaluations, elapsed)
        {
            WarmUp = now.WarmUp,
            SuggestsCostly = now.SuggestsCostly,
            SlowPoint = now.SlowPoint,
            Generated = now.Generated,
        });

    /// <summary>The options under which the run is stored.</summary>
    internal SamplerOptions WithTimeout(SamplerOptions options) => Timeout <= TimeSpan.Zero
        ? throw new InputException("The timeout must be above zero.")
        : options with { Timeout = Timeout?.TotalSeconds ?? options.Timeout };

    /// <summary>The run's seconds at which to stop, given those it has had.</summary>
    internal double? TimeLimitAfter(double seconds) => MaxTime <= TimeSpan.Zero || MaxTime > TimeSpan.FromDays(MaxDays)
        ? throw new InputException(Invariant($"The time limit must be above zero and at most {MaxDays} days."))
        : seconds + MaxTime?.TotalSeconds;
}

/// <summary>Where a new run is made and kept.</summary>
public sealed record RunOptions : HostOptions
{
    /// <summary>The folder for the run's store, which lets it be resumed and exported. It must not hold a run.</summary>
    public string? Output { get; init; }

    /// <summary>The folder of a cluster on which to sample.</summary>
    public string? Cluster { get; init; }

    /// <summary>The folder of an earlier run, whose learned proposal this run takes in place of learning its own.</summary>
    public string? ProposalFrom { get; init; }

    /// <summary>The command line that repeats the run.</summary>
    internal string? Command { get; init; }

    /// <summary>The first checkpoint of a reweighting.</summary>
    internal Checkpoint? Start { get; init; }
}

/// <summary>How to go on with a stored run. With no new stopping rule, it finishes under its own.</summary>
public sealed record ResumeOptions : HostOptions
{
    /// <summary>Each chain's iterations in all.</summary>
    public long? Iterations { get; init; }

    /// <summary>The effective sample size that every parameter must reach.</summary>
    public double? UntilEss { get; init; }

    /// <summary>The evaluations in all after which a run that stops by its effective sample size gives up.</summary>
    public long? MaxEvaluations { get; init; }

    /// <summary>The evaluations in all that learning the proposal may use. Only a run that is still learning takes it.</summary>
    public long? WarmupEvaluations { get; init; }

    /// <summary>The same model again, for a run whose model was a function or an object and so is not stored.</summary>
    public Model? Model { get; init; }

    /// <summary>The folder of a cluster to which the run moves before it goes on. By default a run stays where it is.</summary>
    public string? Cluster { get; init; }

    /// <summary>Brings a cluster's run into its own folder before it goes on. After that the folder needs no cluster.</summary>
    public bool Local { get; init; }

    internal bool HasNothingToDo(StoredRun run) => run.Row.Status == RunStatus.Complete && Amend(run).Options == run.Spec.Options;

    internal RunSpec Amend(StoredRun run)
    {
        var options = WithTimeout(run.Spec.Options);
        if (Iterations is not null || UntilEss is not null)
            options = options with { Iterations = Iterations, UntilEss = UntilEss };
        if (MaxEvaluations is not null)
            options = options with { MaxEvaluations = MaxEvaluations };
        if (WarmupEvaluations is not null)
            options = options with { WarmupEvaluations = WarmupEvaluations };
        if (options.WarmupEvaluations != run.Spec.Options.WarmupEvaluations && run.Checkpoint.Plan is not null)
        {
            throw new InputException("The run is past its warm-up, so the warm-up's budget can no longer change. "
                + "Resume it without one, or start a new run.");
        }
        var timeLimit = TimeLimitAfter(run.Row.Times.Seconds);
        return run.Spec with { Options = options, Command = CommandUnder(options, run), TimeLimit = timeLimit };
    }

    internal Model ModelOf(StoredRun run, Func<string, byte[]> bundle)
    {
        if (run.Spec.ModelHash is not { } hash)
        {
            return Model ?? throw new InputException(
                "The run's model was a function or an object in a program. Resume it there, and give it as ResumeOptions.Model.");
        }
        if (Model is null)
            return Model.Of(ModelSource.FromBytes(bundle(hash)));
        return Model.Source?.Hash == hash ? Model : throw new InputException("The model given is not the stored run's.");
    }

    // A cheap warm-up runs again from its start, so it ends as if it had always had the new budget. A costly one goes on from
    // where it stood, which no command line can repeat.
    static string? CommandUnder(SamplerOptions options, StoredRun run)
    {
        var before = run.Spec.Options;
        var changesWarmUpBudget = options.WarmupEvaluations != before.WarmupEvaluations;
        var changesBudget = changesWarmUpBudget || options.MaxEvaluations != before.MaxEvaluations;
        var isInCostlyWarmUp = run.Checkpoint.Plan is null && ModelCost.IsCostly(run.Checkpoint.Options.ModelCost);
        if (run.Spec.Command is not { } command || (changesBudget && isInCostlyWarmUp))
            return null;
        return changesWarmUpBudget ? Reporting.CommandText.WithWarmUpBudget(command, options) : command;
    }
}
