using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>The answer to a <see cref="Query.Residuals"/>: the log density, the extra term, and then the residuals.</summary>
/// <remarks>
/// Many residuals are folded into fewer rows where they are computed, so that neither messages nor checkpoints grow with them.
/// Each is added to one row, with a sign, by a hash of its number. That is a count sketch: it keeps the squared length of any
/// change in the residuals to about sqrt(2 / rows) of itself, and a surrogate needs no more of them than such lengths.
/// </remarks>
static class ResidualRows
{
    public const int Extra = 1, First = 2;

    // With this many rows for a parameter, the folding errs by a fraction of a nat for each few dozen parameters.
    const int RowsPerValue = 16, MinRows = 256, MaxRows = 1024;

    // The finaliser of SplitMix64, whose every output bit depends on every input bit.
    const ulong FirstMultiplier = 0xBF58476D1CE4E5B9, SecondMultiplier = 0x94D049BB133111EB;

    /// <summary>The rows that hold residuals.</summary>
    public static int Count(ModelShape shape) =>
        Math.Min(shape.ResidualCount, Math.Clamp(RowsPerValue * shape.ValueCount, MinRows, MaxRows));

    /// <summary>Writes one point's whole answer.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Write(double extra, ReadOnlySpan<double> residuals, Rows outputs, int column)
    {
        Span<double> answer = stackalloc double[outputs.Height];
        answer[0] = SumOfSquares.LogDensity(extra, residuals);
        if (double.IsFinite(answer[0]))
        {
            answer[Extra] = extra;
            Fold(residuals, answer[First..]);
        }
        outputs.SetColumn(column, answer);
    }

    /// <summary>Writes the answer for a point that is out of bounds.</summary>
    public static void Reject(Rows outputs, int column) => Write(double.NegativeInfinity, [], outputs, column);

    [MethodImpl(AggressiveOptimization)]
    static void Fold(ReadOnlySpan<double> residuals, Span<double> rows)
    {
        if (residuals.Length == rows.Length)
        {
            residuals.CopyTo(rows);
            return;
        }
        for (var i = 0; i < residuals.Length; i++)
        {
            var hash = (ulong)(i + 1) * FirstMultiplier;
            hash = (hash ^ (hash >> 27)) * SecondMultiplier;
            hash ^= hash >> 31;
            var sign = 1 - 2 * (int)(hash & 1);
            rows[(int)((hash >> 32) * (ulong)rows.Length >> 32)] += sign * residuals[i];
        }
    }
}
