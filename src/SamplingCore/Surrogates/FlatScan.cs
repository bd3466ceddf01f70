using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Looks for a needle along each bounded parameter on which the model seems not to depend at all. Such a parameter is either
/// unused or has a peak too narrow for any draw to have touched, and no surrogate or weight can tell which.
/// </summary>
/// <param name="context">The posterior.</param>
/// <param name="through">The best position so far. The lines pass through it.</param>
sealed class FlatScan(WarmUpContext context, double[] through)
{
    /// <summary>The points of all the lines together. On one line they find a Gaussian bump 1e-5 of the range wide.</summary>
    public const int Points = 8192;

    // A short line shows whether the model is flat, and each zoom is one too.
    const int ShortLine = 16;

    // A parameter is tried only if the good points span this share of its range, so most models pay nothing.
    const double MinShareSpanned = 0.9;

    // Each zoom spans two steps of the last line. It stops when the best point's neighbours are this near it in log density.
    const int MaxZooms = 10;
    const double MaxFallAtTop = 0.5, MaxShareOfRise = 0.1;

    // The other coordinates' widths are left to the ascent, which starts best from short ones.
    const double UnknownWidth = 0.1;

    readonly Axis[] axes = context.Posterior.Transform.Axes;

    /// <summary>Is called as soon as a needle is seen, before it is measured.</summary>
    public Action? OnNeedle { get; init; }

    /// <summary>An ascent at the top of each needle that is found.</summary>
    /// <param name="good">The positions of the points that hold the mass, as far as is known.</param>
    public async ValueTask<List<BfgsAscent>> Run(List<double[]> good)
    {
        var flat = new List<int>();
        foreach (var d in Enumerable.Range(0, axes.Length).Where(d => IsSpanned(d, good)))
        {
            var line = await Evaluate(d, axes[d].Lower, axes[d].Upper, ShortLine);
            if (double.IsFinite(line.Answers[0]) && !line.Answers.AsSpan().ContainsAnyExcept(line.Answers[0]))
                flat.Add(d);
        }

        var ascents = new List<BfgsAscent>();
        foreach (var d in flat)
        {
            var line = await Evaluate(d, axes[d].Lower, axes[d].Upper, Points / flat.Count);
            var floor = Ranks.Largest(line.Answers, line.Answers.Length / 2);
            if (!(line.Answers[line.Best] > floor))
                continue;
            OnNeedle?.Invoke();
            ascents.Add(await ZoomIn(d, line, floor));
        }
        return ascents;
    }

    bool IsSpanned(int d, List<double[]> good)
    {
        var axis = axes[d];
        if (axis.BoundCount < 2 || context.Posterior.Transform.RealParameterOf(d) is null)
            return false;
        var span = axis.ToValue(good.Max(position => position[d])) - axis.ToValue(good.Min(position => position[d]));
        return span > MinShareSpanned * (axis.Upper - axis.Lower);
    }

    async ValueTask<BfgsAscent> ZoomIn(int d, Line line, double floor)
    {
        for (var zoom = 0; zoom < MaxZooms && !line.IsLevelAtTop(floor); zoom++)
        {
            var from = Math.Max(axes[d].Lower, line.BestValue - line.Step);
            line = await Evaluate(d, from, Math.Min(axes[d].Upper, line.BestValue + line.Step), ShortLine);
        }
        double[] widths = [.. axes.Select((axis, each) => each == d ? line.Step / axis.UnitAt(line.BestValue) : UnknownWidth)];
        var logDensity = line.Points[context.Layout.LogDensity, line.Best];
        return new(context.PositionOf(line.Points, line.Best), logDensity, new(axes.Length, widths));
    }

    // At the middles of equal steps between two of a parameter's values.
    async ValueTask<Line> Evaluate(int d, double from, double to, int count)
    {
        var points = context.NewTable(count);
        var step = (to - from) / count;
        for (var i = 0; i < count; i++)
        {
            context.SetPosition(points, i, through);
            points[context.Layout.Position + d, i] = axes[d].ToCoordinate(from + (i + 0.5) * step);
        }
        await context.Evaluate(points);
        return new(points, from, step, context.Posterior.Outputs[0].ToArray());
    }

    // The answers are the model's own, without the declared priors and the Jacobian, which are not flat.
    sealed record Line(Rows Points, double From, double Step, double[] Answers)
    {
        public int Best { get; } = Array.IndexOf(Answers, Answers.Max());

        public double BestValue => From + (Best + 0.5) * Step;

        public bool IsLevelAtTop(double floor)
        {
            var lowerNeighbour = Math.Min(Answers[Math.Max(0, Best - 1)], Answers[Math.Min(Answers.Length - 1, Best + 1)]);
            return Answers[Best] - lowerNeighbour < Math.Min(MaxFallAtTop, MaxShareOfRise * (Answers[Best] - floor));
        }
    }
}
