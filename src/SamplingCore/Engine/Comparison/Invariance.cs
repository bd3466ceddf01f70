using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The test that a kernel leaves its target unchanged. Chains start from exact draws and take some steps; then every function
/// of the state must have the mean it had. Each chain is compared with its own start, and a group counts as one observation.
/// </summary>
sealed class Invariance
{
    /// <summary>An exact kernel exceeds this many standard errors in about 1 check in 100,000.</summary>
    public const double Limit = 5;

    // Chains that hardly move would pass for no good reason.
    const double MinMoveRate = 0.01;

    // A round of a strategy's check has about this many chains, in enough groups for their spread to be known.
    const int ChainsPerRound = 2048, MinGroupsPerRound = 8, DefaultGroupSize = 4;

    // A Z that starts at 0 is not in equilibrium with the state, and needs the longer run to be forgotten.
    const int Steps = 4, StepsFromZeroEvidence = 32;

    // More functions would add little power, and more chances of a false alarm.
    const int MaxQuantities = 4;

    // The bump 1 / (1 + 25 x^2) is a fifth of a unit wide, and sees faults at a bound of 0 that moments average away.
    const double BumpSharpness = 25;

    readonly Dictionary<string, Changes> changes = [];
    long moves, steps;

    public double MoveRate => (double)moves / steps;

    /// <summary>The function that changed most, and its change in standard errors. A NaN counts as an infinite change.</summary>
    public (string Function, double Deviation) Worst =>
        changes.Select(pair => (pair.Key, pair.Value.Deviation)).MaxBy(pair => pair.Deviation);

    public bool Holds => Worst.Deviation < Limit && MoveRate > MinMoveRate;

    /// <summary>Checks a sampler with independent candidates, under any strategy, on <see cref="SkewedTarget"/>.</summary>
    public static Invariance OfStrategy(
        SamplerOptions options, IRecyclingStrategy? strategy, int rounds, CancellationToken cancellation) =>
        OfStrategy(options, strategy, design: null, rounds, cancellation);

    /// <summary>The same, where the options' sets are those of a user's design.</summary>
    public static Invariance OfStrategy(
        SamplerOptions options, IRecyclingStrategy? strategy, ISetDesign? design, int rounds, CancellationToken cancellation)
    {
        var check = new Invariance();
        var worker = new Worker(Target.Of(new SkewedTarget()), strategy);
        if (design is not null)
            worker.Target.SetDesigns[options.Sets!] = design;
        var groupSize = options.Recycling is null or Strategies.Independent ? 1 : options.GroupSize ?? DefaultGroupSize;
        var chains = Math.Max(MinGroupsPerRound, ChainsPerRound / groupSize) * groupSize;
        options = options with { Proposal = SkewedTarget.Independent, Chains = chains, GroupSize = groupSize };
        for (var round = 0; round < rounds; round++)
        {
            cancellation.ThrowIfCancellationRequested();
            var streams = new Streams(options.Seed ?? 0).Child(Purpose.Replicate, round);
            var plan = Planner.Draft(options with { Seed = streams.Seed }, worker);
            var sharesTest = Strategies.Find(plan.Recycling, strategy).SharesTest;
            var startsAtZero = plan.KeepsAcceptedSet || plan.Sets is not null || sharesTest;
            var iterations = Math.Max(startsAtZero ? StepsFromZeroEvidence : Steps, 2 * plan.Cycle);
            check.Add(plan, worker, SkewedTarget.Draw(streams, plan.Chains), iterations);
        }
        return check;
    }

    /// <summary>Steps all of a plan's chains as one slice, and returns their last states.</summary>
    /// <param name="plan">The kernel's plan.</param>
    /// <param name="worker">The target.</param>
    /// <param name="exact">Exact draws of every quantity.</param>
    /// <param name="iterations">The steps to take.</param>
    /// <param name="make">Makes a kernel other than the plan's.</param>
    /// <param name="complete">Fills in the rest of a start, in place of evaluating it.</param>
    public Rows Add(
        Plan plan,
        Worker worker,
        Rows exact,
        int iterations,
        Func<KernelContext, Kernel>? make = null,
        Action<Rows>? complete = null)
    {
        plan = plan with { Shift = new double[plan.Names.Length] };
        var posterior = Posterior.InPlace(plan, worker.Target);
        var context = new KernelContext(plan, posterior, 0, plan.Chains) { OwnStrategy = worker.Strategy };
        var kernel = make?.Invoke(context) ?? context.NewKernel();

        var state = new Rows(kernel.StateHeight, plan.Chains);
        exact.CopyColumns(0, plan.Chains, state, 0);
        for (var c = 0; c < plan.Chains; c++)
            foreach (var (d, coordinate) in posterior.Transform.ToPosition(exact.Column(c)).Index())
                state[plan.Layout.Position + d, c] = coordinate;

        if (complete is null)
            posterior.Evaluate(state, 0).AsTask().GetAwaiter().GetResult();
        else
            complete(state);
        var starts = state.Slice(0, plan.Chains);
        var logDensities = Run(kernel, state, iterations).GetAwaiter().GetResult();

        if (!plan.UsesFilter)
            Record(plan, "the mean log density", c => logDensities[c] - starts[plan.Layout.LogDensity, c]);
        CompareQuantities(plan, starts, state);
        return state;
    }

    // Returns the log densities that the last step reported.
    async Task<double[]> Run(Kernel kernel, Rows state, int iterations)
    {
        await kernel.Begin(state);
        StepFacts? facts = null;
        for (var iteration = 0; iteration < iterations; iteration++)
        {
            facts = await kernel.Step(state, iteration, null);
            moves += facts.Moves;
            steps += state.Count;
        }
        return facts!.LogDensities.ToArray();
    }

    void CompareQuantities(Plan plan, Rows before, Rows after)
    {
        for (var q = 0; q < Math.Min(plan.Names.Length, MaxQuantities); q++)
        {
            var row = q;
            var next = (q + 1) % plan.Names.Length;
            var name = plan.Names[q];
            Compare($"the mean of {name}", (table, c) => table[row, c]);
            Compare($"the mean of {name} squared", (table, c) => table[row, c] * table[row, c]);
            Compare($"the mean of {name} times {plan.Names[next]}", (table, c) => table[row, c] * table[next, c]);
            Compare($"the mass of {name} near 0", (table, c) => 1 / (1 + BumpSharpness * table[row, c] * table[row, c]));
        }

        void Compare(string function, Func<Rows, int, double> of) => Record(plan, function, c => of(after, c) - of(before, c));
    }

    void Record(Plan plan, string function, Func<int, double> changeOfChain)
    {
        var total = changes.GetValueOrDefault(function);
        for (var first = 0; first < plan.Chains; first += plan.GroupSize)
        {
            var change = 0.0;
            for (var c = first; c < first + plan.GroupSize; c++)
                change += changeOfChain(c);
            total = new(total.Sum + change, total.Squares + change * change, total.Count + 1);
        }
        changes[function] = total;
    }

    readonly record struct Changes(double Sum, double Squares, long Count)
    {
        public double Deviation
        {
            get
            {
                if (Squares == 0)
                    return 0;
                var deviation = Math.Abs(Sum) / Math.Sqrt(Squares - Sum * Sum / Count);
                return double.IsNaN(deviation) ? double.PositiveInfinity : deviation;
            }
        }
    }
}
