using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Learning;

/// <summary>Measures a filter's noise, to find the particles at which its cost and its noise balance.</summary>
static class ParticleCount
{
    // A forecast of more growth than this rests on a very noisy filter, so it is measured again, a few times.
    const int TrustedGrowth = 2, MaxRounds = 4;

    // The variance of log Z that suits a Metropolis test best is near 1; a little under allows for the error in measuring it.
    const double WantedVariance = 0.8;

    // Past this the variance no longer falls in proportion to the particles, so it says only that there are far too few.
    const double MaxTrustedVariance = 16;

    // These give the variance to within about a fifth.
    const int Repeats = 64;

    const int MinParticles = 32, MaxParticles = 100_000;

    public static bool IsLeftOpen(WarmUpState state) =>
        state.Plan.UsesFilter && FilterPlanner.GivenParticles(state.Options, state.Plan.SamplesPathOnly) is null;

    /// <summary>
    /// Sets the plan's particles from the noise at a typical point, and returns the factor by which they changed.
    /// </summary>
    public static async ValueTask<double> Choose(WarmUpState state, Rows points, int column)
    {
        var first = state.Plan.Query.Filter!.Particles;
        for (var round = 0; round < MaxRounds; round++)
        {
            var query = state.Plan.Query;
            var wanted = await Needed(state.NewContext(), points, column);
            state.Plan = state.Plan with { Query = query with { Filter = query.Filter! with { Particles = wanted } } };
            if (wanted <= TrustedGrowth * query.Filter.Particles)
                break;
        }
        return (double)state.Plan.Query.Filter!.Particles / first;
    }

    static async ValueTask<int> Needed(WarmUpContext context, Rows points, int column)
    {
        var copies = context.NewTable(Repeats);
        for (var i = 0; i < Repeats; i++)
            points.CopyColumn(column, copies, i);
        await context.Evaluate(copies);

        var variance = new ChainSet(copies[context.Layout.LogDensity], 1).Within;
        var growth = variance < MaxTrustedVariance ? variance / WantedVariance : MaxTrustedVariance;
        return Rows.Pad((int)Math.Clamp(context.Posterior.Query.Filter!.Particles * growth, MinParticles, MaxParticles));
    }
}
