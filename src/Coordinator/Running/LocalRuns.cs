namespace ActorMcmc.Coordinator;

/// <summary>Starts and resumes runs in this process. Each method blocks until the run has ended.</summary>
static class LocalRuns
{
    // Another program may lock the store's file for a while, and a run should outlast that.
    static readonly TimeSpan StoreTimeout = TimeSpan.FromMinutes(1);

    public static void Start(RunFolder folder, Model model, RunSpec spec, RunOptions options, CancellationToken cancellation)
    {
        var threads = model.ThreadsFor(options);
        var loaded = model.Load();
        using var local = loaded.NewWorker();
        using var workers = LocalHost.Open(loaded, threads, continuesInPlace: true, spec.Options.Timeout);
        using var first = FirstModelHost.Here(options.Start, threads);
        var run = new Run(spec.Options, local, workers, options.Start) { Earlier = spec.Earlier, FirstModel = first?.Model };
        cancellation.ThrowIfCancellationRequested();

        using var held = folder.Lock(cancellation);
        folder.RefuseIfTaken();
        var isStored = false;
        try
        {
            using var store = SqliteStore.ForWriting(folder.StoreFile, create: true);
            store.Runs.Add(RunFolder.LocalRun, spec, model.Source?.ToBytes(), run.Snapshot().Checkpoint);
            isStored = true;
            Sample(store, run, workers, spec, default, options, cancellation);
        }
        catch (Exception error) when (!isStored || (error is InputException && run.Progress.Iterations == 0))
        {
            held.Dispose();
            folder.Clear();
            throw;
        }
    }

    public static void Resume(RunFolder folder, ResumeOptions options, CancellationToken cancellation)
    {
        // A store that is damaged, foreign or newer is refused here, before anything is written.
        using (var reader = RunReader.Open(folder.Location))
        {
            if (options.HasNothingToDo(reader.Stored))
                return;
        }

        using var held = folder.Lock(cancellation);
        if (folder.Link() is not null)
            throw new InputException($"Another process has just moved the run in {folder.Location} to a cluster.");
        using var store = SqliteStore.ForWriting(folder.StoreFile, create: false);
        var stored = store.Runs.Read(RunFolder.LocalRun);
        var spec = options.Amend(stored);
        var model = options.ModelOf(stored, store.Runs.Bundle);
        var loaded = model.Load();
        using var local = loaded.NewWorker();
        using var workers = LocalHost.Open(loaded, model.ThreadsFor(options), continuesInPlace: true, spec.Options.Timeout);
        using var first = FirstModelHost.Here(stored.Checkpoint, model.ThreadsFor(options));
        var run = new Run(spec.Options, local, workers, stored.Checkpoint) { Earlier = spec.Earlier, FirstModel = first?.Model };
        store.Runs.Reopen(RunFolder.LocalRun, spec);
        Sample(store, run, workers, spec, stored.Row.Times, options, cancellation);
    }

    static void Sample(
        Store store, Run run, ISession workers, RunSpec spec, Times before, HostOptions options, CancellationToken cancellation)
    {
        store.Patience = StoreTimeout;
        var writer = store.Runs.Claim(RunFolder.LocalRun);
        var checkpointed = new CheckpointedRun(RunFolder.LocalRun, run, workers, writer, before, CpuSeconds)
        {
            Report = options.Report,
            CollectsGarbage = options.OwnsProcess,
        };
        checkpointed.Sample(spec.TimeLimit, cancellation);

        static double CpuSeconds() => Environment.CpuUsage.TotalTime.TotalSeconds;
    }
}
