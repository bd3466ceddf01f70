namespace ActorMcmc.SamplingCore;

/// <summary>The Metropolis moves of a tempered population: independent draws from a fit, and differential evolution.</summary>
sealed class PopulationMoves(WarmUpContext context, WideStart start, int size)
{
    // The share of the population to renew at each stage. Resampling at half the effective size leaves many copies.
    const double TargetRenewal = 0.6;

    // A local step renews less in more dimensions, so the limit on a stage's sweeps grows with them.
    const int BaseSweeps = 4, DimensionsPerSweep = 4;

    // Only local moves can leave the fit, so every third sweep is local, and the others are unless the fit does twice as well.
    const int LocalSweepPeriod = 3;
    const double MinAdvantageOfFit = 2;

    // The local steps' scale keeps their acceptance rate in this band, near the best for a random walk in few dimensions.
    const double MinAcceptance = 0.3, MaxAcceptance = 0.45, ScaleGrowth = 1.4, ScaleShrink = 0.7;

    // A noisy density rejects steps of any size, and a flat one accepts them, so the scale has limits.
    const double MinScale = 1e-3, MaxScale = 2;

    // Ter Braak's 2.38 / sqrt(2): over the root of the dimension, the best multiple of a difference for a Gaussian.
    const double UsualMultiple = 1.7;

    // This share of the steps changes only about 1.5 coordinates, which can move where a step in all of them cannot.
    const double SparseStepShare = 0.3, CoordinatesInSparseStep = 1.5;

    // This share of the steps is for narrow modes: their sizes spread evenly in the log, down to exp(-24 / 4) of the usual.
    const double SmallStepShare = 0.25, SmallStepDecay = 24;

    // The rows of uniforms. Those of a local step are also its indices in the random stream, and its coordinates' come next.
    const int FirstPartnerRow = 0, SecondPartnerRow = 1, MultipleRow = 2, SparsityRow = 3, UniformsPerStep = 4, TestRow = 4;

    // The rows of the proposal's log density, at a particle and at its candidate.
    const int AtParticle = 0, AtCandidate = 1;

    readonly Layout layout = context.Layout;
    readonly Rows candidates = context.NewTable(size), uniforms = new(TestRow + 1, size), logProposals = new(2, size);

    // How much of a fresh particle each candidate would be, from 0 to 1.
    readonly Rows renewals = new(1, size);
    double scale = 1;

    /// <summary>The log of start^(1 - beta) posterior^beta.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Real Tempered(Rows points, Layout layout, double beta, int vector) =>
        beta * points.At(layout.LogDensity, vector) + (1 - beta) * points.At(layout.LogWeight, vector);

    /// <summary>Tries each kind of move, then repeats the one that renews more for its cost.</summary>
    public async ValueTask Renew(Rows particles, Component[]? fit, double beta)
    {
        var proposal = fit is null ? null : new Mixture(fit);
        var maxSweeps = BaseSweeps + layout.Dimension / DimensionsPerSweep;
        double renewed = 0, byFit = 0, byLocalSteps = 0;
        for (var sweep = 0; sweep < maxSweeps && renewed < TargetRenewal && context.Left >= size; sweep++)
        {
            var prefersFit = sweep == 0 || (sweep % LocalSweepPeriod != 1 && byFit > MinAdvantageOfFit * byLocalSteps);
            if (proposal is not null && prefersFit)
            {
                DrawIndependent(particles, proposal);
                byFit = (await Test(particles, beta)).Renewal;
                renewed += (1 - renewed) * byFit;
            }
            else
            {
                DrawDifferences(particles);
                (var acceptance, byLocalSteps) = await Test(particles, beta);
                renewed += (1 - renewed) * byLocalSteps;
                AdaptScale(acceptance);
            }
        }
    }

    void AdaptScale(double acceptance)
    {
        var factor = acceptance switch { > MaxAcceptance => ScaleGrowth, < MinAcceptance => ScaleShrink, _ => 1 };
        scale = Math.Clamp(scale * factor, MinScale, MaxScale);
    }

    void DrawIndependent(Rows particles, Mixture proposal)
    {
        proposal.Draw(context.Streams, context.Take(size), candidates, layout.Position);
        proposal.LogDensity(particles, layout.Position, logProposals.Lanes(AtParticle));
        proposal.LogDensity(candidates, layout.Position, logProposals.Lanes(AtCandidate));
        renewals[0].Fill(1);
    }

    // The step is a multiple of the difference of two other particles. It is symmetric, so the proposal's densities cancel.
    [MethodImpl(AggressiveOptimization)]
    void DrawDifferences(Rows particles)
    {
        var first = context.Take(size);
        for (var row = 0; row < UniformsPerStep; row++)
            context.Streams.FillUniforms(Purpose.WarmUp, first, uniforms.Lanes(row), row);
        ChooseStepSizes();
        for (var d = 0; d < layout.Dimension; d++)
            StepCoordinate(particles, d, first);
        Array.Clear(logProposals.Data);
    }

    // Turns two rows of uniforms into each step's multiple, and the share of the coordinates that it changes.
    [MethodImpl(AggressiveOptimization)]
    void ChooseStepSizes()
    {
        var dimension = layout.Dimension;
        Span<Real> multiples = uniforms.Lanes(MultipleRow), shares = uniforms.Lanes(SparsityRow);
        for (var v = 0; v < multiples.Length; v++)
        {
            shares[v] = Real.Select(shares[v] < SparseStepShare, Math.Min(1, CoordinatesInSparseStep / dimension), 1);
            var usual = scale * UsualMultiple / Real.Sqrt(shares[v] * dimension);
            var u = multiples[v];
            multiples[v] = usual * Real.Select(u < SmallStepShare, Real.ExpOrZero(-SmallStepDecay * u), 2 * u - SmallStepShare);
            renewals.At(0, v) = Real.Min(1, Real.Square(multiples[v]) * shares[v]);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    void StepCoordinate(Rows particles, int d, long first)
    {
        var row = layout.Position + d;
        Span<double> from = particles[row], to = candidates[row], a = uniforms[FirstPartnerRow], b = uniforms[SecondPartnerRow];
        for (var i = 0; i < to.Length; i++)
            to[i] = from[Partner(a[i])] - from[Partner(b[i])];
        Span<Real> multiples = uniforms.Lanes(MultipleRow), shares = uniforms.Lanes(SparsityRow);
        for (var v = 0; v < multiples.Length; v++)
        {
            var addresses = Streams.From(first + v * Real.Lanes);
            var (chance, noise) = context.Streams.Uniforms(Purpose.WarmUp, addresses, UniformsPerStep + d);

            // Copies have no difference. Noise of widely varying size lets a population of them spread.
            var jitter = Real.Square(Real.Square(Real.Square(chance))) * (noise - 0.5);
            var difference = Real.Select(candidates.At(row, v) == 0, jitter, candidates.At(row, v));
            candidates.At(row, v) = particles.At(row, v) + Real.Select(chance < shares[v], multiples[v] * difference, 0);
        }
    }

    [MethodImpl(AggressiveInlining)]
    int Partner(double uniform) => double.ConvertToIntegerNative<int>(uniform * size) % size;

    async ValueTask<(double Acceptance, double Renewal)> Test(Rows particles, double beta)
    {
        await context.Evaluate(candidates);
        start.LogDensity(candidates, layout.Position, candidates.Lanes(layout.LogWeight));
        context.Streams.FillUniforms(Purpose.Test, context.Take(size), uniforms.Lanes(TestRow));
        return Accept(particles, beta);
    }

    [MethodImpl(AggressiveOptimization)]
    (double Acceptance, double Renewal) Accept(Rows particles, double beta)
    {
        // Each test's uniform is replaced by 1 if it accepted, and 0 if not.
        var tests = uniforms.Lanes(TestRow);
        for (var v = 0; v < tests.Length; v++)
        {
            var logTargetRatio = Tempered(candidates, layout, beta, v) - Tempered(particles, layout, beta, v);
            var logRatio = logTargetRatio + logProposals.At(AtParticle, v) - logProposals.At(AtCandidate, v);
            var accepted = Real.LogOfPositive(tests[v]) < logRatio;
            for (var row = 0; row < particles.Height; row++)
                particles.At(row, v) = Real.Select(accepted, candidates.At(row, v), particles.At(row, v));
            tests[v] = Real.Select(accepted, 1, 0);
        }
        return (Stripes.Dot(tests, tests) / size, Stripes.Dot(tests, renewals.Lanes(0)) / size);
    }
}
