using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>For an evaluator: compute the generated values of some stored draws.</summary>
/// <param name="Points">A column for each draw: all the model's parameters, and then any hidden path.</param>
/// <param name="Seed">The run's.</param>
/// <param name="Places">Where each draw is in the run, which gives it its random numbers.</param>
/// <param name="Derives">Whether the derived quantities are wanted too, before the generated ones.</param>
sealed record GenerateWork(Rows Points, ulong Seed, DrawPlace[] Places, bool Derives) : Work
{
    // Keeps the scratch table of a wide model far smaller than its answer, since every thread has one.
    const int MaxDerivedAtOnce = 1 << 16;

    public override long Cost => Points.Count;

    /// <summary>Does the work. It counts as no evaluation.</summary>
    /// <exception cref="RunException">The model failed.</exception>
    public GeneratedValues DoWith(Target target, CancellationToken cancellation)
    {
        var deferred = Derives ? target.Shape.Derived.Length : 0;
        var values = new GeneratedTable(Points.Count, deferred + target.Shape.Generated.Length);
        if (Derives)
            Derive(target, values, cancellation);
        if (target.Shape.Generated.Length > 0)
        {
            var randoms = Array.ConvertAll(Places, Random (place) => new DrawRandom(Seed, place.Chain, place.Iteration));
            target.Generate(Points, randoms, values, cancellation);
        }
        return new(values.Numbers);
    }

    // A chain that stays put repeats its point, and a program's answer may be dear.
    void Derive(Target target, GeneratedTable values, CancellationToken cancellation)
    {
        var width = target.Shape.Derived.Length;
        var moves = Enumerable.Range(0, Points.Count).Where(IsMove);
        foreach (var some in moves.Chunk(Math.Max(Rows.Widest, MaxDerivedAtOnce / width)))
        {
            var table = target.EndingInDerived(Reweighter.Gather(Points, some), cancellation);
            foreach (var (column, draw) in some.Index())
                CopyEndOfColumn(table, column, values.Row(draw)[..width]);
        }
        for (var draw = 0; draw < Points.Count; draw++)
            if (!IsMove(draw))
                values.Row(draw - 1)[..width].CopyTo(values.Row(draw));

        bool IsMove(int draw) => draw == 0 || !SameBits.Instance.Equals(Points.Column(draw), Points.Column(draw - 1));
    }

    [MethodImpl(AggressiveOptimization)]
    static void CopyEndOfColumn(Rows table, int column, Span<double> destination)
    {
        var firstRow = table.Height - destination.Length;
        for (var i = 0; i < destination.Length; i++)
            destination[i] = table[firstRow + i, column];
    }
}

/// <summary>A stored draw's chain, from 0, and its iteration, from 1 after warm-up.</summary>
readonly record struct DrawPlace(int Chain, long Iteration);

/// <summary>The values of one draw after another.</summary>
sealed record GeneratedValues(double[] Numbers) : Outcome(Effort: default);
