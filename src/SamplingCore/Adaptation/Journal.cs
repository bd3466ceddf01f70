namespace ActorMcmc.SamplingCore;

/// <summary>The model's answer to one batch, with a hash of the question.</summary>
sealed record JournalEntry(ulong Question, Rows Outputs, Effort Effort);

/// <summary>
/// The warm-up's checkpoint. The warm-up is a function of the model's answers, so it resumes by running again and reading
/// them back. An entry whose question differs, as it may after an upgrade, is dropped with all that follow.
/// </summary>
sealed class Journal(JournalEntry[]? stored)
{
    // Past this many numbers the rest of a warm-up is not recorded, and is evaluated again after a crash.
    const long MaxNumbers = 1 << 21;

    // The hash is stored, so these are fixed. The multiplier is 2^64 over the golden ratio, which spreads bits well.
    const ulong HashMultiplier = 0x9E3779B97F4A7C15;
    const int HashRotation = 23;

    readonly List<JournalEntry> entries = [.. stored ?? []];
    int next;
    long numbers;

    public Effort Effort { get; private set; }

    public JournalEntry[] ToArray() => [.. entries];

    public void Clear() => entries.Clear();

    public Evaluate Recording(Evaluate evaluate, Func<ValueTask> progressed) => async (query, inputs, height, outputs) =>
    {
        var question = Hash(query, inputs, height);
        if (next < entries.Count && entries[next].Question != question)
            entries.RemoveRange(next, entries.Count - next);
        var known = next < entries.Count;
        if (known)
            entries[next].Outputs.CopyColumns(0, inputs.Count, outputs.Resize(inputs.Count), 0);
        var effort = known ? entries[next].Effort : await evaluate(query, inputs, height, outputs);
        if (!known && (numbers += (long)outputs.Height * outputs.Count) < MaxNumbers)
            entries.Add(new(question, outputs.Slice(0, outputs.Count), effort));
        next++;
        Effort += effort;
        if (!known)
            await progressed();
        return effort;
    };

    [MethodImpl(AggressiveOptimization)]
    static ulong Hash(Query query, Rows inputs, int height)
    {
        var particles = (uint)(query.Filter?.Particles ?? 0);
        var flags = (query.Gradient ? 2u : 0) | (query.Filter is { Paths: true } ? 1u : 0);
        var hash = (ulong)inputs.Count << 32 | particles << 2 | flags;
        for (var row = 0; row < height; row++)
        {
            foreach (var value in inputs[row])
            {
                // A NaN's bits differ between processors.
                var bits = double.IsNaN(value) ? 1 : BitConverter.DoubleToUInt64Bits(value);
                hash = ulong.RotateLeft(hash, HashRotation) * HashMultiplier ^ bits;
            }
        }
        return hash;
    }
}
