using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>
/// The cycle of local moves that every tempered chain takes, in a survey, on a ladder or in an audit. It also notes how they
/// fare, from which the warm-up tunes the rungs.
/// </summary>
sealed class TemperedMoves(TemperedColumns columns, ReferenceLaw reference, int tries)
{
    /// <summary>The turns in a cycle.</summary>
    public const int Turns = 8;

    // With a gradient, an orbit follows every so many turns. Orbits then take two thirds of the evaluations.
    const int TurnsPerOrbit = 4;

    // The usual aims for an orbit and for a move whose cost does not grow with its reach, and how fast tuning follows a miss.
    const double WantedOfOrbits = 0.7, WantedOfRedraws = 0.3, Gain = 2;

    // Past this, leapfrog steps are unstable on any posterior.
    const double MaxStep = 2;

    static readonly TryKind[] Cycle =
    [
        TryKind.Difference, TryKind.Relabel, TryKind.WideRedraw, TryKind.Walk,
        TryKind.Joint, TryKind.FromReference, TryKind.WideRedraw, TryKind.Redraw,
    ];

    readonly TemperedOrbits? orbits = columns.Rows.HasGradient ? new(columns) : null;
    readonly double[] ofOrbits = new double[columns.Rungs.Length], ofRedraws = new double[columns.Rungs.Length];
    int orbitsMade, redrawsMade;

    public TemperedTries Tries { get; } = new(columns, reference, tries);

    /// <summary>Whether tries may come from the reference. If not, they stay near the rung's own draws.</summary>
    public bool LooksFar { get; init; } = true;

    /// <summary>
    /// The batches of a cycle. Each has a point for every chain, and all but an orbit's have that for every try.
    /// </summary>
    public static int Batches(bool hasGradient) => Turns + (hasGradient ? Turns / TurnsPerOrbit * TemperedOrbits.Leaps : 0);

    /// <summary>A chain's evaluations in a cycle.</summary>
    public static int Evaluations(bool hasGradient, int tries) => Batches(hasGradient) + Turns * (tries - 1);

    /// <param name="points">The chains.</param>
    /// <param name="turn">Any number. It decides the kind of move.</param>
    /// <param name="streams">This turn's own.</param>
    public async ValueTask Move(Rows points, long turn, Streams streams)
    {
        var kind = Cycle[turn % Turns];
        if (kind == TryKind.FromReference && !LooksFar)
            kind = TryKind.Redraw;
        await Tries.Move(points, kind, streams);
        if (kind == TryKind.WideRedraw)
            Note(Tries.Acceptance, ofRedraws, ref redrawsMade);
        if (orbits is null || turn % TurnsPerOrbit != 0)
            return;
        await orbits.Move(points, streams.Child(Purpose.Auxiliary, 0));
        Note(orbits.Acceptance, ofOrbits, ref orbitsMade);
    }

    /// <summary>A rung with its step and its redraw changed in the light of the moves so far.</summary>
    public Rung Tuned(int rung)
    {
        var before = columns.Rungs[rung];
        var step = before.Step * Change(ofOrbits[rung], orbitsMade, WantedOfOrbits);
        var redrawn = before.Redrawn * Change(ofRedraws[rung], redrawsMade, WantedOfRedraws);
        return before with { Step = Math.Min(step, MaxStep), Redrawn = Math.Clamp(redrawn, 1, columns.Rows.Layout.Dimension) };

        static double Change(double accepted, int made, double wanted) =>
            made == 0 ? 1 : Scalar.Exp(Gain * (accepted / made - wanted));
    }

    static void Note(double[] acceptance, double[] sums, ref int made)
    {
        made++;
        for (var r = 0; r < sums.Length; r++)
            sums[r] += acceptance[r];
    }
}
