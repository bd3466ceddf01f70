using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>One rung of the way from a mixture to a surrogate: a weighting, and then a Hamiltonian move.</summary>
/// <param name="Share">The rung's target is mixture^(1 - share) surrogate^share.</param>
/// <param name="StepSize">The typical leapfrog step, in the mixture's standard deviations.</param>
/// <param name="Leaps">The leapfrog steps in the move.</param>
sealed record AnnealingRung(double Share, double StepSize, int Leaps)
{
    /// <summary>A last rung with no move. Alone, it makes the runs plain draws from the mixture.</summary>
    public static AnnealingRung Unannealed { get; } = new(Share: 1, StepSize: 0, Leaps: 0);
}

/// <summary>
/// Runs of annealed importance sampling (Neal, 2001) from a mixture to a surrogate, a run in each lane. Whatever the rungs are,
/// a run's end and weight are a properly weighted draw from the surrogate. An instance serves one thread.
/// </summary>
sealed class AnnealedRuns
{
    // Each move's step is the typical one times a factor between the exponentials of these, since the best varies from place
    // to place, and a fixed length could bring an orbit back to its start. Most are near the top.
    const double MinLogJitter = -2.3, MaxLogJitter = 0.3;

    readonly int dimension;
    readonly Mixture mixture;
    readonly MixtureGradient mixtureDensity;
    readonly SurrogateDensity surrogateDensity;
    readonly Triangle metric;
    readonly Rows normals;

    // A point on an orbit, with the same rows as the table; and its momentum.
    readonly Real[] point, momentum, force, product;

    public AnnealedRuns(Surrogate surrogate, Component[] start)
    {
        dimension = start[0].Mean.Length;
        mixture = new(start);
        mixtureDensity = new(start);
        surrogateDensity = new(surrogate);
        metric = MetricOf(start);
        normals = Streams.NormalsTable(dimension);
        point = new Real[LogWeightRow];
        momentum = new Real[dimension];
        force = new Real[dimension];
        product = new Real[dimension];
        Table = new(ChanceRow + 1);
    }

    /// <summary>A column for each run. Its first rows are the position, and then come the two densities' gradients.</summary>
    public Rows Table { get; set; }

    public int LogMixtureRow => 3 * dimension;

    public int LogSurrogateRow => LogMixtureRow + 1;

    public int LogWeightRow => LogMixtureRow + 2;

    /// <summary>The chance with which the last move was accepted.</summary>
    public int ChanceRow => LogMixtureRow + 3;

    /// <summary>Starts runs from the mixture, with the random numbers at consecutive addresses.</summary>
    public void Begin(Streams streams, long first, int count)
    {
        mixture.Draw(streams, first, Table.Resize(count), 0);
        BeginWhereTheyAre();
    }

    /// <summary>Starts runs at the positions in the table.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void BeginWhereTheyAre()
    {
        for (var v = 0; v < Table.Vectors; v++)
        {
            for (var d = 0; d < dimension; d++)
                point[d] = Table.At(d, v);
            EvaluatePoint();
            for (var row = dimension; row < point.Length; row++)
                Table.At(row, v) = point[row];
            Table.At(LogWeightRow, v) = 0;
        }
    }

    /// <summary>Takes the runs up every rung.</summary>
    public void Climb(AnnealingRung[] rungs, Streams streams, long first)
    {
        for (var r = 0; r < rungs.Length; r++)
        {
            Weigh(Rise(rungs, r), Table.Lanes(LogWeightRow));
            Move(rungs[r], streams.Child(Purpose.Local, r), first);
        }
    }

    /// <summary>Takes the runs down every rung, which draws the weight of a run that ended where each began.</summary>
    public void Descend(AnnealingRung[] rungs, Streams streams, long first)
    {
        for (var r = rungs.Length - 1; r >= 0; r--)
        {
            Move(rungs[r], streams.Child(Purpose.Local, r), first);
            Weigh(Rise(rungs, r), Table.Lanes(LogWeightRow));
        }
    }

    /// <summary>Writes the log weights that the runs would have after a rise in the surrogate's share.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Weigh(double rise, Span<Real> logWeights)
    {
        for (var v = 0; v < logWeights.Length; v++)
        {
            var log = Table.At(LogWeightRow, v) + rise * (Table.At(LogSurrogateRow, v) - Table.At(LogMixtureRow, v));
            logWeights[v] = Real.Select(log < double.PositiveInfinity, log, double.NegativeInfinity);
        }
    }

    /// <summary>One Hamiltonian move of every run, which leaves the rung's target unchanged.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Move(AnnealingRung rung, Streams streams, long first)
    {
        if (rung.Leaps == 0)
            return;
        streams.FillNormals(Purpose.Candidate, first, normals.Resize(Table.Count), dimension);
        for (var v = 0; v < Table.Vectors; v++)
        {
            var (test, jitter) = streams.Uniforms(Purpose.Test, Streams.From(first + v * Real.Lanes));
            var step = rung.StepSize * Real.ExpOrZero(MaxLogJitter + (MinLogJitter - MaxLogJitter) * jitter * jitter);
            for (var row = 0; row < point.Length; row++)
                point[row] = Table.At(row, v);
            for (var d = 0; d < dimension; d++)
                momentum[d] = normals.At(d, v);

            var before = Energy(rung.Share);
            Leapfrog(rung, step);
            var fall = before - Energy(rung.Share);
            var chance = Real.ExpOrZero(Real.Select(fall > 0, 0, fall));
            Table.At(ChanceRow, v) = chance;
            for (var row = 0; row < point.Length; row++)
                Table.At(row, v) = Real.Select(test < chance, point[row], Table.At(row, v));
        }
    }

    static double Rise(AnnealingRung[] rungs, int rung) => rungs[rung].Share - (rung == 0 ? 0 : rungs[rung - 1].Share);

    // The mean covariance within a component, in which the heavy ones count most, since the light ones lie far out in the tails.
    // The last one is the wide guard, and says nothing of the local shape.
    static Triangle MetricOf(Component[] start)
    {
        var size = start[0].Mean.Length;
        var covariance = new double[Triangle.Packed(size)];
        var total = start[..^1].Aggregate(0.0, (before, each) => before + each.Weight * each.Weight);
        foreach (var component in start[..^1])
            foreach (var (i, value) in component.Factor.Squared().Index())
                covariance[i] += component.Weight * component.Weight / total * value;
        return Triangle.Cholesky(size, covariance) ?? start[0].Factor;
    }

    [MethodImpl(AggressiveOptimization)]
    void Leapfrog(AnnealingRung rung, Real step)
    {
        Kick(rung.Share, 0.5 * step);
        for (var leap = 1; leap <= rung.Leaps; leap++)
        {
            metric.Times(momentum, product);
            for (var d = 0; d < dimension; d++)
                point[d] += step * product[d];
            EvaluatePoint();
            Kick(rung.Share, leap < rung.Leaps ? step : 0.5 * step);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void Kick(double share, Real step)
    {
        for (var d = 0; d < dimension; d++)
            force[d] = (1 - share) * point[dimension + d] + share * point[2 * dimension + d];
        metric.TransposeTimes(force, product);
        for (var d = 0; d < dimension; d++)
            momentum[d] += step * product[d];
    }

    [MethodImpl(AggressiveOptimization)]
    Real Energy(double share)
    {
        Real squares = 0;
        foreach (var each in momentum)
            squares += each * each;
        return 0.5 * squares - (1 - share) * point[LogMixtureRow] - share * point[LogSurrogateRow];
    }

    [MethodImpl(AggressiveOptimization)]
    void EvaluatePoint()
    {
        var position = point.AsSpan(0, dimension);
        point[LogMixtureRow] = mixtureDensity.Evaluate(position, point.AsSpan(dimension, dimension));
        point[LogSurrogateRow] = surrogateDensity.Evaluate(position, point.AsSpan(2 * dimension, dimension));
    }
}
