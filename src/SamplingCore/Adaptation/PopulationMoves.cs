namespace ActorMcmc.SamplingCore;

/// <summary>The Metropolis moves of a tempered population: independent draws from a fit, and differential evolution.</summary>
sealed class PopulationMoves(WarmUpContext context, WideStart start, int size)
{
    // The share of the population to renew at each stage.
    const double Renewal = 0.6;

    readonly Layout layout = context.Layout;
    readonly Rows proposed = context.NewTable(size), random = new(5, size), corrections = new(2, size), gains = new(1, size);
    double scale = 1;

    [MethodImpl(AggressiveInlining)]
    public static Real Tempered(Rows points, Layout layout, double beta, int vector) =>
        beta * points.At(layout.LogDensity, vector) + (1 - beta) * points.At(layout.LogWeight, vector);

    /// <summary>Tries each kind of move, then repeats the one that renews more for its cost.</summary>
    public async ValueTask Renew(Rows particles, Component[]? fit, double beta)
    {
        var proposal = fit is null ? null : new Mixture(fit);
        double renewed = 0, independent = 0, local = 0;
        for (var sweep = 0; sweep < 4 + layout.Dimension / 4 && renewed < Renewal && context.Left >= size; sweep++)
        {
            if (proposal is not null && (sweep == 0 || (sweep % 3 != 1 && independent > 2 * local)))
            {
                DrawIndependent(particles, proposal);
                renewed += (1 - renewed) * (independent = (await Test(particles, beta)).Gain);
            }
            else
            {
                DrawDifferences(particles);
                (var rate, local) = await Test(particles, beta);
                renewed += (1 - renewed) * local;
                scale = Math.Clamp(scale * (rate > 0.45 ? 1.4 : rate < 0.3 ? 0.7 : 1), 1e-3, 2);
            }
        }
    }

    void DrawIndependent(Rows particles, Mixture proposal)
    {
        proposal.Draw(context.Streams, context.Take(size), proposed, layout.Position);
        proposal.LogDensity(particles, layout.Position, corrections.Lanes(0));
        proposal.LogDensity(proposed, layout.Position, corrections.Lanes(1));
        gains[0].Fill(1);
    }

    // The step is a multiple of the difference of two other particles. Some multiples are far smaller than usual, for narrow
    // modes; some steps change only a few coordinates; and a little noise lets a population of copies spread.
    [MethodImpl(AggressiveOptimization)]
    void DrawDifferences(Rows particles)
    {
        var (first, dimension) = (context.Take(size), layout.Dimension);
        for (var row = 0; row < 4; row++)
            context.Streams.FillUniforms(Purpose.WarmUp, first, random.Lanes(row), row);
        Span<Real> multiples = random.Lanes(2), shares = random.Lanes(3);
        for (var v = 0; v < multiples.Length; v++)
        {
            shares[v] = Real.Select(shares[v] < 0.3, Math.Min(1, 1.5 / dimension), 1);
            var usual = scale * 1.7 / Real.Sqrt(shares[v] * dimension);
            multiples[v] = usual * Real.Select(multiples[v] < 0.25, Real.ExpOrZero(-24 * multiples[v]), 2 * multiples[v] - 0.25);
            gains.At(0, v) = Real.Min(1, Real.Square(multiples[v]) * shares[v]);
        }
        for (var d = 0; d < dimension; d++)
        {
            Span<double> from = particles[layout.Position + d], to = proposed[layout.Position + d], a = random[0], b = random[1];
            for (var i = 0; i < to.Length; i++)
                to[i] = from[double.ConvertToIntegerNative<int>(a[i] * size) % size] - from[double.ConvertToIntegerNative<int>(b[i] * size) % size];
            for (var v = 0; v < multiples.Length; v++)
            {
                var (chance, noise) = context.Streams.Uniforms(Purpose.WarmUp, Streams.From(first + v * Real.Lanes), 4 + d);
                var difference = proposed.At(layout.Position + d, v);
                difference = Real.Select(difference == 0, Real.Square(Real.Square(Real.Square(chance))) * (noise - 0.5), difference);
                proposed.At(layout.Position + d, v) = particles.At(layout.Position + d, v) + Real.Select(chance < shares[v], multiples[v] * difference, 0);
            }
        }
        Array.Clear(corrections.Data);
    }

    async ValueTask<(double Rate, double Gain)> Test(Rows particles, double beta)
    {
        await context.Evaluate(proposed);
        start.LogDensity(proposed, layout.Position, proposed.Lanes(layout.LogWeight));
        context.Streams.FillUniforms(Purpose.Test, context.Take(size), random.Lanes(4));
        return Accept(particles, beta);
    }

    [MethodImpl(AggressiveOptimization)]
    (double Rate, double Gain) Accept(Rows particles, double beta)
    {
        var taken = random.Lanes(4);
        for (var v = 0; v < taken.Length; v++)
        {
            var logRatio = Tempered(proposed, layout, beta, v) - Tempered(particles, layout, beta, v) + corrections.At(0, v) - corrections.At(1, v);
            var accepted = Real.LogOfNormal(taken[v]) < logRatio;
            for (var row = 0; row < particles.Height; row++)
                particles.At(row, v) = Real.Select(accepted, proposed.At(row, v), particles.At(row, v));
            taken[v] = Real.Select(accepted, 1, 0);
        }
        return (Stripes.Dot(taken, taken) / size, Stripes.Dot(taken, gains.Lanes(0)) / size);
    }
}
