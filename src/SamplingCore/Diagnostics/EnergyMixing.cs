using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Diagnostics;

/// <summary>Betancourt's E-BFMI: how far the energy moves from one stored draw to the next, against its whole spread.</summary>
static class EnergyMixing
{
    /// <summary>The limit under which Stan and ArviZ warn.</summary>
    public const double Min = 0.3;

    /// <summary>The lowest chain's; NaN if the run keeps no energies, or has too few.</summary>
    public static double Lowest(Plan plan, Draws sketch) => plan.KeepsEnergies && sketch.Count > 1
        ? sketch.Of(plan.Names.Length).Chunk(sketch.Count).Min(OfChain)
        : double.NaN;

    static double OfChain(double[] energies)
    {
        double mean = energies.Average(), steps = 0, spread = 0;
        for (var i = 0; i < energies.Length; i++)
        {
            var step = i == 0 ? 0 : energies[i] - energies[i - 1];
            steps += step * step;
            spread += (energies[i] - mean) * (energies[i] - mean);
        }
        return steps / spread;
    }
}
