using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Probing;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>
/// A quick look at whether the given axes serve, for runs in which every evaluation counts: three points for each coordinate,
/// and two more where those do not tell. It passes units within a factor of some thousands of 1.
/// </summary>
/// <param name="context">The posterior on the given axes.</param>
/// <param name="coordinates">Those that may be rescaled.</param>
sealed class UnitsCheck(WarmUpContext context, int[] coordinates)
{
    // The steps from the centre. Over the short one, a density in ordinary units changes by a small share of the long ones'.
    const double ShortStep = 1e-5, MaxShareOfShortStep = 0.02;
    static readonly double[] FirstSteps = [-1, 1, ShortStep];

    // Limits on the change in log density over a unit step: widths from about 1e-5 to 3,000.
    const double MinChange = 1e-7, MaxCurvature = 1e10;

    // The mass must lie within this distance on a linear axis, and on a log or logit.
    const double MaxLinearDistance = 3000, MaxLogDistance = 10;

    // This is the log of 4e-44.
    const double LogOfPole = -100;

    // The slope out there is measured from this share of the way.
    const double InnerShare = 0.9;

    readonly Axis[] axes = context.Posterior.Transform.Axes;

    /// <summary>Null if the density is zero at the centre.</summary>
    public async ValueTask<bool?> IsOrdinaryRound(double[] centre)
    {
        var moves = coordinates.SelectMany(d => FirstSteps.Select(step => (d, centre[d] + step)));
        var logs = await Evaluate(centre, [.. moves, (0, centre[0])]);
        var middle = logs[^1];
        if (!double.IsFinite(middle))
            return null;

        var further = new List<(int Coordinate, double Position)>();
        foreach (var (i, d) in coordinates.Index())
        {
            var changes = Array.ConvertAll(logs[(FirstSteps.Length * i)..(FirstSteps.Length * (i + 1))], log => log - middle);
            var (down, up) = (changes[0], changes[1]);
            var limit = axes[d].BoundCount == 0 ? MaxLinearDistance : MaxLogDistance;
            if (Math.Abs(centre[d]) > limit || HasOddWidth(down, up, changes[2]))
                return false;
            var newtonStep = 0.5 * Math.Abs(up - down) / -(up + down);
            var isTopNear = Math.Max(down, up) <= 0 || (axes[d].BoundCount == 0 && newtonStep >= 0 && newtonStep < limit);
            var edge = up > down ? limit : -limit;
            if (!isTopNear)
                further.Add((d, edge));
        }
        var rising = await StillRising(centre, further);
        if (rising.Exists(edge => edge.Position > 0 || axes[edge.Coordinate].BoundCount == 0))
            return false;

        // At the centre of a hierarchical model, the density rises without end as a scale goes to 0. Tiny units have an end.
        var poles = await StillRising(centre, rising.ConvertAll(edge => (edge.Coordinate, LogOfPole)));
        return poles.Count == rising.Count;
    }

    async ValueTask<List<(int Coordinate, double Position)>> StillRising(
        double[] centre, List<(int Coordinate, double Position)> edges)
    {
        if (edges.Count == 0)
            return [];
        var inner = edges.Select(edge => (edge.Coordinate, InnerShare * edge.Position));
        var logs = await Evaluate(centre, [.. edges, .. inner]);
        return [.. edges.Where((_, i) => logs[i] > logs[edges.Count + i])];
    }

    bool HasOddWidth(double down, double up, double nearby)
    {
        var change = Math.Max(Math.Abs(down), Math.Abs(up));
        if (change < MinChange || (double.IsFinite(change) && -(down + up) > MaxCurvature))
            return true;

        // A filter's estimate jumps over any step. One wall says nothing, since the centre may be on the edge of the support.
        if (context.UsesFilter)
            return false;
        return double.IsFinite(change) ? Math.Abs(nearby) > MaxShareOfShortStep * change : Math.Max(down, nearby) < -MaxCurvature;
    }

    async ValueTask<double[]> Evaluate(double[] centre, List<(int Coordinate, double Position)> moves)
    {
        var points = context.NewTable(moves.Count);
        foreach (var (i, move) in moves.Index())
        {
            context.SetPosition(points, i, centre);
            points[context.Layout.Position + move.Coordinate, i] = move.Position;
        }
        await context.Evaluate(points);
        return points[context.Layout.LogDensity].ToArray();
    }
}
