using ActorMcmc.SamplingCore.Auditing;
using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// Learns a metric for orbits. Its survey is the descent of chains from far and wide, and its fit is the rest of the
/// <see cref="OrbitWarmUp"/>. Its audit looks for modes, walls and faulty gradients, none of which another round would mend.
/// </summary>
/// <param name="state">The warm-up's.</param>
/// <param name="earlier">An earlier run gives only its axes.</param>
sealed class OrbitLearner(WarmUpState state, Plan? earlier) : ILearner
{
    public const string ModesWarning =
        "The warm-up found separate modes, which orbits cannot cross, so the modes' shares of the draws mean nothing. "
        + "If the modes are one answer with its labels or signs switched, order or bound the parameters. "
        + "Otherwise use --sampler pt.";

    readonly bool isAskedFor = state.Plan.Orbit is not null;
    Plan plan = null!;
    OrbitWarmUp warmUp = null!;
    OrbitProgress tuned = null!;

    /// <summary>
    /// Points that roughly follow the posterior, if there are any. Their first rows are the parameters' values.
    /// </summary>
    public Rows? Draws { get; init; }

    public async ValueTask Survey(int round)
    {
        await FindUnits();
        plan = isAskedFor ? state.Plan : OrbitPlanner.WithOrbits(state.Plan, state.Options);
        plan = plan with { Axes = Angles.AreAmong(plan.Parameters) ? Angles.Uncut(plan.Transform) : plan.Axes };

        var context = NewContext(full: false);
        var start = state.Leads is [var lead, ..] ? plan.Transform.ToPosition(lead) : null;
        var draw = Draws is null ? OrbitStarts.Around(context, start) : OrbitStarts.Among(context, Draws);
        var starts = isAskedFor
            ? await Starts.Find(context, Hmc.TuningChains, draw)
            : await Starts.TryFind(context, Hmc.TuningChains, draw);
        if (starts is null)
            return;

        // Under a cap, half is kept for the mixture that may have to take their place.
        var budget = state.Cap is not null && !isAskedFor && state.Choice.MayGiveUpOrbits ? state.Left / 2 : state.Left;
        warmUp = new(plan, state.Target, state.Host, budget) { Spend = state.Spend };
        tuned = await warmUp.Descend(starts);
    }

    public async ValueTask Fit(int round)
    {
        if (warmUp is not null)
            tuned = await warmUp.Tune(tuned);
    }

    public async ValueTask<Verdict> Audit(int round)
    {
        // No start was found, and the survey for a mixture looks further.
        if (warmUp is null)
            return Verdict.Fails;

        List<double[]> points = [.. tuned.States.SelectMany(slice => slice.Columns(plan.ValueCount))];
        points.ForEach(state.Fence.MakeRoomFor);
        tuned = tuned with { GradientFault = tuned.GradientFault ?? state.Target.WhyTraceFailsAt(points) };
        if (tuned is { GradientFault: null, HasSeparateModes: false } && plan.Dimension <= Limits.DenseDimension)
        {
            state.Host.Monitor.Report("looking for other modes");
            var context = NewContext(full: false, isProbe: true);
            var others = await ModeAudit.OtherModes(context, [.. points.Select(values => plan.Transform.ToPosition(values))]);
            tuned = tuned with { HasSeparateModes = others.Length > 0 };
            points.InsertRange(1, others.Select(context.ValuesAt));
        }
        if (isAskedFor || state.Choice.Keeps(tuned))
            return Verdict.Serves;

        // The far chains are the last, and the likeliest to stand in another mode.
        state.Leads.InsertRange(0, points.Zip(Enumerable.Reverse(points)).SelectMany(pair => new[] { pair.First, pair.Second }));
        return Verdict.Fails;
    }

    /// <summary>The run's chains start from the warm-up's, which are taken evenly so that the far ones are among them.</summary>
    /// <exception cref="InputException">The gradient cannot be followed.</exception>
    public async ValueTask<WarmUpResult> Finish()
    {
        if (tuned.GradientFault is { } fault)
            throw new InputException($"Orbits need the gradient of the log density. {fault} Mend that, or use --sampler imtm.");

        var population = new Population(tuned.States, new(plan.Layout.WithoutDerived));
        var stride = Math.Max(1, population.Count / plan.Chains);
        var chosen = population.Joined(Enumerable.Range(0, plan.Chains).Select(c => c * stride % population.Count));
        var context = NewContext(full: true, centring: tuned.Shape.Centring);
        var points = context.NewTable(plan.Chains);
        var positions = chosen.Block(plan.Layout.WithoutDerived.Position, plan.Dimension);
        positions.CopyTo(points.Block(plan.Layout.Position, plan.Dimension));
        await context.EvaluateAsGiven(points);
        context.Posterior.Derive(points);

        var starts = new Rows(new OrbitRows(plan.Layout).StateHeight, plan.Chains);
        points.CopyColumns(0, plan.Chains, starts, 0);
        var warnings = tuned.HasSeparateModes ? [.. plan.Warnings ?? [], ModesWarning] : plan.Warnings;
        var choice = isAskedFor ? plan.Choice : state.Choice.ForOrbits();
        var shape = tuned.Shape with { HasSeparateModes = tuned.HasSeparateModes };
        return WarmUpResult.Of(plan with { Orbit = shape, Warnings = warnings, Choice = choice }, starts);
    }

    async ValueTask FindUnits()
    {
        if (earlier is not null)
            EarlierProposal.TakeAxes(state, earlier);
        else if (Draws is null)
            await (state.Plan.Dimension <= KernelChoice.FewDimensions ? Units.Find(state) : Units.FindForHierarchy(state));
    }

    WarmUpContext NewContext(bool full, bool isProbe = false, NormalTerm[]? centring = null)
    {
        var query = plan.Query with { Gradient = false, IsProbe = isProbe, Derived = full && plan.Query.Derived };
        var posterior = state.PosteriorOn(plan.Axes, query, state.Evaluate, full, centring);
        return new(posterior, state.StreamsOf(family: 0), Addresses.OrbitStarts) { Allowance = () => state.Left };
    }
}
