using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>Evaluated points, with the model's whole answer for each.</summary>
sealed record AnsweredPoints(Rows Points, Rows Outputs)
{
    /// <summary>For the points that a context has just evaluated.</summary>
    public static AnsweredPoints Of(Rows points, WarmUpContext context) =>
        new(points, context.Posterior.Outputs.Slice(0, points.Count));

    public AnsweredPoints Only(int[] columns)
    {
        var kept = new AnsweredPoints(new(Points.Height, columns.Length), new(Outputs.Height, columns.Length));
        foreach (var (i, column) in columns.Index())
        {
            Points.CopyColumn(column, kept.Points, i);
            Outputs.CopyColumn(column, kept.Outputs, i);
        }
        return kept;
    }

    public AnsweredPoints Slice(int first, int count) => new(Points.Slice(first, count), Outputs.Slice(first, count));
}
