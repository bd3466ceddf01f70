using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Tempered;

/// <summary>One temperature, with all that moves need to know of the law there.</summary>
/// <param name="Beta">The inverse temperature: 0 is the base law, and 1 the posterior.</param>
/// <param name="Draws">A few positions from that law, whose differences are steps of the right size and shape.</param>
/// <param name="Knots">For each coordinate, quantiles at even levels from the least draw to the largest.</param>
sealed record Rung(double Beta, Rows Draws, Rows Knots)
{
    // A thousand differences are as good as any number, and a plan holds these for every rung.
    const int KeptDraws = 32;

    // Each stretch between two knots should hold enough draws for its length to be known to a quarter.
    const int DrawsPerStretch = 16, MinStretches = 4, MaxStretches = 32;

    // A step that suits a Gaussian in up to a few hundred dimensions, from which tuning starts.
    const double FirstStep = 0.4;

    /// <summary>For orbits: each coordinate's unit, in which its force is about 1.</summary>
    public double[]? Scales { get; init; }

    /// <summary>For orbits: the longest leapfrog step, in those units.</summary>
    public double Step { get; init; } = FirstStep;

    /// <summary>How many coordinates the wide redraw takes at once.</summary>
    public double Redrawn { get; init; } = 2;

    /// <summary>On a ladder: roughly the log of the next rung's normalising constant over this one's.</summary>
    public double LogRatio { get; init; }

    /// <summary>About two standard deviations of a coordinate.</summary>
    public double Spread(int coordinate)
    {
        var margin = Knots.Count / 6;
        return Knots[coordinate, Knots.Count - 1 - margin] - Knots[coordinate, margin];
    }

    /// <param name="beta">The inverse temperature.</param>
    /// <param name="points">Equally weighted points that roughly follow the law there.</param>
    /// <param name="rows">Their rows.</param>
    /// <param name="before">A rung nearby, whose tuning is kept.</param>
    [MethodImpl(AggressiveOptimization)]
    public static Rung From(double beta, Rows points, TemperedRows rows, Rung? before = null)
    {
        var layout = rows.Layout;
        var stretches = Math.Clamp(points.Count / DrawsPerStretch, MinStretches, MaxStretches);
        var sorted = new double[Math.Min(points.Count, 2 * DrawsPerStretch * MaxStretches)];
        Rows draws = new(layout.Dimension, KeptDraws), knots = new(layout.Dimension, stretches + 1);
        for (var d = 0; d < layout.Dimension; d++)
        {
            Spaced(points[layout.Position + d], draws[d]);
            Spaced(points[layout.Position + d], sorted);
            Array.Sort(sorted);
            for (var k = 0; k <= stretches; k++)
                knots[d, k] = sorted[k * (sorted.Length - 1) / stretches];
        }
        var rung = before is null ? new(beta, draws, knots) : before with { Beta = beta, Draws = draws, Knots = knots };
        return rows.HasGradient ? rung with { Scales = rung.ScalesFrom(points, rows) } : rung;
    }

    // The columns of a ladder's draws take turns among its ladders, so even steps alone could all fall on one.
    static void Spaced(ReadOnlySpan<double> all, Span<double> some)
    {
        var stride = Math.Max(1, all.Length / some.Length);
        for (var i = 0; i < some.Length; i++)
            some[i] = all[((int)((long)i * all.Length / some.Length) + i % stride) % all.Length];
    }

    // Forces show the width within a mode, where the draws' own spread may be the distance between modes.
    double[] ScalesFrom(Rows points, TemperedRows rows)
    {
        var scales = new double[rows.Layout.Dimension];
        for (var d = 0; d < scales.Length; d++)
        {
            var total = 0.0;
            for (var i = 0; i < points.Count; i++)
            {
                var force = Beta * points[rows.Gradient + d, i] + (1 - Beta) * points[rows.BaseGradient!.Value + d, i];
                total += double.IsFinite(force) ? Math.Abs(force) : 0;
            }
            scales[d] = Math.Min(points.Count / total, Spread(d) > 0 ? Spread(d) : 1);
        }
        return scales;
    }
}
