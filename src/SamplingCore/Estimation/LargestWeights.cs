namespace ActorMcmc.SamplingCore;

/// <summary>The largest log weights seen so far, and the shape of the Pareto tail that they suggest.</summary>
sealed class LargestWeights
{
    const int Kept = 256;

    readonly double[] values = new double[2 * Kept];
    int count;

    /// <summary>A log weight at or below this is not among the largest.</summary>
    public double Threshold { get; private set; } = double.NegativeInfinity;

    public void Reset(double threshold) => (count, Threshold) = (0, threshold);

    [MethodImpl(AggressiveOptimization)]
    public void Add(ReadOnlySpan<double> logWeights)
    {
        foreach (var log in logWeights)
        {
            if (!(log > Threshold))
                continue;
            values[count++] = log;
            if (count == values.Length)
                Trim();
        }
    }

    /// <summary>The largest, in no order.</summary>
    public double[] ToArray()
    {
        if (count > Kept)
            Trim();
        return values[..count];
    }

    /// <summary>
    /// The shape k of a generalised Pareto law fitted to the tail, by the posterior mean of Zhang and Stephens (2009) with
    /// the weak prior of Pareto-smoothed importance sampling. Above 0.5 the weights' variance is infinite.
    /// </summary>
    public static double ParetoShape(double[] largest, double candidates)
    {
        var n = (int)Math.Min(largest.Length - 1, Math.Min(candidates / 5, 3 * Math.Sqrt(candidates)));
        if (n < 20)
            return double.NaN;
        var tail = largest.Order().ToArray()[^(n + 1)..];
        var excess = Array.ConvertAll(tail[1..], log => Math.Exp(log - tail[^1]) - Math.Exp(tail[0] - tail[^1]));
        var quartile = excess[(int)(n / 4.0 + 0.5) - 1];
        if (!(quartile > 0))
            return tail[^1] - tail[0] > 30 ? double.PositiveInfinity : double.NaN;

        var grid = 30 + (int)Math.Sqrt(n);
        var thetas = Enumerable.Range(1, grid).Select(j => 1 / excess[^1] + (1 - Math.Sqrt(grid / (j - 0.5))) / (3 * quartile)).ToArray();
        var profile = Array.ConvertAll(thetas, theta => n * (Math.Log(-theta / Shape(theta)) - Shape(theta) - 1));
        var best = profile.Where(double.IsFinite).DefaultIfEmpty(double.NaN).Max();
        var weights = Array.ConvertAll(profile, log => double.IsFinite(log) ? Math.Exp(log - best) : 0);
        return (n * Shape(thetas.Zip(weights, (theta, weight) => theta * weight).Sum() / weights.Sum()) + 5) / (n + 10);

        double Shape(double theta) => excess.Average(x => Math.Log(1 - theta * x));
    }

    void Trim()
    {
        Array.Sort(values, 0, count);
        Array.Copy(values, count - Kept, values, 0, Kept);
        (count, Threshold) = (Kept, values[0]);
    }
}
