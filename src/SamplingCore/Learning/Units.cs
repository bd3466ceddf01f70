using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Surveying;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>Gives a warm-up's plan the axes on which the posterior has a size near 1.</summary>
static class Units
{
    // The search may take this part of the budget.
    const long BudgetParts = 3;

    /// <summary>For a costly model, whose later learners keep the first one's units.</summary>
    public static async ValueTask FindOnce(WarmUpState state)
    {
        if (!state.HasUnits)
            await Find(state);
        state.HasUnits = true;
    }

    /// <param name="state">It gets the axes, and a lead.</param>
    /// <param name="isFarOut">Whether the density was zero at every ordinary point.</param>
    public static async ValueTask Find(WarmUpState state, bool isFarOut = false)
    {
        var plan = state.Plan;
        var search = NewSearch(state, Angles.OneTurn((plan with { Axes = null }).Transform, []), isForHierarchy: false);
        var needsPeaks = IntegerPeakSearch.IsNeeded(plan);

        // Seen from far off, an ordered vector's log gaps are too curved for a surrogate, so the search leads it to the mass.
        var needsLead = plan.IsCostly && Array.Exists(plan.Parameters, each => each.Kind == ParameterKind.Ordered);
        var isFrugal = (plan.IsCostly || plan.UsesFilter || state.Cap is not null) && !needsPeaks && !needsLead;
        var scales = isFarOut ? await search.RunFarOut() : await search.Run(state.Leads.FirstOrDefault(), isFrugal);
        scales ??= needsLead ? search.Found : null;
        if (needsPeaks && search.Found is { } found)
            scales = await IntegerPeakSearch.Run(state.NewContext(axes: found.Axes), found);
        Adopt(state, scales, search.Given);
    }

    /// <summary>
    /// The same for orbits in many dimensions. A sweep holds the square of those, so past a limit they do without.
    /// </summary>
    public static async ValueTask FindForHierarchy(WarmUpState state)
    {
        if (state.Plan.Dimension > Limits.DenseDimension)
            return;
        var search = NewSearch(state, Angles.OneTurn(state.Plan.Transform, []), isForHierarchy: true);
        Adopt(state, await search.Run(state.Leads.FirstOrDefault(), isFrugal: true), search.Given);
    }

    static void Adopt(WarmUpState state, Scales? scales, Axis[] given)
    {
        state.Scales = scales;
        state.Plan = state.Plan with { Axes = scales?.Axes ?? (Angles.AreAmong(state.Plan.Parameters) ? given : null) };
        if (scales is not null)
            state.Leads.Insert(state.FreshStarts > 0 ? state.Leads.Count : 0, state.NewContext().ValuesAt(scales.Position));
    }

    static ScaleSearch NewSearch(WarmUpState state, Axis[] given, bool isForHierarchy)
    {
        var plan = state.Plan;
        var filter = plan.Query.Filter is { } settings ? settings with { Paths = false, Conditional = false } : null;
        var probe = plan.Query with { Filter = filter, Derived = false, IsProbe = true };
        var transform = (plan with { Axes = given }).Transform;
        return new(transform, NewContext, state.Left / BudgetParts) { IsForHierarchy = isForHierarchy };

        // Its random numbers are apart from the later stages'.
        WarmUpContext NewContext(Axis[] axes) =>
            new(state.PosteriorOn(axes, probe, Evaluate), state.StreamsOf(family: 1), Addresses.OfWarmUpStage(0));

        // All its filters share theirs, so that differences show.
        ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs)
        {
            if (filter is not null)
                inputs[plan.ValueCount].Fill(Addresses.OfWarmUpStage(0));
            return state.Evaluate(query, inputs, height, outputs);
        }
    }
}
