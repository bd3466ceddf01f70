using System.Runtime.InteropServices;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>A set of weights given by their logs, held relative to the largest. It normalises, selects and resamples.</summary>
sealed class Weights(int capacity)
{
    /// <summary>A relative weight this small changes no sum, so a fit may ignore its point, which need not be finite.</summary>
    public const double Negligible = 1e-30;

    readonly double[] relative = new double[Rows.Pad(capacity)], cumulative = new double[capacity];
    readonly double[] logs = new double[Rows.Pad(capacity)];
    bool accumulated;

    public int Count { get; private set; }

    /// <summary>The log of the largest weight; -infinity when all are 0.</summary>
    public double LogLargest { get; private set; }

    /// <summary>The sum of the relative weights: 0, or from 1 to the count.</summary>
    public double Sum { get; private set; }

    public double LogSum => LogLargest + Scalar.Log(Sum);

    public double LogMean => LogLargest + Scalar.Log(Sum / Count);

    /// <summary>The relative weights in whole stripes, padded with zeros.</summary>
    public ReadOnlySpan<Real> Lanes => MemoryMarshal.Cast<double, Real>(relative.AsSpan(0, Rows.Pad(Count)));

    /// <summary>1 over the sum of the squared normalised weights.</summary>
    public double Ess => Sum == 0 ? 0 : Sum * Sum / Stripes.Dot(Lanes, Lanes);

    public ReadOnlySpan<double> Logs => logs.AsSpan(0, Count);

    public double this[int index] => relative[index];

    /// <summary>Takes log weights, none of which is NaN or +infinity.</summary>
    [MethodImpl(AggressiveOptimization)]
    public Weights Set(ReadOnlySpan<double> logWeights)
    {
        Count = logWeights.Length;
        accumulated = false;
        var padded = logs.AsSpan(0, Rows.Pad(Count));
        logWeights.CopyTo(padded);
        for (var i = Count; i < padded.Length; i++)
            padded[i] = double.NegativeInfinity;

        var lanes = MemoryMarshal.Cast<double, Real>(padded);
        var tops = lanes[0];
        foreach (var log in lanes)
            tops = Real.Select(log > tops, log, tops);
        var top = tops[0];
        for (var lane = 1; lane < Real.Lanes; lane++)
            top = double.MaxNative(top, tops[lane]);

        var weights = MemoryMarshal.Cast<double, Real>(relative.AsSpan(0, padded.Length));
        Span<double> stripes = stackalloc double[Rows.Widest];
        for (var part = 0; part < Stripes.Parts; part++)
        {
            Real sum = 0;
            for (var v = part; v < lanes.Length; v += Stripes.Parts)
                sum += weights[v] = Real.ExpOrZero(lanes[v] - top);
            sum.Values.CopyTo(stripes[(part * Real.Lanes)..]);
        }
        (LogLargest, Sum) = (top, Stripes.Total(stripes));
        return this;
    }

    /// <summary>An index drawn in proportion to its weight. Some weight must be positive.</summary>
    [MethodImpl(AggressiveOptimization)]
    public int Pick(double uniform)
    {
        // A search without branches, for the first running sum above the target. It never lands on a weight of 0.
        var sums = Cumulative();
        var target = Math.Min(uniform, 1 - 1e-15) * sums[^1];
        var low = 0;
        for (var length = Count; length > 1; length -= length >> 1)
            low += (length >> 1) & -(sums[low + (length >> 1) - 1] <= target ? 1 : 0);
        return low;
    }

    /// <summary>The sum of the relative weights but one.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double SumWithout(int index)
    {
        if (relative[index] <= 0.5 * Sum)
            return Sum - relative[index];
        // The subtraction would cancel.
        var rest = 0.0;
        for (var i = 0; i < Count; i++)
            rest += i == index ? 0 : relative[i];
        return rest;
    }

    /// <summary>Systematic resampling: evenly spaced picks from one uniform.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void PickEvenly(double uniform, Span<int> picks)
    {
        // Index i + 1 begins at the first slot past its running sum; a running maximum fills the slots between.
        var sums = Cumulative();
        var scale = picks.Length / sums[^1];
        picks.Clear();
        for (var i = 0; i < sums.Length - 1 && sums[i] < sums[^1]; i++)
        {
            var slot = double.ConvertToIntegerNative<int>(sums[i] * scale + uniform);
            if (slot < picks.Length)
                picks[slot] = i + 1;
        }
        var last = 0;
        for (var slot = 0; slot < picks.Length; slot++)
        {
            var rise = picks[slot] - last;
            picks[slot] = last += rise & ~(rise >> 31);
        }
    }

    [MethodImpl(AggressiveInlining)]
    ReadOnlySpan<double> Cumulative()
    {
        var sums = cumulative.AsSpan(0, Count);
        if (accumulated)
            return sums;
        var sum = 0.0;
        for (var i = 0; i < sums.Length; i++)
            sums[i] = sum += relative[i];
        accumulated = true;
        return sums;
    }
}
