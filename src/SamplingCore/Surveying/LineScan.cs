using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>A point on a line that stands above both its neighbours.</summary>
/// <param name="Coordinate">The one that the line runs along.</param>
/// <param name="Position">Where it is.</param>
/// <param name="LogDensity">Its height.</param>
/// <param name="Valley">The lowest height on the way from it to the point that the line goes through.</param>
/// <param name="Neighbours">Where those two lie along the line.</param>
sealed record Crest(int Coordinate, double[] Position, double LogDensity, double Valley, (double Below, double Above) Neighbours);

/// <summary>
/// Looks along coordinates through one point. A mode that differs in one parameter, such as a frequency or a sign, shows there
/// far more often than among points that are random in all.
/// </summary>
static class LineScan
{
    // Lines are evaluated together until they have about this many numbers.
    const int NumbersPerBatch = 1 << 18;

    /// <summary>The crests of some lines, but for those at the point itself.</summary>
    /// <param name="context">The posterior.</param>
    /// <param name="through">The position that all lines pass through.</param>
    /// <param name="lines">Each one's coordinate, and the places along it in order.</param>
    public static async ValueTask<List<Crest>> Crests(
        WarmUpContext context, double[] through, IReadOnlyList<(int Coordinate, double[] Places)> lines)
    {
        var layout = context.Layout;
        var crests = new List<Crest>();
        var perBatch = lines.Count == 0 ? 1 : Math.Max(1, NumbersPerBatch / (layout.Height * lines[0].Places.Length));
        foreach (var some in lines.Chunk(perBatch))
        {
            var points = context.NewTable(some.Sum(line => line.Places.Length));
            if (context.Left < points.Count)
                break;
            for (var d = 0; d < through.Length; d++)
                points[layout.Position + d].Fill(through[d]);
            var first = 0;
            foreach (var (d, places) in some)
                places.CopyTo(points[layout.Position + d][((first += places.Length) - places.Length)..]);
            await context.Evaluate(points);

            first = 0;
            foreach (var line in some)
                AddCrests(crests, through, line, points[layout.LogDensity][first..(first += line.Places.Length)]);
        }
        return crests;
    }

    /// <summary>Places that part a coordinate's reference law into equal shares, with a random offset.</summary>
    public static double[] Places(WarmUpContext context, ReferenceLaw law, int coordinate, int count)
    {
        // The outermost stay clear of the law's far tails.
        var offset = 0.25 + 0.5 * context.Uniform();
        var levels = new Rows(1, count);
        for (var i = 0; i < count; i++)
            levels[0, i] = (i + offset) / count;
        foreach (ref var level in levels.Lanes(0))
            level = law.Quantile(coordinate, level);
        return levels[0].ToArray();
    }

    [MethodImpl(AggressiveOptimization)]
    static void AddCrests(List<Crest> crests, double[] through, (int Coordinate, double[] Places) line, ReadOnlySpan<double> logs)
    {
        var (d, places) = line;
        var above = Array.FindIndex(places, place => place > through[d]) is >= 0 and var found ? found : places.Length;
        foreach (var direction in (ReadOnlySpan<int>)[-1, 1])
        {
            var nearest = direction > 0 ? above : above - 1;
            var valley = double.PositiveInfinity;
            for (var i = nearest; i > 0 && i < places.Length - 1; i += direction)
            {
                valley = Math.Min(valley, logs[i]);
                if (i == nearest || !(logs[i] > logs[i - 1] && logs[i] > logs[i + 1]))
                    continue;
                double[] position = [.. through];
                position[d] = places[i];
                crests.Add(new(d, position, logs[i], valley, (places[i - 1], places[i + 1])));
            }
        }
    }
}
