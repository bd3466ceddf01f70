using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>
/// Keeps the model from being called where a declared prior has no mass. The fence moves out as the posterior is seen to lean
/// on it, so a posterior that lies far in a prior's tail is reached by walking there.
/// </summary>
sealed class PriorFence
{
    // A normal prior has fallen by this much at 10 standard deviations, and its mass beyond is 1e-23.
    const double FirstDepth = 50;

    // The fence stands this many times as deep as any good point, which for a normal prior is twice as far out.
    const double DepthGrowth = 4;

    readonly (int Value, Prior Prior)[] terms;
    readonly double[] depths;

    /// <param name="parameters">Those that are sampled.</param>
    /// <param name="depths">The <see cref="Depths"/> that a warm-up ended with.</param>
    public PriorFence(Parameter[] parameters, double[]? depths = null)
    {
        var priors = parameters.Select((parameter, value) => (value, prior: Prior.Of(parameter)));
        terms = [.. priors.Where(each => each.prior is { HasTails: true }).Select(each => (each.value, each.prior!))];
        this.depths = depths ?? Array.ConvertAll(terms, _ => FirstDepth);
    }

    /// <summary>
    /// For each prior with a tail, the <see cref="Prior.Depth"/> at which its fence stands. Null if there is none.
    /// </summary>
    public double[]? Depths => terms.Length == 0 ? null : [.. depths];

    /// <summary>Puts the values that lie beyond the fence out of bounds.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Exclude(Rows points)
    {
        for (var k = 0; k < terms.Length; k++)
            foreach (ref var value in points.Lanes(terms[k].Value))
                value = Real.Select(terms[k].Prior.Depth(value) > depths[k], double.NaN, value);
    }

    /// <summary>Moves the fence out, well past each point whose number in a row is above a level.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void MakeRoomFor(Rows points, int row, double level)
    {
        for (var k = 0; k < terms.Length; k++)
        {
            var (value, prior) = terms[k];
            for (var v = 0; v < points.Vectors; v++)
            {
                var wanted = FirstDepth + DepthGrowth * prior.Depth(points.At(value, v));
                wanted = Real.Select(points.At(row, v) > level, wanted, 0);
                if (!(wanted > depths[k]).Any)
                    continue;
                for (var lane = 0; lane < Math.Min(Real.Lanes, points.Count - v * Real.Lanes); lane++)
                    depths[k] = wanted[lane] > depths[k] ? wanted[lane] : depths[k];
            }
        }
    }

    /// <summary>Moves it out past one point, such as the model's own start.</summary>
    public void MakeRoomFor(double[] values)
    {
        var point = new Rows(values.Length + 1, 1);
        point.SetColumn(0, values);
        MakeRoomFor(point, values.Length, double.NegativeInfinity);
    }
}
