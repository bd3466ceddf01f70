namespace ActorMcmc.SamplingCore;

/// <summary>
/// The test that a kernel leaves its target unchanged. Chains start from exact draws and take some steps; then every function
/// of the state must have the mean it had. Each chain is compared with its own start, and teams count as one observation.
/// </summary>
sealed class Invariance
{
    /// <summary>An exact kernel exceeds this many standard errors in about 1 check in 100,000.</summary>
    public const double Limit = 5;

    readonly Dictionary<string, (double Sum, double Squares, long Count)> changes = [];
    long moves, steps;

    public double MoveRate => (double)moves / steps;

    /// <summary>The function that changed most, and its change in standard errors.</summary>
    public (string Function, double Deviation) Worst => changes
        .Select(pair => (pair.Key, pair.Value.Squares > 0 ? Math.Abs(pair.Value.Sum) / Math.Sqrt(pair.Value.Squares - pair.Value.Sum * pair.Value.Sum / pair.Value.Count) : 0))
        .MaxBy(pair => double.IsNaN(pair.Item2) ? double.PositiveInfinity : pair.Item2);

    /// <summary>Chains that never move would pass for no good reason.</summary>
    public bool Holds => Worst.Deviation < Limit && MoveRate > 0.01;

    /// <summary>Checks a sampler with independent candidates, under any strategy, on <see cref="SkewedTarget"/>.</summary>
    public static Invariance OfStrategy(SamplerOptions options, IRecyclingStrategy? strategy, int rounds, CancellationToken cancellation)
    {
        var (check, worker) = (new Invariance(), new Worker(Target.Of(new SkewedTarget()), strategy));
        var team = options.Recycling is null or "independent" ? 1 : options.GroupSize ?? 4;
        for (var round = 0; round < rounds; round++)
        {
            cancellation.ThrowIfCancellationRequested();
            var streams = new Streams(options.Seed ?? 0).Child(Purpose.Replicate, round);
            var plan = Planner.Draft(options with { Seed = streams.Seed, Proposal = SkewedTarget.Independent, Chains = Math.Max(8, 2048 / team) * team, GroupSize = team }, worker);

            // A Z that starts at 0 is not in equilibrium with the state, and needs some steps to be forgotten.
            var settles = plan.Estimator == Estimator.Group || Strategies.Find(plan.Recycling, strategy).SharesTest;
            check.Add(plan, worker, SkewedTarget.Draw(streams, plan.Chains), Math.Max(settles ? 32 : 4, 2 * plan.Cycle));
        }
        return check;
    }

    /// <summary>Steps all of a plan's chains as one group, and returns their last states.</summary>
    /// <param name="plan">The kernel's plan.</param>
    /// <param name="worker">The target.</param>
    /// <param name="exact">Exact draws of every quantity.</param>
    /// <param name="iterations">The steps to take.</param>
    /// <param name="make">Makes a kernel other than the plan's.</param>
    /// <param name="complete">Fills in the rest of a start, in place of evaluating it.</param>
    public Rows Add(Plan plan, Worker worker, Rows exact, int iterations, Func<Plan, Posterior, Kernel>? make = null, Action<Rows>? complete = null)
    {
        plan = plan with { Shift = new double[plan.Names.Length] };
        var posterior = new Posterior(worker.Target, plan.Parameters, plan.Unconstrained, plan.Query,
            (query, inputs, _, outputs) => new(worker.Target.Evaluate(query, inputs, outputs)));
        var kernel = make?.Invoke(plan, posterior) ?? Kernel.For(plan, posterior, Strategies.Find(plan.Recycling, worker.Strategy), 0, plan.Chains);
        var state = new Rows(kernel.StateHeight, plan.Chains);
        exact.CopyColumns(0, plan.Chains, state, 0);
        for (var d = 0; d < plan.Parameters.Length; d++)
            for (var c = 0; c < plan.Chains; c++)
                state[plan.Layout.Position + d, c] = posterior.Transform.ToPosition(d, exact[d, c]);
        Compare(plan, Step().GetAwaiter().GetResult(), state);
        return state;

        async Task<Rows> Step()
        {
            if (complete is null)
                await posterior.Evaluate(state, 0);
            complete?.Invoke(state);
            var starts = state.Slice(0, plan.Chains);
            await kernel.Begin(state);
            for (var t = 0; t < iterations; t++, steps += plan.Chains)
                moves += await kernel.Step(state, t, null);
            return starts;
        }
    }

    void Compare(Plan plan, Rows before, Rows after)
    {
        if (plan.Query.Filter is null)
            Record("the mean log density", (table, c) => table[plan.Layout.LogDensity, c]);
        for (var q = 0; q < Math.Min(plan.Names.Length, 4); q++)
        {
            var (row, next, name) = (q, (q + 1) % plan.Names.Length, plan.Names[q]);
            Record($"the mean of {name}", (table, c) => table[row, c]);
            Record($"the mean of {name} squared", (table, c) => table[row, c] * table[row, c]);
            Record($"the mean of {name} times {plan.Names[next]}", (table, c) => table[row, c] * table[next, c]);
            Record($"the mass of {name} near 0", (table, c) => 1 / (1 + 25 * table[row, c] * table[row, c]));
        }

        void Record(string function, Func<Rows, int, double> of)
        {
            var (sum, squares, count) = changes.GetValueOrDefault(function);
            for (var first = 0; first < plan.Chains; first += plan.GroupSize, count++)
            {
                var change = 0.0;
                for (var c = first; c < first + plan.GroupSize; c++)
                    change += of(after, c) - of(before, c);
                (sum, squares) = (sum + change, squares + change * change);
            }
            changes[function] = (sum, squares, count);
        }
    }
}
