using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The largest log weights seen so far, and the shape of the Pareto tail that they suggest.</summary>
sealed class LargestWeights
{
    // Enough to fit a shape to about 0.1, and few enough to send with every block.
    const int Kept = 256;

    // As in Pareto-smoothed importance sampling, the tail of n weights is the lesser of n / 5 and 3 sqrt(n) of them.
    const double CandidatesPerTailWeight = 5, TailPerRootOfCandidates = 3;

    // A fit to fewer would be mostly its prior.
    const int MinTail = 20;

    // Where a quarter of the tail has no excess there is nothing to fit. Past this range of logs the cause is underflow.
    const double MinLogRangeOfUnderflow = 30;

    // Zhang and Stephens's grid has this many points plus the root of the tail's size, spread by 3 times its first quartile.
    const int MinGridPoints = 30, GridQuartiles = 3;

    // The weak prior is worth 10 weights at a shape of 0.5.
    const double PriorWeights = 10, PriorShape = 0.5;

    readonly double[] values = new double[2 * Kept];
    int count;

    /// <summary>A log weight at or below this is not among the largest.</summary>
    public double Threshold { get; private set; } = double.NegativeInfinity;

    public void Reset(double threshold)
    {
        count = 0;
        Threshold = threshold;
    }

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
        var wanted = Math.Min(candidates / CandidatesPerTailWeight, TailPerRootOfCandidates * Math.Sqrt(candidates));
        var n = (int)Math.Min(largest.Length - 1, wanted);
        if (n < MinTail)
            return double.NaN;
        var tail = largest.Order().ToArray()[^(n + 1)..];
        var excess = Array.ConvertAll(tail[1..], log => Scalar.Exp(log - tail[^1]) - Scalar.Exp(tail[0] - tail[^1]));
        var quartile = excess[(int)(n / 4.0 + 0.5) - 1];
        if (!(quartile > 0))
            return tail[^1] - tail[0] > MinLogRangeOfUnderflow ? double.PositiveInfinity : double.NaN;
        return (n * FitShape(excess, quartile) + PriorWeights * PriorShape) / (n + PriorWeights);
    }

    // Theta is -k over the scale. Its estimate is the mean over a grid, weighted by the profile likelihood.
    static double FitShape(double[] excess, double quartile)
    {
        var n = excess.Length;
        var grid = MinGridPoints + (int)Math.Sqrt(n);
        var thetas = Enumerable.Range(1, grid).Select(GridPoint).ToArray();
        var profile = Array.ConvertAll(thetas, theta => n * (Scalar.Log(-theta / Shape(theta)) - Shape(theta) - 1));
        var best = profile.Where(double.IsFinite).DefaultIfEmpty(double.NaN).Max();
        var weights = Array.ConvertAll(profile, log => double.IsFinite(log) ? Scalar.Exp(log - best) : 0);
        return Shape(thetas.Zip(weights, (theta, weight) => theta * weight).Sum() / weights.Sum());

        double GridPoint(int j) => 1 / excess[^1] + (1 - Math.Sqrt(grid / (j - 0.5))) / (GridQuartiles * quartile);

        double Shape(double theta) => excess.Average(x => Scalar.Log(1 - theta * x));
    }

    void Trim()
    {
        Array.Sort(values, 0, count);
        Array.Copy(values, count - Kept, values, 0, Kept);
        count = Kept;
        Threshold = values[0];
    }
}
