using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// The columns of a table of tempered points, and the density that they follow. They lie rung after rung, and within a rung
/// chain after chain. A population is many chains on one rung.
/// </summary>
sealed class TemperedColumns
{
    readonly Func<Rows, ValueTask> evaluate;
    readonly Posterior posterior;
    readonly Rows betas, fresh;
    readonly ulong[] addresses;
    readonly int firstChain;

    /// <param name="posterior">With a gradient, if there are to be orbits.</param>
    /// <param name="evaluate">Evaluates that posterior.</param>
    /// <param name="law">The base law.</param>
    /// <param name="rungs">From hot to cold.</param>
    /// <param name="chains">Those on each rung, whose numbers fix their random numbers.</param>
    public TemperedColumns(
        Posterior posterior, Func<Rows, ValueTask> evaluate, IBaseLaw law, Rung[] rungs, (int First, int Count) chains)
    {
        this.posterior = posterior;
        this.evaluate = evaluate;
        (firstChain, Chains) = chains;
        Law = law;
        Rungs = rungs;
        Rows = new(posterior);
        betas = new(1, Count);
        fresh = new(Rows.Layout.Dimension, rungs[0].Beta == 0 ? Chains : 0);
        addresses = new ulong[SamplingCore.Numerics.Rows.Pad(Count)];
        for (var column = 0; column < Count; column++)
        {
            betas[0, column] = rungs[column / Chains].Beta;
            addresses[column] = (ulong)((long)(firstChain + column % Chains) * rungs.Length + column / Chains);
        }
    }

    public IBaseLaw Law { get; }

    public Rung[] Rungs { get; }

    public TemperedRows Rows { get; }

    public int Chains { get; }

    public int Count => Rungs.Length * Chains;

    /// <summary>How many of the first columns are at the base law itself. They take a fresh draw in place of any move.</summary>
    public int AtBase => fresh.Count;

    public Transform Transform => posterior.Transform;

    [MethodImpl(AggressiveInlining)]
    public Real Beta(int vector) => betas.At(0, vector);

    [MethodImpl(AggressiveInlining)]
    public System.Numerics.Vector<ulong> Addresses(int vector) => new(addresses, vector * Real.Lanes);

    /// <summary>Fills every row of a table, which has an even number, with a uniform for each column.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void FillUniforms(Streams streams, Purpose purpose, Rows table)
    {
        for (var row = 0; row < table.Height; row += 2)
            for (var v = 0; v < table.Vectors; v++)
                (table.At(row, v), table.At(row + 1, v)) = streams.Uniforms(purpose, Addresses(v), row);
    }

    /// <summary>Gives the columns that are <see cref="AtBase"/> their fresh positions.</summary>
    public void DrawAtBase(Streams streams, Rows points)
    {
        if (AtBase == 0)
            return;
        Law.Draw(streams.Child(Purpose.Start, 0), firstChain, fresh, 0);
        for (var d = 0; d < fresh.Height; d++)
            fresh[d].CopyTo(points[Rows.Layout.Position + d]);
    }

    /// <summary>Brings angles back into their turn, as a move that is symmetric on the circle needs.</summary>
    public void Wrap(Rows points) => posterior.Transform.Wrap(points, Rows.Layout.Position);

    /// <summary>Fills all the rows that follow from the positions.</summary>
    public async ValueTask Evaluate(Rows points)
    {
        await evaluate(points);
        if (Rows.HasGradient)
            posterior.WriteGradient(points, points, Rows.Gradient);
        EvaluateBase(points);
    }

    public void EvaluateBase(Rows points) => Law.LogDensity(points, Rows.Layout.Position, Rows.LogBase, Rows.BaseGradient);
}
