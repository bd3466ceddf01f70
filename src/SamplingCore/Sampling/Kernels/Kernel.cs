using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>What a kernel is made from: the run, and the slice of its chains that the kernel moves.</summary>
sealed record KernelContext(Plan Plan, Posterior Posterior, int FirstChain, int Chains)
{
    /// <summary>The user's own recycling strategy, if the run has one.</summary>
    public IRecyclingStrategy? OwnStrategy { get; init; }

    public Kernel NewKernel() => Plan.Algorithm.NewKernel(this);
}

/// <summary>
/// One step of a slice of chains, with the lanes filled across chains and tries. All that it remembers is in the state,
/// a column for each chain; its own fields are scratch space.
/// </summary>
abstract class Kernel(KernelContext context)
{
    readonly Rows uniforms = new(2, context.Chains);

    public abstract int StateHeight { get; }

    /// <summary>The rows of the state that make up a stored draw after its quantities.</summary>
    public virtual int[] ExtraDrawRows => [];

    /// <summary>The independent sets of the last step, if it takes any.</summary>
    public virtual CandidateSets? Sets => null;

    protected Plan Plan { get; } = context.Plan;

    protected Posterior Posterior { get; } = context.Posterior;

    protected Layout Layout { get; } = context.Plan.Layout;

    protected Streams Streams { get; } = new(context.Plan.Seed);

    protected int FirstChain { get; } = context.FirstChain;

    protected int Chains { get; } = context.Chains;

    protected StepFacts Facts { get; } = new(context.Chains, context.Plan.Layout);

    /// <summary>Each chain's uniform for its test, after <see cref="DrawUniforms"/>.</summary>
    protected Span<double> Tests => uniforms[0];

    /// <summary>Each chain's uniform for its selection.</summary>
    protected Span<double> Picks => uniforms[1];

    /// <summary>Fills the kernel's own rows of a state whose points are evaluated.</summary>
    public abstract ValueTask Begin(Rows state);

    /// <summary>
    /// Starts a block of iterations from anywhere in the run, with its candidates if evaluators have weighed them.
    /// Nothing from the end iteration on is evaluated.
    /// </summary>
    public virtual void OpenBlock(Weighed? sets, long end) { }

    /// <summary>Takes the state through one iteration. The sums are null in warm-up.</summary>
    public abstract ValueTask<StepFacts> Step(Rows state, long iteration, CellSums? sums);

    /// <summary>Whether an iteration can be left out, with no change to any other, if its own draw is not wanted.</summary>
    public virtual bool MattersOnlyAsDraw(long iteration) => false;

    /// <summary>Adds whatever the kernel still owes to the sums, before they are read.</summary>
    public virtual void CloseCell(CellSums sums) { }

    /// <summary>A log weight, with NaN and +infinity turned into the log of 0.</summary>
    [MethodImpl(AggressiveInlining)]
    protected static Real ZeroIfUndefined(Real logWeight) =>
        Real.Select(logWeight < double.PositiveInfinity, logWeight, double.NegativeInfinity);

    /// <summary>
    /// The address of this slice's first random number, where each chain takes a run of them in each iteration.
    /// </summary>
    protected long Address(long iteration, int perChain = 1) => (iteration * Plan.Chains + FirstChain) * perChain;

    [MethodImpl(AggressiveOptimization)]
    protected void DrawUniforms(long iteration, int stage = 0)
    {
        for (var v = 0; v < uniforms.Vectors; v++)
        {
            var addresses = Streams.From(Address(iteration) + v * Real.Lanes);
            (uniforms.At(0, v), uniforms.At(1, v)) = Streams.Uniforms(Purpose.Test, addresses, stage);
        }
    }

    /// <summary>Moves each chain to its proposed point with probability min(1, exp(log ratio)). A NaN ratio rejects.</summary>
    [MethodImpl(AggressiveOptimization)]
    protected void Accept(Rows logRatios, Rows proposed, Rows state)
    {
        for (var v = 0; v < uniforms.Vectors; v++)
        {
            var accepted = Real.LogOfPositive(uniforms.At(0, v)) < logRatios.At(0, v);
            for (var row = 0; row < proposed.Height; row++)
                state.At(row, v) = Real.Select(accepted, proposed.At(row, v), state.At(row, v));
            Facts.SetMoved(v, accepted);
        }
    }
}
