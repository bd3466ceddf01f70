using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Tunes the step of <see cref="Pcn"/> on the run's own chains, until they have had time to forget their starts.
/// </summary>
sealed class CrankNicolsonWarmUp(WarmUpState state)
{
    // The step is changed after each window, which holds one of each of the kernel's step factors.
    const int Window = 4, MinWindows = 8;

    // The chains go on until this much of their starts is left, in the log.
    const double LogOfStartsLeft = -5;

    // The tuning takes no more than this share of what is left.
    const double MaxShareOfBudget = 0.5;

    /// <param name="gaussian">One like the posterior.</param>
    /// <param name="draws">Points that roughly follow the posterior. Without any, the chains start from the Gaussian.</param>
    /// <param name="guide">A surrogate for the steps to follow in its place, if there is one.</param>
    public async ValueTask<WarmUpResult> From(Component gaussian, Rows? draws, StepGuide? guide)
    {
        state.Host.Monitor.Report("tuning Crank-Nicolson steps");
        var plan = PlanFor(gaussian) with { Guide = guide };
        var context = state.NewContext(gradient: false);
        draws ??= await Starts.Find(context, plan.Chains, FromGaussian);
        var chains = new Rows(context.Layout.WalkHeight, plan.Chains);
        for (var c = 0; c < plan.Chains; c++)
            draws.CopyColumn((int)((long)c * draws.Count / plan.Chains), chains, c);

        state.Plan = plan with { CrankNicolsonStep = await Tune(plan, chains, context) };
        return await ChainStarts.At(state, chains);

        void FromGaussian(Rows table, int attempt) =>
            new Mixture([gaussian]).Draw(context.Streams, context.Take(table.Count), table, context.Layout.Position);
    }

    Plan PlanFor(Component gaussian)
    {
        var (plan, options) = (state.Plan, state.Options);
        plan = Pcn.Round(gaussian, StepLength.First, plan) with
        {
            Chains = options.Chains ?? Pcn.Instance.DefaultChains,
            Tries = options.Tries ?? Pcn.Instance.DefaultTries,
            Estimator = Estimator.Plain,
            Proposal = null,
            Warmup = options.Warmup ?? 0,
            Choice = state.Choice.ForSteps(),
        };
        return Planner.Sliced(plan);
    }

    async ValueTask<double> Tune(Plan plan, Rows chains, WarmUpContext context)
    {
        var seed = context.Streams.Child(Purpose.WarmUp, context.Take(1)).Seed;
        var pilot = plan with { Seed = seed, Names = plan.Names[..plan.ValueCount] };
        var windows = MaxShareOfBudget * state.Left / (Window * plan.EvaluationsPerIteration);
        var (step, logLeft) = (StepLength.First, 0.0);
        for (var window = 0; window + 1 < windows && (window < MinWindows || logLeft > LogOfStartsLeft); window++)
        {
            var share = await MoveShare(pilot with { CrankNicolsonStep = step }, chains, window * Window, context);
            logLeft -= Window * share * (1 - Math.Sqrt(1 - step * step));
            step = StepLength.After(step, share, plan.Tries, rate: 1 / Math.Sqrt(1 + window));
            state.Host.Monitor.SetProvisional(chains);
        }
        return step;
    }

    static async ValueTask<double> MoveShare(Plan pilot, Rows chains, int firstIteration, WarmUpContext context)
    {
        var kernel = new KernelContext(pilot, context.Posterior, 0, pilot.Chains).NewKernel();
        await kernel.Begin(chains);
        var moves = 0.0;
        for (var iteration = firstIteration; iteration < firstIteration + Window; iteration++)
            moves += (await kernel.Step(chains, iteration, sums: null)).Moves;
        context.MakeRoomFor(chains);
        return moves / (Window * pilot.Chains);
    }
}
