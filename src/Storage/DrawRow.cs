using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ActorMcmc.Storage;

/// <summary>
/// Consecutive draws of one chain, as little-endian doubles. Draws are stored by chain because they are read by chain.
/// </summary>
sealed record DrawRow(long Chain, long First, byte[] Numbers)
{
    /// <summary>Under the size at which .NET puts an array on the large-object heap, which it is slow to collect.</summary>
    public const int MaxBytes = 80_000;

    /// <summary>Regroups consecutive chunks, each of which holds every chain.</summary>
    public static IEnumerable<DrawRow> Of(IReadOnlyList<Draws> chunks)
    {
        if (chunks.Count == 0)
            yield break;
        var total = chunks.Sum(chunk => (long)chunk.Count);
        var drawsPerRow = Math.Max(1, MaxBytes / (chunks[0].Width * sizeof(double)));
        var chunk = 0;
        var offset = 0;
        for (var done = 0L; done < total;)
        {
            var count = (int)Math.Min(total - done, drawsPerRow);
            for (var chain = 0; chain < chunks[0].Chains; chain++)
                yield return new(chain, chunks[0].First + done, Gather(chunks, chunk, offset, chain, count));
            done += count;
            offset += count;
            for (; done < total && offset >= chunks[chunk].Count; chunk++)
                offset -= chunks[chunk].Count;
        }
    }

    /// <summary>One chain's draws, from a draw in one chunk on through those after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static byte[] Gather(IReadOnlyList<Draws> chunks, int chunk, int draw, int chain, int count)
    {
        var bytes = new byte[count * chunks[chunk].Width * sizeof(double)];
        for (var rest = MemoryMarshal.Cast<byte, double>(bytes.AsSpan()); !rest.IsEmpty; chunk++, draw = 0)
        {
            var draws = chunks[chunk];
            for (var end = draws.Count; draw < end && !rest.IsEmpty; draw++, rest = rest[draws.Width..])
                draws[draw, chain].CopyTo(rest);
        }
        return bytes;
    }
}
