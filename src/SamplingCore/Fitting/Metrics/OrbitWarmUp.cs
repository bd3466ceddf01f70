using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// Learns the step size, the length and the metric across many chains. The chain actors take one iteration at a time, and all
/// that is learned is a function of the states that they send back, so the warm-up can stop and go on after any iteration.
/// </summary>
/// <param name="plan">A plan for orbits, with its axes.</param>
/// <param name="target">The model.</param>
/// <param name="host">The chain actors and the checkpoint.</param>
/// <param name="budget">The evaluations after which it ends with what it has.</param>
/// <remarks>
/// In the descent the chains fall towards the mass on short orbits, each with its own step, until their log density stops rising.
/// In shaping, the metric and the length are fitted after each window until they settle, and chains that are left far behind are
/// replaced. Last, both are fitted under the sampler's own kernel, and one step size is tuned for all.
/// </remarks>
sealed class OrbitWarmUp(Plan plan, Target target, WarmUpHost host, long budget)
{
    const int Chains = Hmc.TuningChains;

    // Above the 0.65 that is best on a Gaussian, as in Stan, since real posteriors have tighter places than their bulk.
    const double WantedAcceptance = 0.8;

    // How far the log of a step size moves for a unit of acceptance. In the descent a rejection must quarter it.
    const double GainInDescent = 1.8, GainInShaping = 0.6;

    // The shared step's gain starts at 1 in each window, and has halved after this many iterations.
    const double IterationsToHalveGain = 6;

    // In the metric's units, leapfrog steps past 2 are unstable on any posterior. Only a flat density would lead there.
    const double MaxStep = 2, FirstStep = 0.25;

    // A window keeps at most this many snapshots, and fewer where they would pass about 40 MB.
    const int MaxSnapshots = 16, MinSnapshots = 4, MaxNumbersInSnapshots = 5_000_000;

    // With their snapshots, these give each effect's regression some dozens of draws.
    const int MinChainsForCentring = 4;

    readonly OrbitRows rows = new(plan.Layout.WithoutDerived);
    readonly int[] angles = AnglesOf(plan);
    Plan? running;

    /// <summary>Is told of the chains' evaluations.</summary>
    public Action<long> Spend { get; init; } = _ => { };

    /// <summary>Brings the chains down to the mass, unless a stored warm-up has already.</summary>
    /// <param name="starts">A column for each of the <see cref="Chains"/>, without derived quantities.</param>
    public ValueTask<OrbitProgress> Descend(Rows starts)
    {
        var progress = host.Orbits is { } stored && IsOnTheseAxes(stored)
            ? stored
            : Begin(starts) with { Evaluations = host.Orbits?.Evaluations ?? 0 };
        Spend(progress.Evaluations);
        return RunUpTo(OrbitPhase.Shaping, progress, "searching for the posterior");
    }

    public ValueTask<OrbitProgress> Tune(OrbitProgress progress) => RunUpTo(OrbitPhase.Done, progress, "tuning the orbits");

    async ValueTask<OrbitProgress> RunUpTo(OrbitPhase end, OrbitProgress progress, string stage)
    {
        while (progress.Phase < end)
        {
            host.Monitor.Report(stage);
            var before = progress.Evaluations;
            progress = progress.IsAtEndOfWindow
                ? await UnlessRough(EndWindow(await Recentred(progress)))
                : await Iterate(progress);
            Spend(progress.Evaluations - before);
            await host.SaveOrbits(progress);
        }
        return progress;
    }

    // Another release may have found other units.
    bool IsOnTheseAxes(OrbitProgress stored)
    {
        const double Rounding = 1e-6;
        var located = stored.States[0].Slice(0, 1);
        InPlace(stored.Shape).Locate(located);
        return located.Column(0).Zip(stored.States[0].Column(0)).Take(plan.ValueCount)
            .All(value => Math.Abs(value.First - value.Second) <= Rounding * (Math.Abs(value.Second) + 1));
    }

    static int[] AnglesOf(Plan plan)
    {
        var periodic = Enumerable.Range(0, plan.ValueCount).Where(value => plan.KindOf(value) == ParameterKind.Periodic);
        return [.. periodic.Select(plan.Transform.CoordinateOf)];
    }

    // The starts have no gradients yet, so the first iteration's step is too short to move, and the first window is over at once.
    OrbitProgress Begin(Rows starts)
    {
        var shape = new OrbitShape(Step: double.Epsilon, Length: double.Epsilon, plan.Orbit!.Metric) { Stages = 1 };
        Rows[] states = [.. Enumerable.Range(0, Chains / Pack.Size).Select(slice => starts.Slice(slice * Pack.Size, Pack.Size))];
        var inWindow = OrbitProgress.WindowLength(OrbitPhase.Descent) - 1;
        return new(OrbitPhase.Descent, shape, states, Evaluations: 0) { InWindow = inWindow };
    }

    async ValueTask<OrbitProgress> Iterate(OrbitProgress progress)
    {
        var outcomes = await host.Advance(PlanFor(progress.Shape), progress.Iteration, progress.States);
        var states = Array.ConvertAll(outcomes, outcome => outcome.State.Slice(0, Pack.Size));
        var chains = new Population(states, rows);
        chains.Unwind(angles);
        var step = AdaptSteps(progress, chains);
        chains.Fill(rows.Steps, (progress.Shape with { Step = step }).Steps);
        var effort = outcomes.Aggregate(default(Effort), (sum, outcome) => sum + outcome.Effort);
        var evaluations = progress.Evaluations + effort.Evaluations;
        if (progress.Iteration == 0 && effort.BadGradients is { Count: >= Chains } atEveryStart)
            return progress with { Phase = OrbitPhase.Done, Evaluations = evaluations, GradientFault = atEveryStart.First };
        var isCutShort = evaluations >= budget;
        var inWindow = isCutShort ? OrbitProgress.WindowLength(progress.Phase) : progress.InWindow + 1;
        int OfWholeWindow(int count) => count * inWindow / (progress.InWindow + 1);
        return progress with
        {
            States = states,
            Evaluations = evaluations,
            Iteration = progress.Iteration + 1,
            InWindow = inWindow,
            Snapshots = IsKept(progress.Phase, inWindow)
                ? [.. progress.Snapshots, WindowDraws.Snapshot(states, rows)]
                : progress.Snapshots,
            Retries = OfWholeWindow(progress.Retries + chains.Of(rows.FirstEnd).Count(end => end != (int)OrbitEnd.Whole)),
            Divergences = OfWholeWindow(progress.Divergences + (int)chains.Of(rows.Diverged).Sum()),
        };
    }

    // Returns the median step.
    double AdaptSteps(OrbitProgress progress, Population chains)
    {
        var acceptances = chains.Of(rows.Acceptance);
        var steps = chains.Of(rows.Step);
        var gain = progress.Phase switch
        {
            OrbitPhase.Descent => GainInDescent,
            OrbitPhase.Shaping => GainInShaping,
            _ => 1 / (1 + progress.InWindow / IterationsToHalveGain),
        };
        var isShared = progress.Phase > OrbitPhase.Shaping;
        for (var c = 0; c < Chains; c++)
        {
            var acceptance = isShared ? acceptances.Average() : acceptances[c];
            var adapted = Math.Min(MaxStep, steps[c] * Scalar.Exp(gain * (acceptance - WantedAcceptance)));
            chains[rows.Step, c] = progress.Iteration == 0 ? FirstStep : adapted;
        }
        return WindowDraws.Median(chains.Of(rows.Step));
    }

    bool IsKept(OrbitPhase phase, int inWindow)
    {
        var affordable = Math.Clamp(MaxNumbersInSnapshots / (2 * plan.Dimension * Chains), MinSnapshots, MaxSnapshots);
        var wanted = phase == OrbitPhase.Descent ? 1 : affordable;
        var stride = (OrbitProgress.WindowLength(phase) + wanted - 1) / wanted;
        return (OrbitProgress.WindowLength(phase) - inWindow) % stride == 0;
    }

    // Chains in their descent are too far apart to learn from, and after the last metric the coordinates must stay.
    async ValueTask<OrbitProgress> Recentred(OrbitProgress progress)
    {
        var isFitted = progress.Phase is OrbitPhase.Shaping or OrbitPhase.Refining && progress.Evaluations < budget;
        if (!isFitted || target.Facts is not { NormalTerms: [_, ..] })
            return progress;
        var leaders = new WindowDraws(progress.Snapshots).Leaders(atLeast: MinChainsForCentring);
        return await new Recentring(PlanFor, target, rows).Of(progress, leaders);
    }

    OrbitProgress EndWindow(OrbitProgress progress)
    {
        var chains = new Population(Array.ConvertAll(progress.States, state => state.Slice(0, Pack.Size)), rows);
        var next = new WindowEnd(progress, chains, rows, (double)progress.Evaluations / budget).Next();
        var points = chains.Joined(Enumerable.Range(0, Chains));
        if (next.Phase > OrbitPhase.Descent)
            host.Monitor.SetProvisional(points);
        host.Monitor.Observe(plan.Query, points, 0, ModelsLogDensities(points, next.Shape));
        return next;
    }

    // On rounding noise the steps shrink and the orbits grow without end. A warm-up that has resumed looks at fewer windows, so
    // these evaluations are made in place and not counted, and a program is spared them.
    async ValueTask<OrbitProgress> UnlessRough(OrbitProgress progress)
    {
        if (progress.Phase is OrbitPhase.Descent or OrbitPhase.Done || target is BatchTarget || plan.IsCostly)
            return progress;
        var chains = new Population(progress.States, rows).Joined(Enumerable.Range(0, Chains));
        var noise = await Roughness.Warning(InPlace(progress.Shape), chains, rows.Layout);
        return noise is null ? progress : progress with { Phase = OrbitPhase.Done, GradientFault = noise };
    }

    // People are shown the model's own log density, without the Jacobian and declared priors. This overwrites the points'.
    Rows ModelsLogDensities(Rows points, OrbitShape shape)
    {
        var row = rows.Layout.LogDensity;
        var own = new Rows(1, points.Count);
        points[row].CopyTo(own[0]);
        InPlace(shape).Locate(points);
        for (var c = 0; c < points.Count; c++)
            own[0, c] -= points[row, c];
        return own;
    }

    Posterior InPlace(OrbitShape shape) => Posterior.InPlace(PlanFor(shape), target);

    // Workers keep their kernels while the plan is the same object.
    Plan PlanFor(OrbitShape shape)
    {
        if (ReferenceEquals(running?.Orbit, shape))
            return running;
        return running = plan with
        {
            Seed = new Streams(plan.Seed).Child(Purpose.Auxiliary, 0).Seed,
            Names = plan.Names[..plan.ValueCount],
            Query = plan.Query with { Derived = false },
            Chains = Chains,
            ChainsPerSlice = Pack.Size,
            Warmup = Limits.Iterations,
            Shift = new double[plan.ValueCount],
            Orbit = shape,
        };
    }
}
