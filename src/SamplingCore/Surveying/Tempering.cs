using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Surveying;

/// <summary>One temperature on a population's way.</summary>
/// <param name="Rung">Its moves, as they were tuned there.</param>
/// <param name="Particles">The population there. Each is weighted by the mass of the posterior that it stands for.</param>
sealed record Stage(Rung Rung, Rows Particles);

/// <summary>A population's way from the reference towards the posterior.</summary>
/// <param name="Stages">The first is at the reference.</param>
/// <param name="LogEvidence">Its estimate of the evidence; NaN if it did not begin as fair draws.</param>
sealed record TemperedPopulation(List<Stage> Stages, double LogEvidence)
{
    // The estimate is rough, but with many particles for each dimension it is seldom this much too high.
    const double Noise = 1.5;

    /// <summary>A log evidence that is almost surely there. Moves that are tuned on few particles flatter every stage.</summary>
    public double LeastLogEvidence => HasArrived && !double.IsNaN(LogEvidence)
        ? LogEvidence - Noise - (double)Stages.Count * Stages[0].Rung.Draws.Height / Particles.Count
        : double.NegativeInfinity;

    /// <summary>Where it ended.</summary>
    public Rows Particles => Stages[^1].Particles;

    public bool HasArrived => Stages[^1].Rung.Beta == 1;
}

/// <summary>
/// Sequential Monte Carlo from the reference to the posterior, through reference^(1 - beta) posterior^beta. Each stage halves
/// the effective sample size, resamples, and moves the particles until most have been renewed. It moves them by orbits too, if
/// the context has a gradient.
/// </summary>
sealed class Tempering(WarmUpContext context, int size)
{
    // Under an improper posterior the stages need never end.
    const int MaxStages = 400;

    // Each stage keeps this share of the effective sample size, which also spaces the stages as a ladder's rungs should be.
    const double EssShare = 0.5;

    // The search for a stage's step starts near the least double, and 14 halvings find it to about 4%.
    const double MinLogStep = -700;
    const int Bisections = 14;

    // A stage's mixture serves for a few moves, so it is small and quick, with tails heavy enough to cover what it misses.
    const int FitComponents = 4, FitDegrees = 6, FitSweeps = 2;

    // The share of the population to renew at each stage. Resampling at half the effective size leaves many copies.
    const double TargetRenewal = 0.6;

    // Only local moves can leave the mixture, so every third move is local, and all are if it has this little success.
    const int LocalPeriod = 3;
    const double MinAcceptanceOfFit = 0.1;

    // The moves of a stage leave the budget enough for this many more stages like it.
    const int StagesInReserve = 12;

    // Draws of the rung and its margins need no more particles than these.
    const int ParticlesForRung = 256;

    readonly TemperedRows rows = new(context.Posterior);
    readonly Layout layout = context.Layout;
    readonly Rows logs = new(1, size);
    readonly Weights weights = new(size);
    long turn;

    /// <summary>The most moves in a stage. A local step renews less in more dimensions, and an orbit does not.</summary>
    public static int MaxMoves(int dimension, bool hasGradient) => TemperedMoves.Turns + (hasGradient ? 0 : dimension / 3);

    /// <summary>Null if no point of positive density turned up.</summary>
    /// <param name="known">Positions to begin with, where draws from the reference will not do.</param>
    public async ValueTask<TemperedPopulation?> Run(double[][] known)
    {
        var (particles, logEvidence) = await FirstPopulation.Draw(context, size, known);
        if (particles is null)
            return null;

        var logMass = double.IsNaN(logEvidence) ? 0 : logEvidence;
        var rung = RungOf(0, particles, before: null);
        List<Stage> stages = [StageOf(rung, particles, logMass)];
        while (rung.Beta < 1 && stages.Count < MaxStages && context.Left >= size)
        {
            var step = LongestStep(particles, 1 - rung.Beta);
            var beta = step == 1 - rung.Beta ? 1 : rung.Beta + step;
            logMass += Weigh(particles, step).LogMean;
            var fit = rows.HasGradient ? null : Fit(particles, beta);
            particles = context.Resample(particles, weights, size);
            rung = await Renew(particles, RungOf(beta, particles, rung), fit);
            stages.Add(StageOf(rung, particles, logMass));
        }
        return new(stages, double.IsNaN(logEvidence) ? double.NaN : logMass);
    }

    Rung RungOf(double beta, Rows particles, Rung? before)
    {
        var some = size <= ParticlesForRung ? particles : context.Resample(particles, Weigh(particles, 0), ParticlesForRung);
        return Rung.From(beta, some, rows, before);
    }

    Stage StageOf(Rung rung, Rows particles, double logMass)
    {
        var copies = context.NewTable(size);
        particles.CopyColumns(0, size, copies, 0);
        var logShare = logMass - Scalar.Log(size);
        for (var i = 0; i < size; i++)
            copies[layout.LogWeight, i] = logShare + (1 - rung.Beta) * rows.LogRatio(particles, i);
        return new(rung, copies);
    }

    // Returns the rung with its tuning.
    async ValueTask<Rung> Renew(Rows particles, Rung rung, MixtureLaw? fit)
    {
        var columns = new TemperedColumns(context.Posterior, context.Evaluate, context.Reference, [rung], (0, size));
        var moves = new TemperedMoves(columns, context.Reference, tries: 1);
        var before = particles.Slice(0, size);
        var allowed = Math.Clamp(context.Left / (StagesInReserve * size), 1, MaxMoves(layout.Dimension, rows.HasGradient));
        for (var move = 0; move < allowed && Renewal(before, particles, rung) < TargetRenewal; move++)
        {
            var streams = context.Streams.Child(Purpose.Local, context.Take(1));
            if (fit is null || move % LocalPeriod == 1)
            {
                await moves.Move(particles, turn++, streams);
                continue;
            }
            await moves.Tries.Move(particles, fit, streams, firstChain: 0);
            fit = moves.Tries.Acceptance[0] < MinAcceptanceOfFit ? null : fit;
        }
        return moves.Tuned(0);
    }

    // A coordinate counts as renewed once it has moved by a quarter of its spread, which most independent draws have.
    [MethodImpl(AggressiveOptimization)]
    double Renewal(Rows before, Rows after, Rung rung)
    {
        var shares = logs.Lanes(0);
        shares.Clear();
        for (int d = 0, row = layout.Position; d < layout.Dimension; d++, row++)
        {
            var near = 0.25 * rung.Spread(d);
            for (var v = 0; v < shares.Length; v++)
            {
                var distance = Real.Abs(after.At(row, v) - before.At(row, v));
                shares[v] += Real.Select(distance > near, 1, Real.Select(distance > 0, distance / near, 0));
            }
        }
        return Stripes.Sum(shares) / (size * layout.Dimension);
    }

    // The particles are weighted as Weigh last left them.
    [MethodImpl(AggressiveOptimization)]
    MixtureLaw? Fit(Rows particles, double beta)
    {
        for (var v = 0; v < particles.Vectors; v++)
            logs.At(0, v) = rows.LogTempered(particles, v, beta);
        var fit = new MixtureFit(particles, layout.Position, layout.Dimension, weights, logs[0]);
        return fit.Grow(FitComponents, FitDegrees, FitSweeps) is { } components ? new([components], gaps: []) : null;
    }

    // Bisection on the log of the step, since log densities far out can be of any size.
    double LongestStep(Rows particles, double maxStep)
    {
        if (KeepsEnough(maxStep))
            return maxStep;
        var (low, high) = (MinLogStep, Scalar.Log(maxStep));
        for (var i = 0; i < Bisections; i++)
        {
            var middle = 0.5 * (low + high);
            if (KeepsEnough(Scalar.Exp(middle)))
                low = middle;
            else
                high = middle;
        }
        return Scalar.Exp(low);

        bool KeepsEnough(double step) => Weigh(particles, step).Ess >= EssShare * size;
    }

    [MethodImpl(AggressiveOptimization)]
    Weights Weigh(Rows particles, double step)
    {
        for (var v = 0; v < particles.Vectors; v++)
            logs.At(0, v) = step * (particles.At(layout.LogDensity, v) - particles.At(rows.LogBase, v));
        return weights.Set(logs[0]);
    }
}
