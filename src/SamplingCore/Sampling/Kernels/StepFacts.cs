using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// What one step did to each chain of a slice. A kernel fills the same object again at every step, so read it before the next.
/// Facts that must outlast the step, such as the count of divergences, lie in the state: see <see cref="OrbitRows"/>.
/// </summary>
sealed class StepFacts(int chains, Layout layout)
{
    const int MovedRow = 0, Height = 1;

    readonly Rows table = new(Height, chains);
    Rows? state;

    /// <summary>1 for each chain that took a new point, and 0 for the others.</summary>
    public ReadOnlySpan<double> Moved => table[MovedRow];

    /// <summary>Each chain's log density after the step, on the scale that it moves on.</summary>
    public ReadOnlySpan<double> LogDensities => state![layout.LogDensity];

    /// <summary>How many chains moved.</summary>
    public int Moves
    {
        [MethodImpl(AggressiveOptimization)]
        get
        {
            var moves = 0;
            foreach (var moved in Moved)
                moves += moved > 0 ? 1 : 0;
            return moves;
        }
    }

    /// <summary>Starts the facts of a step that will change this state.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Begin(Rows changing)
    {
        state = changing;
        table.Lanes(MovedRow).Clear();
    }

    [MethodImpl(AggressiveInlining)]
    public void SetMoved(int chain) => table[MovedRow, chain] = 1;

    [MethodImpl(AggressiveInlining)]
    public void SetMoved(int vector, Mask moved) =>
        table.At(MovedRow, vector) = Real.Select(moved, 1, table.At(MovedRow, vector));
}
