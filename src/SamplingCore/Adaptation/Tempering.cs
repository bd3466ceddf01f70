namespace ActorMcmc.SamplingCore;

/// <summary>A population at the end of its tempering.</summary>
/// <param name="Particles">They have equal weights.</param>
/// <param name="Fit">A mixture fitted to them; null if they do not span the space.</param>
/// <param name="LogEvidence">Its estimate of the evidence.</param>
/// <param name="InverseTemperature">How far it came: 1 is the posterior.</param>
sealed record TemperedPopulation(Rows Particles, Component[]? Fit, double LogEvidence, double InverseTemperature)
{
    /// <summary>Its last stages, which reach further out. Each particle is weighted by the mass that it stands for.</summary>
    public List<Rows> Surveys { get; init; } = [];
}

/// <summary>
/// Sequential Monte Carlo from a wide start to the posterior, through start^(1 - beta) posterior^beta. Each stage halves
/// the effective sample size, resamples, and moves the particles until most have been renewed.
/// </summary>
/// <remarks>A particle's weight row holds the log density of the start.</remarks>
sealed class Tempering(WarmUpContext context, WideStart start, int size)
{
    // Under an improper posterior the stages need never end.
    const int MaxStages = 400;

    // Each stage keeps this share of the effective sample size, the usual balance of many stages against noisy ones.
    const double EssShare = 0.5;

    // The search for a stage's step starts near the least double, and 14 halvings find it to about 4%.
    const double MinLogStep = -700;
    const int Bisections = 14;

    // A stage's fit serves for a few moves, so it is small and quick, with tails heavy enough to cover what it misses.
    const int FitComponents = 4, FitDegrees = 6, StageSweeps = 2, FinalSweeps = 3;

    // At the posterior the moves go on while the bound on the evidence rises by 5% a round, but an improper one rises for ever.
    const double MinRise = 0.05;
    const int MaxFinalRounds = 30;

    // The bound is measured on the particles that it was fitted to, which flatters it.
    const double BoundDiscount = 1;

    // The search for points of positive density gives up after this many batches, so that its error comes promptly.
    const int MaxBatches = 40;

    // Once it has some points, it looks for more only while the budget leaves this many batches for the tempering itself.
    const int BatchesInReserve = 20;

    // If the first batches find none, the spread narrows and widens by turns, by powers of 5 up to the eighth.
    const int BatchesAtUsualSpread = 8, MaxSpreadPower = 8;
    const double Narrowing = 0.2, Widening = 5;

    // Hotter stages have too few particles near any mass to say how much there is.
    const double MinBetaForSurvey = 0.02;

    readonly Layout layout = context.Layout;
    readonly Rows logs = new(1, size);
    readonly Weights weights = new(size);
    readonly PopulationMoves moves = new(context, start, size);

    /// <summary>Null if no point of positive density turned up.</summary>
    public async ValueTask<TemperedPopulation?> Run(double[][] known)
    {
        var (particles, logEvidence) = await Populate(known);
        if (particles is null)
            return null;
        var beta = 0.0;
        var surveys = new List<Rows>();
        for (var stage = 0; beta < 1 && stage < MaxStages && context.Left >= size; stage++)
        {
            var step = LongestStep(particles, 1 - beta);
            beta = step == 1 - beta ? 1 : beta + step;
            logEvidence += Weigh(particles, step).LogMean;
            var fit = Fit(particles, beta, StageSweeps);
            particles = context.Resample(particles, weights, size);
            await moves.Renew(particles, fit, beta);
            if (beta > MinBetaForSurvey)
                surveys.Add(Survey(particles, beta, logEvidence));
        }

        Weigh(particles, 0);
        if (beta == 1)
            await Settle(particles);
        var last = Fit(particles, beta, FinalSweeps);
        if (last is null || beta < 1)
            return new(particles, last, logEvidence, beta);
        logEvidence = Math.Max(logEvidence, EvidenceBound(particles, last) - BoundDiscount);
        return new(particles, last, logEvidence, beta) { Surveys = surveys };
    }

    Rows Survey(Rows particles, double beta, double logEvidence)
    {
        var survey = particles.Slice(0, size);
        var logShare = logEvidence - Scalar.Log(size);
        for (var v = 0; v < survey.Vectors; v++)
        {
            var logRatio = survey.At(layout.LogDensity, v) - survey.At(layout.LogWeight, v);
            survey.At(layout.LogWeight, v) = logShare + (1 - beta) * logRatio;
        }
        return survey;
    }

    // A population lags behind a fast schedule, so it goes on moving for as long as it climbs or spreads.
    async ValueTask Settle(Rows particles)
    {
        var lastBound = double.NegativeInfinity;
        for (var round = 0; round < MaxFinalRounds && context.Left >= size; round++)
        {
            if (Fit(particles, 1, StageSweeps) is not { } fit)
                return;
            var bound = EvidenceBound(particles, fit);
            if (bound < lastBound + MinRise)
                return;
            lastBound = bound;
            await moves.Renew(particles, fit, 1);
        }
    }

    // The particles are weighted as Weigh last left them.
    [MethodImpl(AggressiveOptimization)]
    Component[]? Fit(Rows particles, double beta, int sweeps)
    {
        for (var v = 0; v < particles.Vectors; v++)
            logs.At(0, v) = PopulationMoves.Tempered(particles, layout, beta, v);
        var fit = new MixtureFit(particles, layout.Position, layout.Dimension, weights, logs[0]);
        return fit.Grow(FitComponents, FitDegrees, sweeps);
    }

    // Mean log density plus entropy, which rises to the log evidence as the particles reach the posterior.
    double EvidenceBound(Rows particles, Component[] fit)
    {
        new Mixture(fit).LogDensity(particles, layout.Position, logs.Lanes(0));
        var sumOfLogTargets = Stripes.Dot(particles.Lanes(layout.LogDensity), weights.Lanes);
        var sumOfLogFits = Stripes.Dot(logs.Lanes(0), weights.Lanes);
        return (sumOfLogTargets - sumOfLogFits) / size;
    }

    // Draws until half the population has a positive density, and fills the rest with copies.
    async ValueTask<(Rows? Particles, double LogShare)> Populate(double[][] known)
    {
        var found = context.NewTable(size);
        var batch = context.NewTable(size);
        int count = 0, drawn = 0;
        var spread = 1.0;
        for (var round = 0; round < MaxBatches && count < size / 2; round++)
        {
            if (context.Left < (count > 0 ? BatchesInReserve : 1) * size)
                break;
            if (count == 0 && round >= BatchesAtUsualSpread)
                spread = SearchSpread(round - BatchesAtUsualSpread);
            start.Draw(context, batch, spread);
            if (count == 0 && round % 2 == 1)
                start.PutInOrder(context, batch);
            for (var i = 0; round == 0 && i < Math.Min(known.Length, size); i++)
                context.SetPosition(batch, i, known[i]);
            await context.Evaluate(batch);
            for (var i = 0; i < size && count < size; i++, drawn++)
                if (double.IsFinite(batch[layout.LogDensity, i]))
                    batch.CopyColumn(i, found, count++);
        }
        if (count == 0)
            return (null, 0);
        for (var i = count; i < size; i++)
            found.CopyColumn(i % count, found, i);
        start.LogDensity(found, layout.Position, found.Lanes(layout.LogWeight));
        return (found, Scalar.Log((double)count / drawn));
    }

    static double SearchSpread(int turn) => Real.Pow(turn % 2 == 0 ? Narrowing : Widening, 1 + turn / 2 % MaxSpreadPower)[0];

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
            logs.At(0, v) = step * (particles.At(layout.LogDensity, v) - particles.At(layout.LogWeight, v));
        return weights.Set(logs[0]);
    }
}
