namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>
/// The sums over a stretch of iterations, as a run of numbers. Cells merge into batches, and batches into larger ones.
/// </summary>
static class Cell
{
    /// <summary>The log of the unit in which the weights are held; -infinity while none is positive.</summary>
    public const int LogUnit = 0;

    /// <summary>The sum of all candidates' weights.</summary>
    public const int WeightSum = 1;

    public const int Candidates = 2;

    /// <summary>The total weight behind the moments. For importance sampling it and they are in the weights' unit.</summary>
    public const int Mass = 3;

    /// <summary>From here on: the first moment of each quantity, then the second.</summary>
    public const int Moments = 4;

    public static int Width(int quantities) => Moments + 2 * quantities;

    public static void Clear(Span<double> cell)
    {
        cell.Clear();
        cell[LogUnit] = double.NegativeInfinity;
    }

    [MethodImpl(AggressiveOptimization)]
    public static void Merge(Span<double> into, ReadOnlySpan<double> from, bool importance)
    {
        double old = 1, added = 1;
        if (from[LogUnit] > into[LogUnit])
        {
            old = Real.ExpOrZero(into[LogUnit] - from[LogUnit])[0];
            into[LogUnit] = from[LogUnit];
        }
        else if (from[LogUnit] < into[LogUnit])
        {
            added = Real.ExpOrZero(from[LogUnit] - into[LogUnit])[0];
        }
        into[WeightSum] = into[WeightSum] * old + from[WeightSum] * added;
        into[Candidates] += from[Candidates];
        if (!importance)
            old = added = 1;
        for (var i = Mass; i < into.Length; i++)
            into[i] = into[i] * old + from[i] * added;
    }
}
