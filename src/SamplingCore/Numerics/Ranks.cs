namespace ActorMcmc.SamplingCore.Numerics;

static class Ranks
{
    /// <summary>The value that has a rank from the top, counted from 1; or the least finite one, if there are too few.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static double Largest(ReadOnlySpan<double> values, int rank)
    {
        var largest = new PriorityQueue<double, double>(rank + 1);
        foreach (var value in values)
        {
            if (!double.IsFinite(value))
                continue;
            if (largest.Count < rank)
                largest.Enqueue(value, value);
            else if (value > largest.Peek())
                largest.DequeueEnqueue(value, value);
        }
        return largest.Count > 0 ? largest.Peek() : double.NegativeInfinity;
    }
}
