using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>
/// Equally weighted draws of every chain, at every Stride-th iteration. They lie draw by draw, and within a draw chain by chain.
/// </summary>
/// <param name="First">The index of the first draw among all those at this stride.</param>
/// <param name="Stride">The iterations from one draw to the next.</param>
/// <param name="Chains">The number of chains.</param>
/// <param name="Width">The numbers in a draw; see <see cref="Plan.DrawWidth"/>.</param>
/// <param name="Values">The numbers. They never change, though the rest of their array may.</param>
sealed record Draws(long First, long Stride, int Chains, int Width, ArraySegment<double> Values)
{
    /// <summary>The draws of each chain.</summary>
    [System.Text.Json.Serialization.JsonIgnore]
    public int Count => Values.Count / (Chains * Width);

    public ReadOnlySpan<double> this[int draw, int chain] => Values.AsSpan((draw * Chains + chain) * Width, Width);

    /// <summary>The iteration of a draw, counted from 1 after warm-up.</summary>
    public long Iteration(int draw) => (First + draw + 1) * Stride;

    /// <summary>Consecutive draws of one chain.</summary>
    public double[] OfChain(int chain, int first, int count)
    {
        var numbers = new double[count * Width];
        for (var i = 0; i < count; i++)
            this[first + i, chain].CopyTo(numbers.AsSpan(i * Width));
        return numbers;
    }

    /// <summary>One quantity's draws, one chain after another.</summary>
    [MethodImpl(AggressiveOptimization)]
    public double[] Of(int quantity)
    {
        var count = Count;
        var series = new double[count * Chains];
        var values = Values.AsSpan();
        for (int draw = 0, at = quantity; draw < count; draw++)
            for (var chain = 0; chain < Chains; chain++, at += Width)
                series[chain * count + draw] = values[at];
        return series;
    }

    /// <summary>The same, but a periodic quantity's are unrolled about their middle, so that order means something.</summary>
    public double[] OnLine(Plan plan, int quantity) => plan.CircleOf(quantity)?.Unroll(Of(quantity)) ?? Of(quantity);
}

/// <summary>A bounded number of draws, evenly spread over the run: when it is full, every other one is dropped.</summary>
/// <param name="stored">What it holds so far.</param>
/// <param name="capacity">The most draws that it holds of each chain.</param>
sealed class Sketch(Draws stored, int capacity)
{
    // The array grows as needed, so that the many short runs of a comparison take little memory.
    const int Growth = 8, FirstCapacity = 16;

    readonly int size = stored.Chains * stored.Width;
    double[] values = stored.Values.AsSpan().ToArray();
    int count = stored.Count;
    bool isShared;

    public long Stride { get; private set; } = stored.Stride;

    /// <summary>
    /// The room for the draw at an iteration, or nothing if the sketch passes it over. Iterations come in order.
    /// </summary>
    public Span<double> Room(long iteration)
    {
        while ((iteration + 1) / Stride > capacity)
            Halve();
        if ((iteration + 1) % Stride != 0)
            return [];
        if (values.Length < (count + 1) * size)
            Array.Resize(ref values, Math.Min(capacity, Growth * count + FirstCapacity) * size);
        return values.AsSpan(count++ * size, size);
    }

    /// <summary>It copies nothing, since later draws are only added after these.</summary>
    public Draws ToDraws()
    {
        isShared = true;
        return stored with { Stride = Stride, Values = new(values, 0, count * size) };
    }

    void Halve()
    {
        var old = values;
        if (isShared)
            values = new double[old.Length];
        isShared = false;
        count /= 2;
        Stride *= 2;
        for (var i = 0; i < count; i++)
            Array.Copy(old, (2 * i + 1) * size, values, i * size, size);
    }
}
