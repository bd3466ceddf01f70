using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>The points of one round of the search.</summary>
/// <param name="Points">The weights' row holds the log density with which each was drawn.</param>
/// <param name="Facts">The <see cref="SurrogateProposal.Facts"/> of each, if they came from a surrogate.</param>
sealed record RoundDraws(Rows Points, Rows? Facts = null)
{
    // Each thread's part of the drawing, in whole stripes.
    const int PartSize = 4 * Rows.Widest;

    public static RoundDraws From(SurrogatePlan plan, int count, WarmUpContext context, Cores cores) =>
        InParts(plan, context.NewTable(count), context, cores, proposal => proposal.Draw);

    /// <summary>Gives points that were not drawn from the plan the facts that they would have if they had been.</summary>
    public static RoundDraws AsIfFrom(SurrogatePlan plan, Rows points, WarmUpContext context, Cores cores) =>
        InParts(plan, points, context, cores, proposal => proposal.LogDensityOfStates);

    static RoundDraws InParts(
        SurrogatePlan plan,
        Rows points,
        WarmUpContext context,
        Cores cores,
        Func<IProposal, Action<Streams, long, Rows, int, Span<Real>>> method)
    {
        var layout = context.Layout;
        var first = context.Take(points.Count);
        var facts = new Rows(DrawFacts.Height, points.Count);
        cores.For((points.Count + PartSize - 1) / PartSize, points.Count * plan.MultiplicationsPerCandidate, number =>
        {
            var offset = number * PartSize;
            var part = points.Slice(offset, Math.Min(PartSize, points.Count - offset));
            var proposal = new SurrogateProposal(plan, context.Posterior.Transform);
            method(proposal)(context.Streams, first + offset, part, layout.Position, part.Lanes(layout.LogWeight));
            part.CopyColumns(0, part.Count, points, offset);
            proposal.Facts.CopyColumns(0, part.Count, facts, offset);
        });
        return new(points, facts);
    }

    public RoundDraws Slice(int first, int count) => new(Points.Slice(first, count), Facts?.Slice(first, count));

    /// <summary>The columns that came from the surrogate, and not from the wide mixture.</summary>
    public int[] OfSurrogate() => [.. Enumerable.Range(0, Points.Count).Where(i => Facts![DrawFacts.IsWide, i] == 0)];

    /// <summary>The log of their annealed runs' mean weight, over the surrogate's constant.</summary>
    public double[] LogRatios() => Array.ConvertAll(OfSurrogate(), i => Facts![DrawFacts.LogRatio, i]);
}
