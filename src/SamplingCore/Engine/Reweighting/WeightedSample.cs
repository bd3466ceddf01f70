using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using MathNet.Numerics.Distributions;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>Quantiles and probabilities of weighted points, with errors from the series of their batches.</summary>
sealed class WeightedSample
{
    // A quantile's error is read from an interval of this many standard errors to either side, which smooths over single points.
    const int IntervalErrors = 2;

    // Keeps the normal score of a point of negligible weight finite.
    const double MinLevel = 1e-12;

    readonly int[][] batches;
    readonly double[] shares;

    /// <param name="logWeights">Not all -infinity.</param>
    /// <param name="batches">See <see cref="KeptPoints.Batches"/>.</param>
    public WeightedSample(double[] logWeights, int[][] batches)
    {
        this.batches = batches;
        var weights = new Weights(logWeights.Length).Set(logWeights);
        shares = [.. logWeights.Select((_, point) => weights[point] / weights.Sum)];
        LogSum = weights.LogSum;
        Ess = weights.Ess;
    }

    public double LogSum { get; }

    /// <summary>That of the weights alone, as if the points were independent.</summary>
    public double Ess { get; }

    public double ShareOf(int point) => shares[point];

    /// <summary>Each batch's share of the weight.</summary>
    public double[] BatchShares => Array.ConvertAll(batches, batch => batch.Sum(point => shares[point]));

    /// <summary>The standard deviation of a quantity that is finite at every point.</summary>
    public double SdOf(double[] values) => MeanOf(values).Sd;

    /// <summary>An estimate whose quantiles, their ESS and its probabilities come from these points.</summary>
    /// <param name="estimate">It has the mean and the standard deviation.</param>
    /// <param name="values">The quantity at each point.</param>
    /// <param name="circle">Null unless it is periodic.</param>
    public QuantityEstimate Complete(QuantityEstimate estimate, double[] values, Circle? circle)
    {
        if (circle?.About(estimate.Mean) is { } centred)
            values = Array.ConvertAll<double, double>(values, centred.Wrap);
        var order = RadixSort.Sort(values).Order.Where(point => shares[point] > 0).ToArray();
        if (Array.Exists(order, point => double.IsNaN(values[point])))
            return estimate;
        var levels = new double[order.Length];
        for (var i = 0; i < order.Length; i++)
            levels[i] = (i > 0 ? levels[i - 1] : 0) + shares[order[i]];

        var below = Array.ConvertAll(Estimates.Levels, level => Below(Quantile(level)));
        return estimate with
        {
            Quantiles = Array.ConvertAll(Estimates.Levels, level => circle?.Wrap(Quantile(level)) ?? Quantile(level)),
            QuantileErrors = [.. Estimates.Levels.Zip(below, QuantileError)],
            BulkEss = MeanOf(NormalScores(values, order)).Ess,
            TailEss = Math.Min(below[0].Ess, below[^1].Ess),
            Probabilities = estimate.Probabilities.Length == 0 ? [] : Probabilities(values, order),
        };

        double Quantile(double level)
        {
            var place = Array.BinarySearch(levels, level);
            return values[order[Math.Min(place < 0 ? ~place : place, order.Length - 1)]];
        }

        Average Below(double limit) => MeanOf(Array.ConvertAll(values, value => value <= limit ? 1.0 : 0));

        double QuantileError(double level, Average share)
        {
            var margin = IntervalErrors * share.Error;
            return double.IsNaN(margin) ? margin : (Quantile(level + margin) - Quantile(level - margin)) / (2 * IntervalErrors);
        }
    }

    ValueProbability[] Probabilities(double[] values, int[] order) =>
    [
        .. from value in order.Select(point => values[point]).Distinct()
           let share = MeanOf(Array.ConvertAll(values, each => each == value ? 1.0 : 0))
           select new ValueProbability(value, share.Mean, share.Error),
    ];

    // Equal values share the score of their middle.
    double[] NormalScores(double[] values, int[] order)
    {
        var scores = new double[values.Length];
        var before = 0.0;
        for (int first = 0, end; first < order.Length; first = end)
        {
            var tied = 0.0;
            for (end = first; end < order.Length && values[order[end]] == values[order[first]]; end++)
                tied += shares[order[end]];
            var score = Normal.InvCDF(0, 1, Math.Clamp(before + tied / 2, MinLevel, 1 - MinLevel));
            for (var i = first; i < end; i++)
                scores[order[i]] = score;
            before += tied;
        }
        return scores;
    }

    // The mean is a ratio of two sums, and to first order its error is that of the sum of the weighted residuals.
    [MethodImpl(AggressiveOptimization)]
    Average MeanOf(double[] terms)
    {
        double total = 0, mass = 0, variance = 0;
        for (var point = 0; point < terms.Length; point++)
        {
            total += shares[point] * terms[point];
            mass += shares[point];
        }
        var mean = total / mass;
        var residuals = new double[batches.Length];
        for (var b = 0; b < batches.Length; b++)
        {
            foreach (var point in batches[b])
            {
                var offset = terms[point] - mean;
                residuals[b] += shares[point] * offset;
                variance += shares[point] * offset * offset;
            }
        }
        return new(mean, Math.Sqrt(variance), Averages.ErrorOfSum(residuals));
    }

    readonly record struct Average(double Mean, double Sd, double Error)
    {
        public double Ess => QuantityEstimate.EssOf(Sd, Error);
    }
}
