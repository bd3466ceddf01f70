namespace ActorMcmc.SamplingCore;

/// <summary>A population's end: its particles, a fit to them, its estimate of the evidence, and how far it cooled (1 is the posterior).</summary>
sealed record TemperedPopulation(Rows Particles, Component[]? Fit, double LogEvidence, double InverseTemperature);

/// <summary>
/// Sequential Monte Carlo from a wide start to the posterior, through start^(1 - beta) posterior^beta. Each stage halves
/// the effective sample size, resamples, and moves the particles until most have been renewed.
/// </summary>
/// <remarks>A particle's weight row holds the log density of the start.</remarks>
sealed class Tempering(WarmUpContext context, WideStart start, int size)
{
    const int MaxStages = 400;

    readonly Layout layout = context.Layout;
    readonly Rows logs = new(1, size);
    readonly Weights weights = new(size);
    readonly PopulationMoves moves = new(context, start, size);

    /// <summary>Null if no point of positive density turned up.</summary>
    public async ValueTask<TemperedPopulation?> Run(double[]? known)
    {
        var (particles, logEvidence) = await Populate(known);
        if (particles is null)
            return null;
        var beta = 0.0;
        for (var stage = 0; beta < 1 && stage < MaxStages && context.Left >= size; stage++)
        {
            var step = LongestStep(particles, 1 - beta);
            beta = step == 1 - beta ? 1 : beta + step;
            logEvidence += Weigh(particles, step).LogMean;
            var fit = Fit(particles, beta, sweeps: 2);
            particles = context.Resample(particles, weights, size);
            await moves.Renew(particles, fit, beta);
        }

        // A population lags behind a fast schedule, so it goes on moving for as long as it climbs or spreads.
        Weigh(particles, 0);
        var level = double.NegativeInfinity;
        for (var round = 0; round < 30 && beta == 1 && context.Left >= size && Fit(particles, 1, sweeps: 2) is { } fit; round++)
        {
            (var before, level) = (level, Level(particles, fit));
            if (level < before + 0.05)
                break;
            await moves.Renew(particles, fit, 1);
        }
        var last = Fit(particles, beta, sweeps: 3);
        return new(particles, last, last is null || beta < 1 ? logEvidence : Math.Max(logEvidence, Level(particles, last) - 1), beta);
    }

    // The particles are weighted as Weigh last left them.
    [MethodImpl(AggressiveOptimization)]
    Component[]? Fit(Rows particles, double beta, int sweeps)
    {
        for (var v = 0; v < particles.Vectors; v++)
            logs.At(0, v) = PopulationMoves.Tempered(particles, layout, beta, v);
        return new MixtureFit(particles, layout.Position, layout.Dimension, weights, logs[0]).Grow(most: 4, degrees: 6, sweeps);
    }

    // Mean log density plus entropy, which rises to the log evidence as the particles reach the posterior.
    double Level(Rows particles, Component[] fit)
    {
        new Mixture(fit).LogDensity(particles, layout.Position, logs.Lanes(0));
        return (Stripes.Dot(particles.Lanes(layout.LogDensity), weights.Lanes) - Stripes.Dot(logs.Lanes(0), weights.Lanes)) / size;
    }

    // Draws until a fair share has a positive density. If none has, the search narrows and widens by turns.
    async ValueTask<(Rows? Particles, double LogShare)> Populate(double[]? known)
    {
        var (found, batch) = (context.NewTable(size), context.NewTable(size));
        var (count, drawn, spread) = (0, 0, 1.0);
        for (var round = 0; round < 40 && count < size / 2 && context.Left >= (count > 0 ? 20 : 1) * size; round++)
        {
            if (count == 0 && round >= 8)
                spread = Real.Pow(round % 2 == 0 ? 0.2 : 5, 1 + (round - 8) / 2 % 8)[0];
            start.Draw(context, batch, spread);
            for (var d = 0; round == 0 && d < known?.Length; d++)
                batch[layout.Position + d, 0] = known[d];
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

    // Bisection on the log of the step, since log densities far out can be of any size.
    double LongestStep(Rows particles, double most)
    {
        if (Weigh(particles, most).Ess >= 0.5 * size)
            return most;
        var (low, high) = (-700.0, Scalar.Log(most));
        for (var i = 0; i < 14; i++)
        {
            var middle = 0.5 * (low + high);
            (low, high) = Weigh(particles, Scalar.Exp(middle)).Ess >= 0.5 * size ? (middle, high) : (low, middle);
        }
        return Scalar.Exp(low);
    }

    [MethodImpl(AggressiveOptimization)]
    Weights Weigh(Rows particles, double step)
    {
        for (var v = 0; v < particles.Vectors; v++)
            logs.At(0, v) = step * (particles.At(layout.LogDensity, v) - particles.At(layout.LogWeight, v));
        return weights.Set(logs[0]);
    }
}
