using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>Finds the points of positive density that a <see cref="Tempering"/> begins with.</summary>
static class FirstPopulation
{
    // The search gives up after this many batches, so that its error comes promptly.
    const int MaxBatches = 40;

    // Once it has some points, it looks for more only while the budget leaves this many batches for the tempering itself.
    const int BatchesInReserve = 20;

    // If the first batches find none, the spread narrows and widens by turns, by powers of 5 up to the eighth.
    const int BatchesAtUsualSpread = 8, MaxSpreadPower = 8;
    const double Narrowing = 0.2, Widening = 5;

    /// <summary>Draws until half the population has a positive density, and fills the rest with copies.</summary>
    /// <returns>
    /// The points, if there are any; and the log of the reference's mass where the density is positive, or NaN if fair draws
    /// did not find that place.
    /// </returns>
    public static async ValueTask<(Rows? Particles, double LogShare)> Draw(WarmUpContext context, int size, double[][] known)
    {
        var (rows, layout) = (new TemperedRows(context.Posterior), context.Layout);
        Rows found = new(rows.PointHeight, size), batch = new(rows.PointHeight, size);
        int count = 0, drawn = 0;
        var (spread, isFair) = (1.0, true);
        for (var round = 0; round < MaxBatches && count < size / 2; round++)
        {
            if (context.Left < (count > 0 ? BatchesInReserve : 1) * size)
                break;
            if (count == 0 && round >= BatchesAtUsualSpread)
                spread = SearchSpread(round - BatchesAtUsualSpread);
            context.Reference.Draw(context.Streams, context.Take(size), batch, layout.Position, spread);
            if (count == 0 && round % 2 == 1)
                PutInOrder(context, batch);

            // A known point would soon take over the population, and hide other modes. But a filter has no ascents to use it.
            var takesKnown = context.UsesFilter ? round == 0 : round == 1 && count == 0;
            for (var i = 0; takesKnown && i < Math.Min(known.Length, size); i++)
                context.SetPosition(batch, i, known[i]);
            isFair &= round == 0 ? !takesKnown || known.Length == 0 : count > 0;

            await context.Evaluate(batch);
            if (rows.HasGradient)
                context.Posterior.WriteGradient(batch, batch, rows.Gradient);
            for (var i = 0; i < size && count < size; i++, drawn++)
                if (double.IsFinite(batch[layout.LogDensity, i]))
                    batch.CopyColumn(i, found, count++);
        }
        if (count == 0)
            return (null, 0);

        for (var i = count; i < size; i++)
            found.CopyColumn(i % count, found, i);
        context.Reference.LogDensity(found, layout.Position, rows.LogBase, rows.BaseGradient);
        return (found, isFair ? Scalar.Log((double)count / drawn) : double.NaN);
    }

    static double SearchSpread(int turn) => Real.Pow(turn % 2 == 0 ? Narrowing : Widening, 1 + turn / 2 % MaxSpreadPower)[0];

    // Values that must be in order are the commonest support that independent draws miss. This sorts each run of coordinates
    // that share an axis, upward in half of the points and downward in the others.
    static void PutInOrder(WarmUpContext context, Rows points)
    {
        var axes = context.Posterior.Transform.Axes;
        for (var i = 0; i < points.Count; i++)
        {
            var position = context.PositionOf(points, i);
            for (int first = 0, end = 1; end <= axes.Length; end++)
            {
                if (end < axes.Length && axes[end] == axes[first])
                    continue;
                Array.Sort(position, first, end - first);
                if (i % 2 == 1)
                    Array.Reverse(position, first, end - first);
                first = end;
            }
            context.SetPosition(points, i, position);
        }
    }
}
