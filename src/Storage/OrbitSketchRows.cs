using System.Data.Common;
using System.Runtime.InteropServices;

namespace ActorMcmc.Storage;

/// <summary>
/// The sketch of a run of orbits, which is too large to write again at every commit. Its numbers lie in rows of the draws' table,
/// under minus its stride in place of a chain, and a commit adds only the new ones.
/// </summary>
sealed class OrbitSketchRows(Store store, string run)
{
    const int NumbersPerRow = DrawRow.MaxBytes / sizeof(double);

    // Of the sketch that this writer last committed. No sketch has the stride 0.
    long storedStride;
    int storedNumbers;

    /// <summary>The checkpoint as it is stored beside its rows.</summary>
    public static Checkpoint WithoutSketch(Checkpoint checkpoint)
    {
        if (SketchOf(checkpoint) is not { } sketch)
            return checkpoint;
        var empty = sketch with { Values = ArraySegment<double>.Empty };
        var sampled = checkpoint.Sampled! with { Sketch = empty, SketchNumbersApart = sketch.Values.Count };
        return checkpoint with { Sampled = sampled };
    }

    /// <summary>Brings the rows up to a checkpoint, within its transaction.</summary>
    public void Write(Sql sql, Checkpoint checkpoint)
    {
        if (SketchOf(checkpoint) is not { } sketch)
            return;
        var isAddition = sketch.Stride == storedStride;
        if (!isAddition)
            sql.Execute("DELETE FROM draws WHERE run = @p0 AND chain < 0", run);
        store.InsertDraws(sql, run, Rows(sketch, isAddition ? storedNumbers : 0));
    }

    /// <summary>Call it once the transaction has succeeded.</summary>
    public void Committed(Checkpoint checkpoint)
    {
        storedStride = SketchOf(checkpoint)?.Stride ?? 0;
        storedNumbers = SketchOf(checkpoint)?.Values.Count ?? 0;
    }

    /// <summary>A stored checkpoint with its sketch; null if rows are missing, as when the run has since halved it.</summary>
    public Checkpoint? WithSketch(Checkpoint stored)
    {
        if (stored.Sampled is not { SketchNumbersApart: { } count } sampled)
            return stored;
        const string Query =
            "SELECT first, numbers, checksum FROM draws WHERE run = @p0 AND chain = @p1 AND first < @p2 ORDER BY first";
        var values = new double[count];
        var filled = store.Use(sql =>
        {
            var next = 0;
            sql.Query(row => next += CopyIfNext(row, values, next), Query, run, -sampled.Sketch.Stride, (long)count);
            return next;
        });
        var whole = sampled with { Sketch = sampled.Sketch with { Values = values }, SketchNumbersApart = null };
        return filled == count ? stored with { Sampled = whole } : null;
    }

    // Returns how many numbers it copied.
    int CopyIfNext(DbDataReader row, double[] values, int next)
    {
        if (row.GetInt64(0) != next)
            return 0;
        var numbers = MemoryMarshal.Cast<byte, double>(store.Checked(row, 1, "a row of draws"));
        var wanted = numbers[..Math.Min(numbers.Length, values.Length - next)];
        wanted.CopyTo(values.AsSpan(next));
        return wanted.Length;
    }

    static Draws? SketchOf(Checkpoint checkpoint) => checkpoint.Plan?.Orbit is null ? null : checkpoint.Sampled!.Sketch;

    static IEnumerable<DrawRow> Rows(Draws sketch, int from)
    {
        for (var first = from; first < sketch.Values.Count; first += NumbersPerRow)
        {
            var count = Math.Min(NumbersPerRow, sketch.Values.Count - first);
            yield return new(-sketch.Stride, first, MemoryMarshal.AsBytes(sketch.Values.AsSpan(first, count)).ToArray());
        }
    }
}
