using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>All that fixes the law of a <see cref="SurrogateProposal"/>.</summary>
/// <param name="Surrogate">What most candidates follow.</param>
/// <param name="Tilt">A factor on it.</param>
/// <param name="Start">The mixture that annealed runs start from.</param>
/// <param name="Rungs">Their way to the surrogate.</param>
/// <param name="LogConstant">An estimate of the log of the surrogate's integral. An error in it costs only efficiency.</param>
/// <param name="Wide">The heavy-tailed mixture that the other candidates come from.</param>
/// <param name="WideShare">How many of them there are.</param>
sealed record SurrogatePlan(
    Surrogate Surrogate, TailTilt Tilt, Component[] Start, AnnealingRung[] Rungs, double LogConstant, Component[] Wide,
    double WideShare)
{
    /// <summary>The runs that a candidate is picked from, in whole stripes, so that even a lone one fills the lanes.</summary>
    public int Runs { get; init; } = Rows.Widest;

    /// <summary>The leapfrog steps of one run. With none, a candidate is resampled from plain draws of the mixture.</summary>
    internal int Leaps => Rungs.Sum(rung => rung.Leaps);

    /// <summary>Roughly; each leap goes forwards and backwards through the network and the mixture.</summary>
    internal long MultiplicationsPerCandidate =>
        4L * Runs * Math.Max(1, Leaps) * (Surrogate.Multiplications + MixtureCoefficients);

    int MixtureCoefficients => Start.Length * Start[0].Factor.Values.Length;
}

/// <summary>The rows of <see cref="SurrogateProposal.Facts"/>, by which the warm-up judges a proposal.</summary>
static class DrawFacts
{
    /// <summary>1 for a point from the wide mixture, and 0 for one from the surrogate.</summary>
    public const int IsWide = 0;

    /// <summary>The log of the runs' mean weight over the surrogate's constant, without the tilt.</summary>
    public const int LogRatio = 1;

    /// <summary>The log of the blend m over the tilt. Under a perfect surrogate it follows the tempered posterior.</summary>
    public const int LogFit = 2;

    public const int Height = 3;
}

/// <summary>
/// Candidates that follow a surrogate, with weights that are proper for the true posterior however poor the surrogate is.
/// </summary>
/// <remarks>
/// Let s be the tilted surrogate over its constant. A candidate y is resampled from the ends of a few runs that are annealed to
/// s. With Z their mean weight, Z p(y) / s(y) is a proper weight for it: the paper's weighting of a resampled particle. A share a
/// of the candidates comes from a wide mixture q instead. With the blend m = (1 - a) s + a q, the weights are then Z p / m and
/// p / m, and q bounds them where the surrogate is too low. Kernels see m / Z as the proposal's density.
/// A set's own uniforms decide which candidates are wide, and where those lie. The runs stay independent, as Z needs them to be.
/// An instance serves one thread.
/// </remarks>
sealed class SurrogateProposal(SurrogatePlan plan, Transform transform, SetUniforms? sets = null) : IProposal
{
    // This many runs fit the first-level cache.
    const int RunsAtOnce = 64;

    readonly int dimension = transform.Dimension, candidatesAtOnce = Math.Max(1, RunsAtOnce / plan.Runs);
    readonly AnnealedRuns runs = new(plan.Surrogate, plan.Start);
    readonly Mixture wide = new(plan.Wide);
    readonly Weights weights = new(plan.Runs);
    readonly Rows uniforms = new(2), logWide = new(1), logMeanWeights = new(1), logTilts = new(1);
    readonly Rows located = new(transform.ValueCount + transform.Dimension);
    readonly double[] tiltedLogWeights = new double[plan.Runs];
    Rows? ofSets;

    /// <summary>The <see cref="DrawFacts"/> of the last call's points.</summary>
    public Rows Facts { get; } = new(DrawFacts.Height);

    public void Draw(Streams streams, long first, Rows points, int firstRow, Span<Real> logDensities)
    {
        Begin(streams, first, points.Count);
        DrawWide(streams, first, points, firstRow);
        for (var done = 0; done < points.Count; done += candidatesAtOnce)
        {
            var count = Math.Min(candidatesAtOnce, points.Count - done);
            Climb(streams, first + done, count);
            for (var i = done; i < done + count; i++)
            {
                var firstRun = (i - done) * plan.Runs;
                var isWide = uniforms[0, i] < plan.WideShare;
                WeighRuns(i, firstRun, isWide);
                if (isWide || weights.Sum == 0)
                    continue;
                var pick = firstRun + weights.Pick(uniforms[1, i]);
                for (var d = 0; d < dimension; d++)
                    points[firstRow + d, i] = runs.Table[d, pick];
            }
        }

        LogBlend(points, firstRow, logDensities);
        DivideByMeanWeights(logDensities);
    }

    /// <remarks>
    /// Z is drawn from its law given the point. That came from the wide mixture with the chance a q / m, and otherwise from a run
    /// that is drawn backwards from it, among fresh ones.
    /// </remarks>
    public void LogDensityOfStates(Streams streams, long first, Rows points, int firstRow, Span<Real> logDensities)
    {
        Begin(streams, first, points.Count);
        LogBlend(points, firstRow, logDensities);
        var logOwnTilts = logTilts[0].ToArray();
        runs.Descend(plan.Rungs, streams.Child(Purpose.Auxiliary, 0), first);
        var logOwnWeights = runs.Table[runs.LogWeightRow].ToArray();
        for (var i = 0; i < points.Count; i++)
        {
            Climb(streams, first + i, 1);
            runs.Table[runs.LogWeightRow, 0] = logOwnWeights[i];
            logTilts[0, 0] = logOwnTilts[i];
            var wideChance = plan.WideShare * Scalar.Exp(logWide[0, i] - logDensities[i / Real.Lanes][i % Real.Lanes]);
            WeighRuns(i, 0, isWide: uniforms[0, i] < wideChance);
        }
        DivideByMeanWeights(logDensities);
    }

    /// <summary>The log of the blend m at any positions.</summary>
    public double[] LogBlend(Rows points, int firstRow)
    {
        var logs = new Rows(1, points.Count);
        Facts.Resize(points.Count);
        LogBlend(points, firstRow, logs.Lanes(0));
        return logs[0].ToArray();
    }

    void Begin(Streams streams, long first, int count)
    {
        uniforms.Resize(count);
        logMeanWeights.Resize(count);
        Facts.Resize(count);
        streams.FillUniforms(Purpose.Resample, first, uniforms.Lanes(0), 0);
        streams.FillUniforms(Purpose.Resample, first, uniforms.Lanes(1), 1);
    }

    void DrawWide(Streams streams, long first, Rows points, int firstRow)
    {
        if (sets is null)
        {
            wide.Draw(streams, first, points, firstRow);
            return;
        }
        ofSets ??= new(wide.UniformsPerDraw + 1);
        sets.Fill(streams, first, ofSets.Resize(points.Count));
        wide.Draw(ofSets, points, firstRow);
        ofSets[ofSets.Height - 1].CopyTo(uniforms[0]);
    }

    void Climb(Streams streams, long first, int candidates)
    {
        var ofRuns = streams.Child(Purpose.Resample, 0);
        runs.Begin(ofRuns, first * plan.Runs, candidates * plan.Runs);
        runs.Climb(plan.Rungs, ofRuns, first * plan.Runs);
        TiltRuns();
    }

    // Finds the tilt where each run stands.
    void TiltRuns()
    {
        located.Resize(runs.Table.Count);
        logTilts.Resize(runs.Table.Count);
        for (var d = 0; d < dimension; d++)
            runs.Table.Lanes(d).CopyTo(located.Lanes(transform.ValueCount + d));
        transform.ToParameters(located, transform.ValueCount, logTilts.Lanes(0));
        plan.Tilt.LogFactors(located, logTilts.Lanes(0));
    }

    // Leaves the tilted weights of one candidate's runs ready for its pick.
    void WeighRuns(int candidate, int firstRun, bool isWide)
    {
        var logWeights = runs.Table[runs.LogWeightRow].Slice(firstRun, plan.Runs);
        Facts[DrawFacts.IsWide, candidate] = isWide ? 1 : 0;
        Facts[DrawFacts.LogRatio, candidate] = weights.Set(logWeights).LogMean - plan.LogConstant;
        for (var run = 0; run < plan.Runs; run++)
            tiltedLogWeights[run] = logWeights[run] + logTilts[0, firstRun + run];
        logMeanWeights[0, candidate] = isWide ? 0 : weights.Set(tiltedLogWeights).LogMean - plan.LogConstant;
    }

    void DivideByMeanWeights(Span<Real> logDensities)
    {
        for (var v = 0; v < logDensities.Length; v++)
            logDensities[v] -= logMeanWeights.At(0, v);
    }

    // log m. It leaves runs standing at the points.
    [MethodImpl(AggressiveOptimization)]
    void LogBlend(Rows points, int firstRow, Span<Real> destination)
    {
        runs.Table.Resize(points.Count);
        for (var d = 0; d < dimension; d++)
            points.Lanes(firstRow + d).CopyTo(runs.Table.Lanes(d));
        runs.BeginWhereTheyAre();
        TiltRuns();
        wide.LogDensity(points, firstRow, logWide.Resize(points.Count).Lanes(0));

        var logSurrogateShare = Scalar.Log(1 - plan.WideShare) - plan.LogConstant;
        var logWideShare = Scalar.Log(plan.WideShare);
        for (var v = 0; v < destination.Length; v++)
        {
            var logTilted = runs.Table.At(runs.LogSurrogateRow, v) + logTilts.At(0, v);
            logTilted = Real.Select(logTilted < double.PositiveInfinity, logTilted, double.NegativeInfinity);
            destination[v] = Real.LogSumExp(logSurrogateShare + logTilted, logWideShare + logWide.At(0, v));
            Facts.At(DrawFacts.LogFit, v) = destination[v] - logTilts.At(0, v);
        }
    }
}
