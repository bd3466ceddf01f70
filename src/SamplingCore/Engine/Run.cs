using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Learning;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surrogates;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>How far a run has come.</summary>
/// <param name="Sampling">False during warm-up.</param>
/// <param name="Iterations">Each chain's iterations after warm-up.</param>
/// <param name="Goal">The iterations at which the run ends, or at which its stopping rule next looks.</param>
/// <param name="Evaluations">Every evaluation so far.</param>
readonly record struct RunProgress(bool Sampling, long Iterations, long Goal, long Evaluations)
{
    /// <summary>Null once the proposal is learned.</summary>
    public WarmUpStatus? WarmUp { get; init; }

    /// <summary>Whether the model is so slow that the run would be far shorter with the model cost set to costly.</summary>
    public bool SuggestsCostly { get; init; }

    /// <summary>In words, a point that is taking far longer than its fellows. The run's host fills it in.</summary>
    public string? SlowPoint { get; init; }

    /// <summary>After sampling: the share of the generated quantities that is done. The host fills it in.</summary>
    public double? Generated { get; init; }
}

/// <summary>
/// A run from start to end: warm-up, sampling and the stopping rule. It knows no clock, actor or file. Its host gives it
/// workers, and takes a snapshot whenever it wants a checkpoint.
/// </summary>
sealed class Run
{
    // At a millisecond, a cheap run's few hundred thousand evaluations take minutes, and fitting a surrogate takes less.
    const double SecondsToSuggestCostly = 1e-3;

    // A few pieces may be held up by the compiler or the machine, so the model must seem to have taken this long in all.
    const double MinSecondsSeen = 2;

    // To start afresh, the budget must leave a warm-up's cost, and as much again for sampling.
    const long BudgetInWarmUpsToRelearn = 2;

    readonly SamplerOptions options;
    readonly Worker local;
    readonly IWorkers workers;
    readonly Plan draft;
    readonly Outline? outline;
    readonly WarmUpMonitor monitor;
    readonly Reweighter? reweighter;
    readonly ModelTime? timeBefore;
    IWarmUpAnswers? answers;
    OrbitProgress? orbits;
    Relearning? relearning;
    CandidateQueue? queue;
    volatile PieceSender? sender;
    Plan? plan;
    RunTotals? totals;
    Effort effort;
    long warmupEvaluations;
    Ending ending;

    /// <param name="options">With a seed. When resuming, only the stopping rule may differ from the checkpoint's options.</param>
    /// <param name="local">An instance of the model for the run's own use. It evaluates no density.</param>
    /// <param name="workers">They do the work.</param>
    /// <param name="from">The checkpoint to go on from.</param>
    /// <exception cref="InputException">The options cannot work with this model.</exception>
    public Run(SamplerOptions options, Worker local, IWorkers workers, Checkpoint? from = null)
    {
        this.options = options with { ModelCost = ModelCostOf(options, local.Target, from) };
        this.local = local;
        this.workers = workers;
        draft = Planner.Draft(this.options, local);
        outline = Outline.Of(local.Target.Shape, options);

        // A run that began untimed stays so, since a part of the model's time would mislead beside all of ours.
        timeBefore = from is { Effort.Evaluations: > 0 } ? from.ModelTime : default(ModelTime);
        if (from is { Plan: null, Reweighting: null })
            from = EarlierWarmUp.Upgraded(from, draft);
        monitor = new(draft.ValueCount, from?.WarmUp);
        if (from?.Reweighting is not null)
        {
            reweighter = new(this.options, draft, from);
            return;
        }
        if (from?.Plan is null)
        {
            answers = NewAnswers(from);
            relearning = from?.Relearning;
            orbits = from?.Orbits;
            return;
        }
        if (options.Iterations < from.Iterations)
        {
            throw new InputException(Invariant(
                $"The run already has {from.Iterations:N0} iterations, more than the {options.Iterations:N0} asked for."));
        }
        if (!draft.Names.SequenceEqual(from.Plan.Names))
            throw new InputException("The model's parameters are not those of the stored run.");
        plan = from.Plan;
        totals = new(from.Plan, from.Sampled!);
        queue = new(from.Plan, from.Ahead);
        effort = from.Effort with { Evaluations = from.Effort.Evaluations - queue.EvaluationsFrom(totals.Iteration) };
        warmupEvaluations = from.WarmupEvaluations;

        // A run that was cut short while generating has ended its sampling, unless it now has another stopping rule.
        if (outline is not null && this.options with { Timeout = null } == from.Options with { Timeout = null })
            ending = from.Ending;
    }

    /// <summary>An earlier run's plan, whose learned proposal this run takes in place of learning its own.</summary>
    public Plan? Earlier { get; init; }

    /// <summary>
    /// Whether the run may learn its proposal again. A comparison's runs must keep to their cost, so they do not do that,
    /// keep their log densities, or check the model.
    /// </summary>
    public bool MayRelearn { get; init; } = true;

    /// <summary>For a reweighting that has a <see cref="Reweighting.FirstModel"/>: the means to evaluate that.</summary>
    public HostedModel? FirstModel { get; init; }

    public RunProgress Progress
    {
        get
        {
            if (reweighter is not null)
                return reweighter.Progress;
            var goal = options.Iterations ?? totals?.NextCheck ?? 0;
            var progress = totals is null
                ? new RunProgress(false, 0, goal, Made.Evaluations) { WarmUp = monitor.Status }
                : new RunProgress(totals.Iteration >= plan!.Warmup, totals.Iterations, goal, Made.Evaluations);
            return progress with { SuggestsCostly = SuggestsCostly(progress.Evaluations) };
        }
    }

    /// <summary>The size of the draws that the next snapshot hands over. A host commits early when it is large.</summary>
    public long UnsavedBytes => totals?.UnsavedBytes ?? 0;

    /// <summary>Whether the host has values to generate for the stored draws, once sampling is over.</summary>
    public bool HasGenerated => outline is { Generated.Count: > 0 };

    bool HasFoundNothing => monitor.Status.BestPoint is null;

    // The stopping rule counts only the blocks that are entered. This also has what is finished and not yet used.
    Effort Made => answers is null
        ? effort + new Effort(queue!.EvaluationsFrom(totals!.Iteration))
        : (relearning?.Before ?? default) + answers.Effort + new Effort(orbits?.Evaluations ?? 0);

    /// <summary>
    /// The state, and the draws that a given thinning has kept since the last snapshot; a host commits both together.
    /// Call it before or after <see cref="Execute"/>, however that ended, or from its callback.
    /// </summary>
    public (Checkpoint Checkpoint, IReadOnlyList<Draws> NewDraws) Snapshot()
    {
        if (reweighter is not null)
            return (reweighter.Snapshot() with { Outline = outline, ModelTime = timeBefore + workers.ModelTime }, []);
        var names = Array.ConvertAll(local.Target.Shape.Parameters, p => p.Name);
        var made = Made;
        var checkpoint = new Checkpoint(options, names, made, warmupEvaluations, null, plan, totals?.Snapshot(), ending)
        {
            Outline = outline,
            ModelTime = timeBefore + workers.ModelTime,
        };
        if (answers is null)
            return (checkpoint with { Ahead = queue!.ToStored(), WarmUp = StatusBeforeDraws }, TakeDraws());
        var learning = checkpoint with { WarmupEvaluations = made.Evaluations, WarmUp = monitor.Status };
        var stopped = learning with { WarmUpDesign = EarlierWarmUp.Design, Relearning = relearning, Orbits = orbits };
        return (answers.AddTo(stopped), []);
    }

    /// <summary>The new draws alone, for a host that stores nothing.</summary>
    public IReadOnlyList<Draws> TakeDraws() => totals?.TakeUnsaved() ?? [];

    /// <summary>
    /// Asks for a call of the callback, if the run is waiting for evaluations that it would keep. Any thread may ask, and the
    /// run may then go on in that thread.
    /// </summary>
    public void Wake() => (reweighter?.Sender ?? sender)?.Wake();

    /// <summary>Runs to the end. After a failure or cancellation, the host cancels whatever work is still in flight.</summary>
    /// <param name="progressed">Called as pieces of the warm-up finish, and after each block; the run waits for it.</param>
    /// <param name="cancellation">Stops the run. Blocks in flight are given up; finished evaluations are kept.</param>
    /// <exception cref="RunException">The model failed.</exception>
    /// <exception cref="InputException">The model has no point of positive density that can be found.</exception>
    public async Task Execute(Func<ValueTask> progressed, CancellationToken cancellation)
    {
        if (reweighter is not null)
        {
            await reweighter.Execute(new(local, workers), FirstModel, progressed, cancellation);
            return;
        }
        if (ending != Ending.None)
            return;
        var pacing = new Pacing(workers, local.Target, draft);
        var pieces = new PieceSender(workers, pacing, cancellation);
        var raisedErrors = new RaisedErrors(draft, workers, cancellation);
        sender = pieces;
        while (true)
        {
            try
            {
                if (totals is null)
                    await Learn(NewHost(new(pieces, monitor, progressed), pacing, progressed, cancellation));
            }
            catch
            {
                await pieces.Salvage();
                throw;
            }
            var pipeline = new Pipeline(plan!, totals!, queue!, workers, pacing, pieces);
            var relearningRule = new RelearningRule(plan!, options, totals!.Schedule);
            ending = await Sample(iterations => pipeline.RunTo(plan!.Warmup + iterations, Entered, cancellation), relearningRule);
            if (ending != Ending.None)
                break;
            StartAfresh(relearningRule.Findings(totals, effort));
        }
        if (MayRelearn)
            plan = ModelChecks.AtEnd(plan!, totals.States, local.Target);

        async ValueTask Entered(Effort block)
        {
            effort += block;
            if (totals!.Iterations == 0)
                (warmupEvaluations, effort) = (effort.Evaluations, effort.WithoutFaults());
            if (block.Errors is not null && effort.Errors is { } errors)
            {
                var sampled = effort.Evaluations - warmupEvaluations;
                await raisedErrors.CheckSampling(errors, sampled, block.NaNPoint, totals.States[0].Column(0));
            }
            await progressed();
        }
    }

    async Task Learn(WarmUpHost host)
    {
        var (earlier, lead) = relearning is { Count: > 0 } ? (null, null) : EarlierRun.UseOf(Earlier, draft);
        var own = MayRelearn ? ModelChecks.WithRoomInBudget(options, draft) : options;
        var state = new WarmUpState(draft, own, local.Target, host, relearning ?? lead);
        WarmUpResult ready;
        try
        {
            ready = await new WarmUp(state, earlier).Prepare();
        }
        catch (InputException refusal) when (HasFoundNothing)
        {
            throw ModelChecks.Explained(refusal, answers!.Effort, draft, local.Target);
        }
        if (MayRelearn)
            ready = await ModelChecks.AfterWarmUp(ready, local.Target, state.Evaluate);
        var starts = ready.Starts;
        if (ChainSlice.BeginsInWarmUp(ready.Plan))
            starts = await ChainSlice.Begin(ready.Plan, starts, local, host.Evaluate);
        var ahead = await state.EndHeadStart();
        BeginSampling(ready, starts, ahead is var (candidates, ofCandidates) ? new(First: 0, candidates, ofCandidates) : null);
    }

    // The ending, or none if the proposal must be learned again.
    async Task<Ending> Sample(Func<long, Task> runTo, RelearningRule relearningRule)
    {
        var rule = new StoppingRule(plan!, options);
        var sampled = totals!;
        if (options.Iterations is null && sampled.NextCheck == 0)
            sampled.NextCheck = rule.FirstCheck(effort.Evaluations + plan!.Warmup * plan.EvaluationsPerIteration);

        var found = Ending.None;
        while (found == Ending.None)
        {
            var goal = options.Iterations ?? sampled.NextCheck;
            if (CanAffordWarmUp() && relearningRule.FindsMissedMass(sampled))
                return Ending.None;
            if (sampled.Iteration < plan!.Warmup + goal)
                await runTo(Math.Min(goal, relearningRule.NextLook(sampled.Iterations)));
            else if (options.Iterations is null)
                (found, sampled.NextCheck) = rule.Check(sampled, effort.Evaluations, warmupEvaluations);
            else
                found = Ending.Iterations;
        }
        return CanAffordWarmUp() && relearningRule.ForbidsEnding(sampled, found) ? Ending.None : found;

        bool CanAffordWarmUp()
        {
            var usualCost = warmupEvaluations / (1 + (plan!.Relearnings ?? 0));
            return options.Iterations is not null || effort.Evaluations + BudgetInWarmUpsToRelearn * usualCost < rule.Budget;
        }
    }

    // From here on, the run is in the state of one that was stopped at the start of this warm-up.
    void StartAfresh(Relearning findings)
    {
        relearning = findings;
        answers = NewAnswers(from: null);
        totals = null;
        plan = null;
        queue = null;
        monitor.StartAfresh("learning again from mass that sampling found");
    }

    IWarmUpAnswers NewAnswers(Checkpoint? from) =>
        draft.IsCostly ? new EvaluationTable(from?.Evaluations) : new Journal(from?.Journal, from?.Unfinished);

    // A stored run keeps what it began with. The first release stored nothing here, and all its runs are cheap.
    static string ModelCostOf(SamplerOptions options, Target target, Checkpoint? from) => from is null
        ? options.ModelCost ?? (target is BatchTarget ? ModelCost.Costly : ModelCost.Cheap)
        : from.Options.ModelCost ?? ModelCost.Cheap;

    // Until there is a draw, the provisional estimates are all that a reader can be given.
    WarmUpStatus? StatusBeforeDraws => totals?.Iterations > 0 || ending != Ending.None ? null : monitor.Status;

    bool SuggestsCostly(long evaluations)
    {
        var takesSurrogate = draft is { Orbit: null, UsesFilter: false }
            && (draft.Dimension <= SurrogateSearch.MaxDimension || local.Target.Shape.ResidualCount > 0);
        var couldGain = takesSurrogate && draft is { IsCostly: false, Unconstrained: true } && local.Target is not BatchTarget;
        var seconds = workers.CallCost is { } cost ? cost.SecondsPerEvaluation(cost.MaxPoints) : 0;
        return couldGain && seconds > SecondsToSuggestCostly && seconds * evaluations > MinSecondsSeen;
    }

    // Candidates that the warm-up weighed ahead count as sampling, once the chains reach them.
    void BeginSampling(WarmUpResult ready, Rows starts, WeighedPiece? ahead)
    {
        var ofCandidates = ahead?.Effort ?? default;
        effort = Made.WithoutFaults() + new Effort(-ofCandidates.Evaluations, -ofCandidates.NaNs);
        warmupEvaluations = effort.Evaluations;
        int? relearnings = MayRelearn && RelearningRule.AppliesTo(ready.Plan) ? relearning?.Count ?? 0 : null;
        var warmupNaNs = answers!.Effort.NaNs - ofCandidates.NaNs + (relearning?.WarmupNaNs ?? 0);
        var keepsLogDensities = MayRelearn && !ready.Plan.UsesFilter;
        plan = ready.Plan with { WarmupNaNs = warmupNaNs, Relearnings = relearnings, KeepsLogDensities = keepsLogDensities };
        totals = new(plan, RunTotals.Empty(plan, starts, ready.Head));
        queue = new(plan, ahead is null ? null : [ahead]);
        answers = null;
        orbits = null;
        relearning = null;
    }

    WarmUpHost NewHost(WarmUpEvaluator evaluator, Pacing pacing, Func<ValueTask> progressed, CancellationToken cancellation)
    {
        var computing = new ComputeScheduler(workers);
        return new(Evaluate, monitor)
        {
            SendAhead = draft.IsCostly ? SendAhead : null,
            Orbits = orbits,
            SaveOrbits = SaveOrbits,
            Advance = Advance,
            Threads = () => workers.Cores,
            Scheduler = computing,
            Cancellation = cancellation,
        };

        void SendAhead(Query query, Rows inputs, int height, int outputHeight) =>
            ((EvaluationTable)answers!).SendAhead(query, inputs, height, outputHeight, evaluator);

        async ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs)
        {
            var batch = await answers!.Evaluate(query, inputs, height, outputs, evaluator);

            // Stored answers do not pass the evaluator, and the first release stored no status with them.
            monitor.Observe(query, inputs, 0, outputs);
            if (batch.Errors is not null && HasFoundNothing)
                RaisedErrors.CheckSearch(answers.Effort);
            if (draft.IsCostly)
                await computing;
            return batch;
        }

        // A window's fit is long arithmetic, so the end of one goes on in a thread that nobody waits for.
        async ValueTask SaveOrbits(OrbitProgress state)
        {
            orbits = state;
            await progressed();
            if (state.IsAtEndOfWindow)
                await computing;
        }

        async Task<Advanced[]> Advance(Plan tuning, long iteration, Rows[] states)
        {
            cancellation.ThrowIfCancellationRequested();
            var piece = pacing.PieceFor(tuning);
            var work = states.Select((state, slice) => new AdvanceWork(
                tuning, slice, iteration, iteration + 1, state, Sets: null, piece, Threshold: double.PositiveInfinity));
            var outcomes = await Task.WhenAll(work.Select(each => workers.Do(each, cancellation)));
            return Array.ConvertAll(outcomes, outcome => (Advanced)outcome);
        }
    }
}
