namespace ActorMcmc.SamplingCore;

/// <summary>
/// One step of a slice of chains, with the lanes filled across chains and tries. All that it remembers is in the state,
/// a column for each chain; its own fields are scratch space.
/// </summary>
abstract class Kernel(Plan plan, Posterior posterior, int firstChain, int chains)
{
    readonly Rows uniforms = new(2, chains);

    public abstract int StateHeight { get; }

    protected Plan Plan => plan;

    protected Posterior Posterior => posterior;

    protected Layout Layout { get; } = plan.Layout;

    protected Streams Streams { get; } = new(plan.Seed);

    protected int FirstChain => firstChain;

    protected int Chains => chains;

    /// <summary>Each chain's uniform for its test, after <see cref="DrawUniforms"/>.</summary>
    protected Span<double> Tests => uniforms[0];

    /// <summary>Each chain's uniform for its selection.</summary>
    protected Span<double> Picks => uniforms[1];

    public static Kernel For(Plan plan, Posterior posterior, IRecyclingStrategy strategy, int first, int count) => plan.Kernel switch
    {
        KernelKind.Metropolis => new Metropolis(plan, posterior, first, count),
        KernelKind.MultipleTry => new MultipleTry(plan, posterior, first, count),
        KernelKind.Ensemble => new Ensemble(plan, posterior, first, count),
        KernelKind.DelayedRejection => new DelayedRejection(plan, posterior, first, count),
        KernelKind.ParticleTries => new ParticleTries(plan, posterior, first, count),
        _ => new IndependentTries(plan, posterior, strategy, first, count),
    };

    /// <summary>Fills the kernel's own rows of a state whose points are evaluated.</summary>
    public abstract ValueTask Begin(Rows state);

    /// <summary>Takes the state through one iteration, and returns how many chains moved. The tally is null in warm-up.</summary>
    public abstract ValueTask<int> Step(Rows state, long iteration, CellSums? cellSums);

    /// <summary>The address of this slice's first random number, where each chain takes a run of them in each iteration.</summary>
    protected long Address(long iteration, int perChain = 1) => (iteration * plan.Chains + firstChain) * perChain;

    [MethodImpl(AggressiveOptimization)]
    protected void DrawUniforms(long iteration, int stage = 0)
    {
        for (var v = 0; v < uniforms.Vectors; v++)
            (uniforms.At(0, v), uniforms.At(1, v)) = Streams.Uniforms(Purpose.Test, Streams.From(Address(iteration) + v * Real.Lanes), stage);
    }

    /// <summary>Moves each chain to its proposed point with probability min(1, exp(log ratio)). A NaN ratio rejects.</summary>
    [MethodImpl(AggressiveOptimization)]
    protected int Accept(Rows logRatios, Rows proposed, Rows state)
    {
        var moves = 0;
        for (var v = 0; v < uniforms.Vectors; v++)
        {
            var accepted = Real.LogOfNormal(uniforms.At(0, v)) < logRatios.At(0, v);
            for (var row = 0; row < proposed.Height; row++)
                state.At(row, v) = Real.Select(accepted, proposed.At(row, v), state.At(row, v));
            for (var lane = Math.Min(Real.Lanes, chains - v * Real.Lanes) - 1; lane >= 0; lane--)
                moves -= (int)accepted.Bits[lane];
        }
        return moves;
    }
}
