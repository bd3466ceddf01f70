using System.Numerics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>
/// Picks the quantities whose draws are likeliest to fail their checks. Ranking the draws of hundreds of quantities at every look
/// would take as long as the orbits do, and one pass over them shows which are worth it. The summary still ranks them all.
/// </summary>
static class Suspects
{
    // Each sign only approximates the check that it stands for, so several quantities are taken by each.
    const int ForEachSign = 12, Signs = 4;

    /// <param name="plan">The run's.</param>
    /// <param name="sketch">Its draws.</param>
    /// <param name="averages">Its estimates.</param>
    /// <param name="quantities">Those that are checked.</param>
    public static List<int> Among(Plan plan, Draws sketch, Averages averages, List<int> quantities)
    {
        if (quantities.Count <= Signs * ForEachSign || sketch.Count < 2)
            return quantities;
        var means = new double[sketch.Width];
        var sds = new double[sketch.Width];
        var errors = new double[sketch.Width];
        foreach (var q in quantities)
            (means[q], sds[q], errors[q]) = averages.ForChecks(q);
        var (offsets, distances) = SumsOfHalfChains(sketch, means);

        // The signs mean nothing on a circle.
        var suspects = quantities.FindAll(q => plan.KindOf(q) == ParameterKind.Periodic);
        AddHighest(q => errors[q] / sds[q]);
        AddHighest(averages.RelativeErrorOfSd);
        AddHighest(q => Spread(offsets, q) / sds[q]);
        AddHighest(q => Spread(distances, q) / sds[q]);
        return suspects;

        void AddHighest(Func<int, double> sign)
        {
            var others = quantities.Except(suspects).ToArray();
            var keys = Array.ConvertAll(others, q => -sign(q));
            Array.Sort(keys, others);
            suspects.AddRange(others.Take(ForEachSign));
        }
    }

    // For each half of each chain: the sums of every quantity's offsets from its mean, and of their sizes.
    [MethodImpl(AggressiveOptimization)]
    static (double[][] Offsets, double[][] Distances) SumsOfHalfChains(Draws sketch, double[] means)
    {
        var offsets = new double[2 * sketch.Chains][];
        var distances = new double[offsets.Length][];
        var length = sketch.Count / 2;
        for (var half = 0; half < offsets.Length; half++)
        {
            offsets[half] = new double[sketch.Width];
            distances[half] = new double[sketch.Width];
            var first = half % 2 * (sketch.Count - length);
            for (var draw = first; draw < first + length; draw++)
                Add(sketch[draw, half / 2], means, offsets[half], distances[half]);
        }
        return (offsets, distances);
    }

    [MethodImpl(AggressiveOptimization)]
    static void Add(ReadOnlySpan<double> draw, double[] means, double[] offsets, double[] distances)
    {
        var q = 0;
        for (; q + Real.Lanes <= draw.Length; q += Real.Lanes)
        {
            var offset = new Vector<double>(draw[q..]) - new Vector<double>(means, q);
            (new Vector<double>(offsets, q) + offset).CopyTo(offsets, q);
            (new Vector<double>(distances, q) + Vector.Abs(offset)).CopyTo(distances, q);
        }
        for (; q < draw.Length; q++)
        {
            offsets[q] += draw[q] - means[q];
            distances[q] += Math.Abs(draw[q] - means[q]);
        }
    }

    // The root of the sum of squares about their mean, of the half chains' sums.
    [MethodImpl(AggressiveOptimization)]
    static double Spread(double[][] sums, int quantity)
    {
        double mean = 0, squares = 0;
        foreach (var half in sums)
            mean += half[quantity] / sums.Length;
        foreach (var half in sums)
            squares += (half[quantity] - mean) * (half[quantity] - mean);
        return Math.Sqrt(squares);
    }
}
