using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The model's answer to one batch, with a hash of the question.</summary>
sealed record JournalEntry(ulong Question, Rows Outputs, Effort Effort);

/// <summary>The pieces that have been answered of a batch that has not, with a hash of the question.</summary>
sealed record UnfinishedBatch(ulong Question, FinishedPiece[] Pieces);

/// <summary>The model's answer for a batch's columns from First on.</summary>
sealed record FinishedPiece(int First, Rows Outputs, Effort Effort);

/// <summary>
/// A cheap warm-up's checkpoint. It is a function of the model's answers, so it resumes by running again and reading
/// them back. An entry whose question differs, as it may after an upgrade, is dropped with all that follow.
/// </summary>
sealed class Journal(JournalEntry[]? stored, UnfinishedBatch? unfinished) : IWarmUpAnswers
{
    // Past this many numbers the rest of a warm-up is not recorded, and is evaluated again after a crash.
    const long MaxNumbers = 1 << 21;

    // The hash is stored, so these are fixed. The multiplier is 2^64 over the golden ratio, which spreads bits well.
    const ulong HashMultiplier = 0x9E3779B97F4A7C15;
    const int HashRotation = 23;

    readonly List<JournalEntry> entries = [.. stored ?? []];
    readonly List<FinishedPiece> pieces = [.. unfinished?.Pieces ?? []];
    ulong questionOfPieces = unfinished?.Question ?? 0;
    Effort answered;
    int next;
    long numbers;

    public Effort Effort => pieces.Aggregate(answered, (sum, piece) => sum + piece.Effort);

    public Checkpoint AddTo(Checkpoint checkpoint) => checkpoint with
    {
        Journal = [.. entries],
        Unfinished = pieces.Count == 0 ? null : new(questionOfPieces, [.. pieces]),
    };

    public async ValueTask<Effort> Evaluate(Query query, Rows inputs, int height, Rows outputs, WarmUpEvaluator evaluator)
    {
        var question = Hash(query, inputs, height);
        if (next < entries.Count && entries[next].Question != question)
            entries.RemoveRange(next, entries.Count - next);
        outputs.Resize(inputs.Count);

        Effort effort;
        if (next < entries.Count)
        {
            entries[next].Outputs.CopyColumns(0, inputs.Count, outputs, 0);
            effort = entries[next].Effort;
        }
        else
        {
            if (questionOfPieces != question)
                pieces.Clear();
            questionOfPieces = question;
            await evaluator.Evaluate(query, inputs, height, KnownColumns(), Keep);
            effort = JoinPieces(outputs);
            numbers += (long)outputs.Height * outputs.Count;
            if (numbers < MaxNumbers)
                entries.Add(new(question, outputs.Slice(0, outputs.Count), effort));
        }
        next++;
        answered += effort;
        return effort;
    }

    IEnumerable<(long First, long End)> KnownColumns()
    {
        SortPieces();
        foreach (var piece in pieces)
            yield return (piece.First, piece.First + piece.Outputs.Count);
    }

    void Keep(int first, Evaluated piece) => pieces.Add(new(first, piece.Outputs, piece.Effort));

    // In order, so that the point which an effort names is the batch's first NaN.
    Effort JoinPieces(Rows outputs)
    {
        SortPieces();
        var effort = default(Effort);
        foreach (var piece in pieces)
        {
            piece.Outputs.CopyColumns(0, piece.Outputs.Count, outputs, piece.First);
            effort += piece.Effort;
        }
        pieces.Clear();
        return effort;
    }

    void SortPieces() => pieces.Sort(static (a, b) => a.First.CompareTo(b.First));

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
