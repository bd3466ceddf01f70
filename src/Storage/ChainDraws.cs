using System.Runtime.InteropServices;

namespace ActorMcmc.Storage;

/// <summary>The stored draws of one checkpoint, wherever they lie, to be read chain by chain.</summary>
sealed class ChainDraws(Store store, string id, Checkpoint checkpoint)
{
    // An export makes a call for each variable of each piece.
    const int MinDrawsPerPiece = 16;

    public Checkpoint Checkpoint => checkpoint;

    /// <summary>The draws of each chain. Draw i, from 0, is that of iteration (i + 1) times <see cref="Stride"/>.</summary>
    public long Count => checkpoint.Plan?.Thin is { } thin ? checkpoint.Iterations / thin : checkpoint.Sampled?.Sketch.Count ?? 0;

    public long Stride => checkpoint.Plan?.Thin ?? checkpoint.Sampled?.Sketch.Stride ?? 1;

    /// <summary>
    /// A chain's stored draws in order, in pieces of bounded size. A piece holds whole draws of <see cref="Plan.DrawWidth"/>
    /// numbers.
    /// </summary>
    public IEnumerable<double[]> Of(int chain)
    {
        if (Count == 0)
            yield break;
        if (checkpoint.Plan!.Thin is null)
        {
            var sketch = checkpoint.Sampled!.Sketch;
            var drawsPerPiece = Math.Max(MinDrawsPerPiece, DrawRow.MaxBytes / (sketch.Width * sizeof(double)));
            for (var first = 0; first < sketch.Count; first += drawsPerPiece)
                yield return sketch.OfChain(chain, first, Math.Min(drawsPerPiece, sketch.Count - first));
            yield break;
        }

        var size = checkpoint.Plan.DrawWidth * sizeof(double);
        for (var next = 0L; next < Count;)
        {
            var rows = store.Runs.Draws(id, chain, next);
            for (var i = 0; next < Count && i < Math.Max(1, rows.Count); i++)
            {
                if (rows.Count == 0 || rows[i].First != next || rows[i].Numbers.Length == 0 || rows[i].Numbers.Length % size != 0)
                {
                    if (FreshStart() is { } cause)
                        throw cause;
                    throw store.Damaged(Invariant($"draw {next + 1} of chain {chain + 1} is missing"));
                }
                var count = Math.Min(rows[i].Numbers.Length / size, Count - next);
                yield return Numbers(rows[i].Numbers, count);
                next += count;
            }
        }

        // An earlier chain that was read from new draws shows here too, and a checkpoint is too large to read for each.
        if (chain == checkpoint.Plan.Chains - 1 && FreshStart() is { } replaced)
            throw replaced;
    }

    RunException? FreshStart() =>
        store.Runs.ReadWithoutSketch(id).Checkpoint.FreshStarts == checkpoint.FreshStarts
            ? null
            : new RunException("The run started afresh while its draws were being read. Read it again.");

    double[] Numbers(byte[] bytes, long draws) =>
        MemoryMarshal.Cast<byte, double>(bytes)[..(int)(draws * checkpoint.Plan!.DrawWidth)].ToArray();
}
