namespace ActorMcmc.SamplingCore;

/// <summary>Finds each chain a first point of positive density.</summary>
static class Starts
{
    const int Attempts = 100;

    /// <summary>
    /// Draws again for the chains whose start is impossible; any that are left borrow another chain's.
    /// The weight row gets a filter's final weight, for the samplers that store it.
    /// </summary>
    /// <param name="context">The posterior, with derived quantities.</param>
    /// <param name="chains">How many starts.</param>
    /// <param name="draw">Fills a table's positions, given the attempt's number.</param>
    public static async ValueTask<Rows> Find(WarmUpContext context, int chains, Action<Rows, int> draw)
    {
        var (starts, batch, found) = (context.NewTable(chains), context.NewTable(0), 0);
        for (var attempt = 0; found < chains && attempt < (found > 0 ? Attempts / 10 : Attempts); attempt++)
        {
            draw(batch.Resize(found > 0 || attempt == 0 ? chains - found : Math.Clamp(chains, 16, 256)), attempt);
            await context.Evaluate(batch);
            if (context.Posterior.Query.Filter is not null)
                context.Posterior.Outputs[FilterOutput.LogPicked].CopyTo(batch[context.Layout.LogWeight]);
            for (var i = 0; i < batch.Count && found < chains; i++)
                if (double.IsFinite(batch[context.Layout.LogDensity, i]))
                    batch.CopyColumn(i, starts, found++);
        }
        if (found == 0)
            throw NoFinitePoint(context);
        for (var c = found; c < chains; c++)
            starts.CopyColumn(c % found, starts, c);
        context.Posterior.Derive(starts);
        return starts;
    }

    /// <summary>Where chains start under a given proposal: where the user or the model says, or else from the proposal or near 0.</summary>
    public static Action<Rows, int> Given(Plan plan, SamplerOptions options, WarmUpContext context)
    {
        var layout = context.Layout;
        var point = plan.AdaptFrom is null ? context.Posterior.Target.Shape.Start : plan.Proposal![0].Mean;
        var (lower, upper) = ProposalPlanner.StartBox(options, layout.Dimension) is var (least, most) ? (least, most) : (point, point);
        var free = new Transform(plan.Parameters, unconstrained: true);
        return (table, attempt) =>
        {
            var first = context.Take(table.Count);
            if (lower is null && plan.Proposal is not null && attempt < Attempts / 2)
            {
                new Mixture(plan.Proposal).Draw(context.Streams, first, table, layout.Position);
                return;
            }
            var reach = 2 * Real.Pow(1.2, attempt % (Attempts / 2))[0];
            for (var d = 0; d < layout.Dimension; d++)
            {
                var row = table.Lanes(layout.Position + d);
                context.Streams.FillUniforms(Purpose.Start, first, row, d);
                foreach (ref var u in row)
                    u = lower is null ? reach * (2 * u - 1) : lower[d] + (upper![d] - lower[d]) * u;
            }
            if (lower is not null)
                return;
            free.ToParameters(table, layout.Position, table.Lanes(layout.LogDensity));
            for (var d = 0; d < layout.Dimension; d++)
                table[d].CopyTo(table[layout.Position + d]);
        };
    }

    public static InputException NoFinitePoint(WarmUpContext context)
    {
        var (effort, outputs) = (context.Posterior.Effort, context.Posterior.Outputs);
        var step = context.Posterior.Query.Filter is null ? 0 : outputs[FilterOutput.DiedAt].ToArray().Max();
        return new(Invariant($"The model's density is zero at all {effort.Evaluations:N0} points that were tried")
            + (effort.NaNPoint is { } point ? Invariant($"; {effort.NaNs:N0} gave NaN, such as {context.Posterior.Target.Shape.Describe(point)}. ") : ". ")
            + (step > 0
                ? Invariant($"No filter got past time step {step}, where every particle had weight zero. Check that observation, or use more particles.")
                : "Check the model and its data, state the parameters' bounds, or give the model a Start."));
    }
}
