using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>Gives an <see cref="IntegerPeak"/> to each integer whose best value stands far above its neighbours.</summary>
static class IntegerPeakSearch
{
    // A smaller step is no cliff. At the larger, the bell's ends lie 5 standard deviations out, and hold no mass that matters.
    const double MinDepth = 2, MaxDepth = 12;

    // The search for scales ends within a few values of a sharp top. Where it does not, there is none.
    const int MaxMoves = 4;

    // The columns of a batch: the value itself comes first, to win ties.
    static readonly int[] Offsets = [0, -1, 1];

    /// <summary>Only a surrogate is harmed by the cliffs.</summary>
    public static bool IsNeeded(Plan plan) => plan is { IsCostly: true, UsesFilter: false }
        && Array.Exists(plan.Parameters, each => each.Kind == ParameterKind.Integer);

    /// <summary>The same scales with the peaks on their axes, and their position moved onto the peaks.</summary>
    public static async ValueTask<Scales> Run(WarmUpContext context, Scales scales)
    {
        var transform = context.Posterior.Transform;
        var found = scales with { Axes = [.. scales.Axes], Position = [.. scales.Position] };
        foreach (var (value, _) in transform.Parameters.Index().Where(each => each.Item.Kind == ParameterKind.Integer))
        {
            var d = transform.CoordinateOf(value);
            found.Axes[d] = found.Axes[d] with { Peak = await Climb(context, found.Position, d) };
        }
        return found;
    }

    static async ValueTask<IntegerPeak?> Climb(WarmUpContext context, double[] position, int coordinate)
    {
        var axis = context.Posterior.Transform.Axes[coordinate];
        var points = context.NewTable(Offsets.Length);
        var value = Math.Floor(axis.ToValue(position[coordinate]) + 0.5);
        for (var move = 0; move < MaxMoves; move++)
        {
            foreach (var (column, offset) in Offsets.Index())
            {
                context.SetPosition(points, column, position);
                points[context.Layout.Position + coordinate, column] = axis.ToCoordinate(value + offset);
            }
            await context.Evaluate(points);

            // The model's own answers, since the Jacobian is no part of a cliff.
            var heights = context.Posterior.Outputs[0].ToArray();
            var best = Array.IndexOf(heights, heights.Max());
            value += Offsets[best];
            position[coordinate] = axis.ToCoordinate(value);
            var depth = heights[0] - heights[1..].Max();
            if (best == 0)
                return depth >= MinDepth ? IntegerPeak.At(value, Math.Min(depth, MaxDepth)) : null;
        }
        return null;
    }
}
