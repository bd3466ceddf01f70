using ActorMcmc.Reporting;

namespace ActorMcmc.Coordinator;

/// <summary>The run to reweight, and the new model. It reads that run, and makes the checkpoint to start from.</summary>
sealed record ReweightRequest(string Folder, Model Model)
{
    /// <summary>MODEL with its --data and --set, as a command line gave them.</summary>
    public string? ModelWords { get; init; }

    /// <summary>Whether the Python package made the request, from files that it then deletes.</summary>
    public bool IsFromPython { get; init; }

    /// <summary>Whether the model may have changed in a way that its files do not show.</summary>
    public bool AlwaysEvaluates { get; init; }

    /// <returns>The model, loaded, and the reweighting's first checkpoint.</returns>
    /// <exception cref="InputException">The run cannot be reweighted by the model, or not with these options.</exception>
    public (Model Model, Checkpoint Start) Prepare(RunOptions options, CancellationToken cancellation)
    {
        Check(options);
        using var reader = RunReader.Open(Folder);
        var run = reader.Checkpoint;
        var plan = PlanOf(run);
        var bundle = reader.ModelBundle();
        var source = bundle is null ? null : ModelSource.FromBytes(bundle);

        var model = Model.Loaded();
        using var local = model.Load().NewWorker();
        var start = ReweightedRun.Begin(run, Folder, reader.ModelName, local, Remedy(plan), HasSameLikelihood, cancellation);
        var reweighting = start.Reweighting!;
        if (reweighting.Kept.LogDensities is null)
            reweighting = reweighting with { FirstModel = bundle ?? throw NoOldDensities() };
        return (model, start with { Reweighting = reweighting with { Notes = [.. Notes(reweighting, reader, source)] } });

        bool HasSameLikelihood()
        {
            if (AlwaysEvaluates || source is null || Model.Source is null)
                return false;

            // With no change in sight, the user must know of one in a server, or in a file that a program reads.
            var hasSameDeclarations = plan.Parameters.SequenceEqual(local.Target.Shape.Parameters);
            return !(hasSameDeclarations && source.Kind == ModelKind.External) && Likelihoods.AreSame(source, Model.Source);
        }
    }

    static string FullPath(string folder) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));

    static string PythonText(string text) => $"\"{text.Replace("\\", "\\\\").Replace("\"", "\\\"")}\"";

    void Check(RunOptions options)
    {
        if (options.ProposalFrom is not null)
            throw new InputException("A reweighting draws no points, so it takes no proposal.");
        if (ComparisonFolder.HoldsOne(Folder))
            throw new InputException($"{Folder} holds a comparison, which keeps no draws to reweight.");
        if (options.Output is not { Length: > 0 } output)
            return;
        if (Folder.Length > 0 && FullPath(output) == FullPath(Folder))
            throw new InputException($"The first run is never changed, so the reweighting needs another folder than {Folder}.");
        new RunFolder(output).RefuseIfTaken();
    }

    Plan PlanOf(Checkpoint run)
    {
        if (run.Reweighting is { First.Folder: var first })
        {
            throw new InputException($"{Folder} holds a reweighting, and has no points of its own. "
                + $"Reweight its first run, which was in {first}, by the whole new model.");
        }
        if (run is { Plan: { } plan, Sampled.Sketch.Count: > 0 })
            return plan;
        var more = run.Ending == Ending.None ? "" : " --iterations T";
        throw new InputException(
            $"The run in {Folder} has no draws to reweight. To make some: actormcmc resume {CommandText.Quote(Folder)}{more}");
    }

    string Remedy(Plan first)
    {
        if (ModelWords is null)
            return $"To sample the new posterior itself, call Mcmc.SampleAsync with RunOptions.ProposalFrom set to {Folder}.";
        var cost = first.IsCostly && Model.Source!.Kind != ModelKind.External ? $" --model-cost {ModelCost.Costly}" : "";
        var proposal = first.SamplesPathOnly ? "" : $" --proposal-from {CommandText.Quote(Folder)}";
        var keyword = first.SamplesPathOnly ? "" : $" and proposal_from={PythonText(Folder)}";
        var inPython = IsFromPython ? $", call actormcmc.sample with the new model{keyword}, or in a shell" : "";
        return $"To sample the new posterior itself{inPython}: actormcmc run {ModelWords}{cost}{proposal}";
    }

    IEnumerable<string> Notes(Reweighting reweighting, RunReader first, ModelSource? before)
    {
        if (!reweighting.Evaluates)
        {
            var flag = IsFromPython ? "pass evaluate=True" : "give --evaluate";
            var hidden = before!.Kind == ModelKind.External ? $" To evaluate every point all the same, {flag}." : "";
            var tried = first.Checkpoint.Plan!.KeepsLogDensities ? Invariant($" but {SpotCheck.Points} points, as a check") : "";
            yield return "The two models differ at most in their declared priors and bounds, "
                + $"so nothing was evaluated{tried}.{hidden}";
        }
        if (reweighting.FirstModel is not null)
            yield return "The first run is from a release that kept no log densities, so its model is evaluated again too.";
        if (first.Status != RunStatus.Complete)
            yield return "The first run had not ended, so these are its points up to its last checkpoint.";
        if (double.IsNaN(reweighting.First.LogEvidence))
            yield return $"The first run's sampler, {reweighting.First.Sampler}, gives no evidence. The Bayes factor needs none.";
        if (before is null || Model.Source is not { } after)
            yield break;
        List<string> dropped = [.. before.Sets.Keys.Except(after.Sets.Keys).Select(name => $"--set {name}")];
        if (before.Data is not null && after.Data is null)
            dropped.Add("--data");
        if (dropped.Count > 0)
            yield return $"The first run was given {Wording.List(dropped)}, and the new model was not. Nothing is carried over.";
    }

    InputException NoOldDensities() => new($"The run in {Folder} is from a release that kept no log densities, and its model was "
        + "a function or an object, which is not stored. Sample it again.");
}
