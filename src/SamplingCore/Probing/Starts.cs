using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Probing;

/// <summary>What the chains start from.</summary>
/// <param name="Plan">The completed plan.</param>
/// <param name="Starts">A column for each chain.</param>
/// <param name="Head">The sums of a warm-up that counts towards the estimate, as one <c>Cell</c>.</param>
sealed record WarmUpResult(Plan Plan, Rows Starts, double[]? Head = null)
{
    /// <summary>The first start gives the plan its <see cref="Plan.Shift"/>.</summary>
    public static WarmUpResult Of(Plan plan, Rows starts)
    {
        var shift = Array.ConvertAll(starts.Column(0)[..plan.Names.Length], value => double.IsFinite(value) ? value : 0);
        return new(plan with { Shift = shift }, starts);
    }
}

/// <summary>Finds each chain a first point of positive density.</summary>
static class Starts
{
    // The search gives up after this many batches, and far sooner once there is a start that the other chains can borrow.
    const int MaxAttempts = 100, MaxAttemptsOnceFound = 10;

    // While nothing is found, a batch is large enough to search with, and small enough for a hopeless model to fail promptly.
    const int MinSearchBatch = 16, MaxSearchBatch = 256;

    // A given proposal has the first half of the attempts. The box round 0 starts again from its least size for the second.
    const int AttemptsPerPhase = MaxAttempts / 2;

    // The box is first (-2, 2) on the unconstrained scale, as in Stan, and grows some thousands of times over a phase.
    const double FirstHalfWidth = 2, BoxGrowth = 1.2;

    /// <summary>
    /// Draws again for the chains whose start is impossible; any that are left borrow another chain's.
    /// The weight row gets a filter's final weight, for the samplers that store it.
    /// </summary>
    /// <param name="context">The posterior, with derived quantities.</param>
    /// <param name="chains">How many starts.</param>
    /// <param name="draw">Fills a table's positions, given the attempt's number.</param>
    /// <param name="options">For the user's start, which a refusal names.</param>
    public static async ValueTask<Rows> Find(
        WarmUpContext context, int chains, Action<Rows, int> draw, SamplerOptions? options = null)
    {
        var batch = context.NewTable(0);
        return await TryFind(context, chains, draw, batch)
            ?? throw (options is null ? NoFinitePoint(context) : NoGivenStart(context, batch, options));
    }

    /// <summary>The same, but null if no point is possible. The batch is left with the last points that were tried.</summary>
    public static async ValueTask<Rows?> TryFind(WarmUpContext context, int chains, Action<Rows, int> draw, Rows? batch = null)
    {
        var starts = context.NewTable(chains);
        batch ??= context.NewTable(0);
        var found = 0;
        for (var attempt = 0; found < chains && attempt < (found > 0 ? MaxAttemptsOnceFound : MaxAttempts); attempt++)
        {
            var count = found > 0 || attempt == 0 ? chains - found : Math.Clamp(chains, MinSearchBatch, MaxSearchBatch);
            draw(batch.Resize(count), attempt);
            await context.EvaluateAsGiven(batch);
            if (context.UsesFilter)
                context.Posterior.Outputs[FilterOutput.LogPicked].CopyTo(batch[context.Layout.LogWeight]);
            for (var i = 0; i < batch.Count && found < chains; i++)
                if (double.IsFinite(batch[context.Layout.LogDensity, i]))
                    batch.CopyColumn(i, starts, found++);
        }
        if (found == 0)
            return null;
        for (var c = found; c < chains; c++)
            starts.CopyColumn(c % found, starts, c);
        if (context.Layout.Quantities > context.Layout.Values)
            context.Posterior.Derive(starts);
        return starts;
    }

    /// <summary>
    /// Where chains start under a given proposal: where the user or the model says, or else from the proposal or near 0.
    /// </summary>
    public static Action<Rows, int> Given(Plan plan, SamplerOptions options, WarmUpContext context)
    {
        var start = context.Posterior.Target.Shape.Start is { } values ? plan.Transform.ToPosition(values) : null;
        var point = plan.AdaptFrom is null ? start : plan.Proposal![0].Mean;
        var (lower, upper) = ProposalPlanner.StartBox(options, plan.Layout) is var (min, max) ? (min, max) : (point, point);
        if (lower is not null)
            return (table, _) => DrawFromUniforms(context, table, (d, u) => lower[d] + (upper![d] - lower[d]) * u);
        var unconstrained = new Transform(plan.Parameters, unconstrained: true);
        return (table, attempt) =>
        {
            if (plan.Proposal is not null && attempt < AttemptsPerPhase)
                new Mixture(plan.Proposal).Draw(context.Streams, context.Take(table.Count), table, context.Layout.Position);
            else
                DrawNearZero(context, table, unconstrained, attempt);
        };
    }

    public static InputException NoFinitePoint(WarmUpContext context)
    {
        var posterior = context.Posterior;
        var effort = posterior.Effort;
        if (context.Penalty.OnlyValue is { } penalty)
        {
            return new(Invariant($"Every point gave the same value, {penalty:G6}, in {effort.Evaluations:N0} tries. ")
                + "If that is a penalty for points that are not allowed, no allowed point was found: "
                + "state the parameters' bounds, or give the model a Start.");
        }
        var nans = effort.NaNPoint is { } point
            ? Invariant($"; {effort.NaNs:N0} gave NaN, such as {posterior.Target.Shape.Describe(point)}")
            : "";
        var lastStep = context.UsesFilter ? posterior.Outputs[FilterOutput.DiedAt].ToArray().Max() : 0;
        var advice = lastStep > 0
            ? Invariant($"No filter got past time step {lastStep}, where every particle had weight zero. ")
                + "Check that observation, or use more particles."
            : "Check the model and its data, state the parameters' bounds, or give the model a Start.";
        var finding = Invariant($"The model's density is zero at all {effort.Evaluations:N0} points that were tried");
        return new($"{finding}{nans}. {advice}");
    }

    static InputException NoGivenStart(WarmUpContext context, Rows tried, SamplerOptions options)
    {
        var shape = context.Posterior.Target.Shape;
        var box = ProposalPlanner.StartBox(options, context.Layout);
        if (context.UsesFilter || (box is null && shape.Start is null))
            return NoFinitePoint(context);

        var values = tried.Column(0)[..shape.ValueCount];
        var point = shape.Describe(values);
        var finding = context.Posterior.Effort.NaNs > 0 ? "The model gave NaN" : "The model's density is zero";
        if (box is not var (lower, upper))
            return new($"{finding} at the model's own Start, {point}. Change that, or choose a point with --start.");
        if (!lower.SequenceEqual(upper))
            return new($"{finding} at every point tried in the --start box, such as {point}. Move it, or leave --start out.");
        var bounds = shape.Contains(values) ? "" : ", which is not strictly within the bounds";
        return new($"{finding} at the --start point, {point}{bounds}. Choose another point, or leave --start out.");
    }

    // The box is on the unconstrained scale, but under a given proposal a position is on the parameters' own.
    static void DrawNearZero(WarmUpContext context, Rows table, Transform unconstrained, int attempt)
    {
        var layout = context.Layout;
        var halfWidth = FirstHalfWidth * Real.Pow(BoxGrowth, attempt % AttemptsPerPhase)[0];
        DrawFromUniforms(context, table, (_, u) => halfWidth * (2 * u - 1));
        unconstrained.ToParameters(table, layout.Position, table.Lanes(layout.LogDensity));
        for (var c = 0; c < table.Count; c++)
            context.SetPosition(table, c, context.Posterior.Transform.ToPosition(table.Column(c)));
    }

    static void DrawFromUniforms(WarmUpContext context, Rows table, Func<int, Real, Real> toCoordinate)
    {
        var first = context.Take(table.Count);
        for (var d = 0; d < context.Layout.Dimension; d++)
        {
            var row = table.Lanes(context.Layout.Position + d);
            context.Streams.FillUniforms(Purpose.Start, first, row, d);
            foreach (ref var u in row)
                u = toCoordinate(d, u);
        }
    }
}
