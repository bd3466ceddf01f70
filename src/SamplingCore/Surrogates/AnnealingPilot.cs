using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Chooses the rungs from a mixture to a surrogate, by taking a population along the way with resampling. The population ends as
/// draws from the surrogate, and estimates its normalising constant.
/// </summary>
sealed class AnnealingPilot
{
    // The step grows or shrinks towards this chance of acceptance, by the exponential of the gap times the gain.
    const double WantedChance = 0.8, StepGain = 2, FirstStepSize = 0.7, MaxStepSize = 1.2;

    // A step has settled when it shrinks no further than this.
    const double SettledShare = 0.88;
    const int MaxTrials = 8;

    // An orbit aims at this length in standard deviations, and takes no more leaps than these.
    const double OrbitLength = 1;
    const int MaxLeaps = 16;

    const int MaxRungs = 400, Bisections = 10;

    // The least rise that is tried. A narrow surrogate's log density can be of any size where the mixture starts.
    const double MinLogRise = -30;

    // One point in this many may stand on a false tip of the surrogate, where the mixture need not be judged.
    const int PointsPerStray = 256;

    readonly AnnealedRuns runs;
    readonly WarmUpContext context;
    readonly Weights weights;
    readonly Rows trial;
    readonly int size;

    /// <param name="surrogate">Where to end.</param>
    /// <param name="start">Where to begin.</param>
    /// <param name="context">For random numbers.</param>
    /// <param name="size">The population, in whole stripes.</param>
    /// <param name="variance">The variance that each rung may add to the log weights.</param>
    public AnnealingPilot(Surrogate surrogate, Component[] start, WarmUpContext context, int size, double variance)
    {
        this.context = context;
        this.size = size;
        runs = new(surrogate, start);
        weights = new(size);
        trial = new(1, size);
        runs.Begin(context.Streams, context.Take(size), size);

        var rungs = new List<AnnealingRung>();
        for (double share = 0, stepSize = FirstStepSize; share < 1;)
        {
            var rise = rungs.Count < MaxRungs ? LongestRise(1 - share, 1 / (1 + variance)) : 1 - share;
            share = rise == 1 - share ? 1 : share + rise;
            if (Weigh(rise).Sum == 0)
                return;
            LogConstant += weights.LogMean;
            runs.Table = context.Resample(runs.Table, weights, size);

            // A rung's step must suit the rung itself, however far it is from the one before.
            for (var trial = 0; trial < MaxTrials; trial++)
            {
                var tried = stepSize;
                stepSize = MoveAndAdapt(RungOf(share, tried));
                if (stepSize > SettledShare * tried)
                    break;
            }
            rungs.Add(RungOf(share, stepSize));
        }
        Rungs = [.. rungs];
    }

    /// <summary>Null if the surrogate was nowhere finite.</summary>
    public AnnealingRung[]? Rungs { get; }

    /// <summary>The log of the integral of the surrogate's density.</summary>
    public double LogConstant { get; }

    /// <summary>
    /// Moves the population on under the surrogate itself, which takes it along ridges that the start does not reach.
    /// </summary>
    public void Spread(int moves)
    {
        var rung = Rungs![^1];
        for (var move = 0; move < moves; move++)
            rung = RungOf(1, MoveAndAdapt(rung));
    }

    /// <summary>The population. Its first rows are the position.</summary>
    public Rows Population => runs.Table;

    /// <summary>How many weighted draws from a mixture are worth one from the surrogate: their mean weight under it.</summary>
    public double DrawsForOne(Component[] mixture)
    {
        new Mixture(mixture).LogDensity(runs.Table, 0, trial.Lanes(0));
        for (var v = 0; v < trial.Vectors; v++)
            trial.At(0, v) = runs.Table.At(runs.LogSurrogateRow, v) - LogConstant - trial.At(0, v);
        var cap = Ranks.Largest(trial[0], size / PointsPerStray + 1);
        foreach (ref var log in trial[0])
            log = Math.Min(log, cap);
        return Scalar.Exp(weights.Set(trial[0]).LogMean);
    }

    /// <summary>For fitting a mixture to the population.</summary>
    public MixtureFit NewFit() => new(runs.Table, 0, context.Layout.Dimension, Weigh(0), runs.Table[runs.LogSurrogateRow]);

    /// <summary>The population as points with their parameters.</summary>
    public Rows Located()
    {
        var points = context.NewTable(size);
        for (var d = 0; d < context.Layout.Dimension; d++)
            runs.Table[d].CopyTo(points[context.Layout.Position + d]);
        context.Posterior.Locate(points);
        return points;
    }

    static AnnealingRung RungOf(double share, double stepSize) =>
        new(share, stepSize, (int)Math.Clamp(Math.Ceiling(OrbitLength / stepSize), 1, MaxLeaps));

    // Returns the step size for the next move.
    double MoveAndAdapt(AnnealingRung rung)
    {
        runs.Move(rung, context.Streams, context.Take(size));
        var chance = Stripes.Sum(runs.Table.Lanes(runs.ChanceRow)) / size;
        return Math.Min(MaxStepSize, rung.StepSize * Scalar.Exp(StepGain * (chance - WantedChance)));
    }

    double LongestRise(double max, double keptShare)
    {
        if (Weigh(max).Ess >= keptShare * size)
            return max;
        double low = MinLogRise, high = Scalar.Log(max);
        for (var i = 0; i < Bisections; i++)
        {
            var middle = 0.5 * (low + high);
            if (Weigh(Scalar.Exp(middle)).Ess >= keptShare * size)
                low = middle;
            else
                high = middle;
        }
        return Scalar.Exp(low);
    }

    Weights Weigh(double rise)
    {
        runs.Weigh(rise, trial.Lanes(0));
        return weights.Set(trial[0]);
    }
}
