namespace ActorMcmc.SamplingCore;

/// <summary>Takes a draft for orbits to a finished plan: it finds starts, runs the warm-up, and hands over its chains.</summary>
/// <param name="draft">With the axes that were found for it, if any.</param>
/// <param name="target">The model, for its shape.</param>
/// <param name="host">The run's.</param>
/// <param name="streams">The warm-up's random numbers.</param>
/// <param name="budget">The evaluations that the user allows.</param>
sealed class OrbitPreparation(Plan draft, Target target, WarmUpHost host, Streams streams, long? budget)
{
    readonly Plan plan = draft with { Axes = OrbitStarts.Uncut(draft) };

    /// <summary>The parameters' values at the warm-up's last states; none if there was no warm-up.</summary>
    public static IEnumerable<double[]> Points(OrbitProgress? tuned, int valueCount) =>
        (tuned?.States ?? []).SelectMany(state => state.Columns(valueCount));

    /// <param name="start">The parameters' values at a point in or near the mass, if one is known.</param>
    /// <exception cref="InputException">No point of positive density was found.</exception>
    public ValueTask<OrbitProgress> Tune(double[]? start)
    {
        var context = NewContext(full: false);
        return Tune(context, OrbitStarts.Around(context, start is null ? null : plan.Transform.ToPosition(start)));
    }

    /// <param name="draws">Points that roughly follow the posterior, whose first rows are the parameters' values.</param>
    public ValueTask<OrbitProgress> TuneFrom(Rows draws)
    {
        var context = NewContext(full: false);
        return Tune(context, (table, _) =>
        {
            for (var c = 0; c < table.Count; c++)
            {
                var values = draws.Column((int)(context.Uniform() * draws.Count));
                context.SetPosition(table, c, context.Posterior.Transform.ToPosition(values));
            }
        });
    }

    /// <summary>The run's chains start from the warm-up's, which are taken evenly so that the far ones are among them.</summary>
    /// <exception cref="InputException">The gradient cannot be followed.</exception>
    public async ValueTask<WarmUpResult> Finish(OrbitProgress tuned)
    {
        if (tuned.GradientFault is { } fault)
            throw new InputException($"Orbits need the gradient of the log density. {fault} Mend that, or use --sampler imtm.");
        var population = new Population(tuned.States, new(plan.Layout.WithoutDerived));
        var stride = Math.Max(1, population.Count / plan.Chains);
        var chosen = population.Joined(Enumerable.Range(0, plan.Chains).Select(c => c * stride % population.Count));

        var context = NewContext(full: true);
        var points = context.NewTable(plan.Chains);
        var positions = chosen.Block(plan.Layout.WithoutDerived.Position, plan.Dimension);
        positions.CopyTo(points.Block(plan.Layout.Position, plan.Dimension));
        await context.EvaluateAsGiven(points);
        context.Posterior.Derive(points);
        var starts = new Rows(new OrbitRows(plan.Layout).StateHeight, plan.Chains);
        points.CopyColumns(0, plan.Chains, starts, 0);

        var finished = plan with
        {
            Orbit = tuned.Shape,
            Shift = WarmUp.ShiftFrom(starts, plan),
            Warnings = tuned.HasSeparateModes ? [.. plan.Warnings ?? [], OrbitChoice.ModesWarning] : plan.Warnings,
        };
        return new(finished, starts);
    }

    async ValueTask<OrbitProgress> Tune(WarmUpContext context, Action<Rows, int> draw)
    {
        var starts = await Starts.Find(context, OrbitWarmUp.Chains, draw);
        var tuned = await new OrbitWarmUp(plan, context.Posterior, host, budget).Run(starts);
        return tuned with { GradientFault = tuned.GradientFault ?? target.WhyTraceFailsAt(Points(tuned, plan.ValueCount)) };
    }

    WarmUpContext NewContext(bool full)
    {
        var query = plan.Query with { Gradient = false, IsProbe = false, Derived = full && plan.Query.Derived };
        var posterior = new Posterior(target, plan.Transform, query, host.Evaluate)
        {
            Layout = full ? plan.Layout : plan.Layout.WithoutDerived,
        };
        return new(posterior, streams, Addresses.OrbitStarts);
    }
}
