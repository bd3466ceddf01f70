using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Surveying;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>
/// What the learners of one warm-up share: the plan so far, the budget, and all that is known of where the mass is.
/// </summary>
sealed class WarmUpState
{
    // The budgets of a warm-up that the user has not capped. Most end long before. A filter is hundreds of times dearer than most
    // densities, and one ascent costs a few times the square of the dimension.
    const long CheapBudget = 5_000_000, CostlyBudget = 500_000, FilterBudget = 60_000, BudgetPerSquaredDimension = 300;

    // Orbits may be tried first, and down a funnel their tuning alone can take this.
    const long BudgetForOrbits = 10_000_000;

    // Of a costly run's whole budget, the warm-up may take this share. A good surrogate needs few draws, and a poor one is not
    // made up for by many.
    const double ShareOfCostlyRun = 0.85;

    readonly Relearning? relearning;
    long evaluated;
    int stages;

    /// <param name="draft">The plan to complete.</param>
    /// <param name="options">The user's.</param>
    /// <param name="target">The model, for its shape.</param>
    /// <param name="host">The run's.</param>
    /// <param name="relearning">What the run knew before this warm-up, if anything.</param>
    public WarmUpState(Plan draft, SamplerOptions options, Target target, WarmUpHost host, Relearning? relearning)
    {
        this.relearning = relearning;
        Plan = draft;
        Options = options;
        Target = target;
        Host = host;
        Choice = new(draft, options, target);
        Fence = new(draft.Parameters);
        Leads = [.. relearning?.Points ?? [], .. target.Shape.Start is { } start ? [start] : (double[][])[]];
        Leads.ForEach(Fence.MakeRoomFor);

        var ofRun = draft.IsCostly ? ShareOfCostlyRun * (options.MaxEvaluations - (relearning?.Before.Evaluations ?? 0)) : null;
        Cap = options.WarmupEvaluations ?? (long?)ofRun;
        Budget = Cap ?? UsualBudget(draft);
        if (draft.Unconstrained)
            host.Monitor.SetEvaluationsLeft(Budget);
    }

    public Plan Plan { get; set; }

    public SamplerOptions Options { get; }

    public Target Target { get; }

    public WarmUpHost Host { get; }

    public KernelChoice Choice { get; }

    public PriorFence Fence { get; }

    /// <summary>The parameters' values at points in or near the mass, the most telling first.</summary>
    public List<double[]> Leads { get; }

    /// <summary>What the search for units found, if they were not the usual ones.</summary>
    public Scales? Scales { get; set; }

    /// <summary>While there is one, it adds to every batch. It ends with the warm-up, unless its surrogate is rejected.</summary>
    public HeadStart? HeadStart { get; set; }

    /// <summary>Whether a learner has searched for the units as closely as all later ones need.</summary>
    public bool HasUnits { get; set; }

    /// <summary>Answers under this are known to be penalties.</summary>
    public double PenaltyBelow { get; set; } = double.NegativeInfinity;

    /// <summary>The user's limit on the evaluations, if there is one. It may be tight.</summary>
    public long? Cap { get; }

    /// <summary>The most evaluations that the warm-up makes. It is fixed at the start.</summary>
    public long Budget { get; }

    public long Left => Budget - evaluated;

    /// <summary>How often the run has started afresh, with this time.</summary>
    public int FreshStarts => relearning?.Count ?? 0;

    /// <inheritdoc cref="Relearning.Draws"/>
    public double[][] EarlierDraws => relearning?.Draws ?? [];

    /// <inheritdoc cref="Relearning.LogEvidence"/>
    public double? EarlierLogEvidence => relearning?.LogEvidence;

    /// <inheritdoc cref="Relearning.Evaluated"/>
    public Rows? EarlierEvaluations => relearning?.Evaluated;

    /// <summary>The leads on the plan's axes.</summary>
    public double[][] LeadPositions => [.. Leads.Select(Plan.Transform.ToPosition)];

    public void Warn(string warning) => Plan = Plan with { Warnings = [.. Plan.Warnings ?? [], warning] };

    /// <summary>Counts evaluations against the budget.</summary>
    public void Spend(long evaluations)
    {
        evaluated += evaluations;
        if (Plan.Unconstrained)
            Host.Monitor.SetEvaluationsLeft(Math.Max(0, Left));
    }

    /// <summary>Each warm-up of a run has two families of random numbers: one for its units, and one for the rest.</summary>
    public Streams StreamsOf(int family) => new Streams(Plan.Seed).Child(Purpose.WarmUp, 2 * FreshStarts + family);

    /// <summary>The plan's posterior, with random numbers that no other context has.</summary>
    /// <param name="full">Whether it has derived quantities and paths. None pins a path.</param>
    /// <param name="gradient">Whether it has a gradient; by default as the plan has.</param>
    /// <param name="axes">Others than the plan's.</param>
    /// <param name="residuals">Whether its <see cref="Posterior.Outputs"/> are the <see cref="ResidualRows"/>.</param>
    public WarmUpContext NewContext(bool full = false, bool? gradient = null, Axis[]? axes = null, bool residuals = false)
    {
        var filter = Plan.Query.Filter is { } settings ? settings with { Paths = full, Conditional = false } : null;
        var query = Plan.Query with { Filter = filter, Derived = full && Plan.Query.Derived, Residuals = residuals };
        if (gradient is { } wanted)
            query = query with { Gradient = wanted, IsProbe = wanted };
        var posterior = PosteriorOn(axes ?? Plan.Axes, query, Evaluate, full);
        var context = new WarmUpContext(posterior, StreamsOf(family: 0), Addresses.OfWarmUpStage(++stages))
        {
            Allowance = () => Left,
            SendAhead = Host.SendAhead,
            BroadAxes = Scales?.BroadAxes,
        };
        context.Penalty.KnownBelow = PenaltyBelow;
        return context;
    }

    public Posterior PosteriorOn(
        Axis[]? axes, Query query, Evaluate evaluate, bool full = false, NormalTerm[]? centring = null) =>
        new(Target, (Plan with { Axes = axes }).TransformWith(centring), query, evaluate)
        {
            Layout = full ? Plan.Layout : Plan.Layout.WithoutDerived,
            Fence = Plan.Unconstrained ? Fence : null,
        };

    /// <inheritdoc cref="SamplingCore.Targets.Evaluate"/>
    public async ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs)
    {
        if (HeadStart is not null)
        {
            Host.SendAhead!(query, inputs, height, outputs.Height);
            HeadStart.Accompany(inputs.Count);
        }
        var effort = await Host.Evaluate(query, inputs, height, outputs);
        Spend(effort.Evaluations);
        return effort;
    }

    /// <inheritdoc cref="HeadStart.Weighed"/>
    public ValueTask<(Rows Candidates, Effort Effort)?> EndHeadStart()
    {
        var ended = HeadStart;
        HeadStart = null;
        return ended?.Weighed() ?? default;
    }

    long UsualBudget(Plan draft)
    {
        if (draft.UsesFilter)
            return FilterBudget;
        var forAscents = BudgetPerSquaredDimension * Math.Min(draft.Dimension, Limits.DenseDimension) * draft.Dimension;
        var budget = Math.Max(draft.IsCostly ? CostlyBudget : CheapBudget, forAscents);
        return draft.Orbit is not null || Choice.OrbitsComeFirst ? budget + BudgetForOrbits : budget;
    }
}
