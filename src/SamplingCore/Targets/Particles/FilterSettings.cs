namespace ActorMcmc.SamplingCore.Targets;

/// <summary>How to run a particle filter.</summary>
/// <param name="Seed">With an address, it fixes a run's random numbers.</param>
/// <param name="Particles">The fresh particles.</param>
/// <param name="Fixed">A value for each of the model's parameters, or NaN for those that the input gives.</param>
/// <param name="Threshold">Resample when the ESS is under this share of the particles: 0 is SIS, and 1 is every step.</param>
/// <param name="Multinomial">Multinomial resampling in place of systematic.</param>
/// <param name="EssByLargest">Take the ESS as 1 over the largest normalised weight, not over the sum of squares.</param>
/// <param name="Paths">Whether to return a path.</param>
/// <param name="Conditional">Conditional SMC: the input holds a path, which is pinned in slot 0.</param>
sealed record FilterSettings(
    ulong Seed,
    int Particles,
    double[] Fixed,
    double Threshold = 0.5,
    bool Multinomial = false,
    bool EssByLargest = false,
    bool Paths = true,
    bool Conditional = false)
{
    /// <summary>The model's parameters in their order, from numbers that begin with the free ones.</summary>
    public double[] AllParameters(double[] free)
    {
        var next = 0;
        return Array.ConvertAll(Fixed, value => double.IsNaN(value) ? free[next++] : value);
    }
}

/// <summary>The rows of a filter's output. The weights are logs, proper ones, and include the prior.</summary>
static class FilterOutput
{
    /// <summary>The estimate of Z: the mean final weight of the fresh particles.</summary>
    public const int LogEvidence = 0;

    /// <summary>The final weight of the selected particle.</summary>
    public const int LogPicked = 1;

    /// <summary>The sum of the other fresh particles' final weights.</summary>
    public const int LogOthers = 2;

    /// <summary>The final weight of the pinned path.</summary>
    public const int LogPinned = 3;

    /// <summary>The step, from 1, at which every weight was zero; 0 if there was none.</summary>
    public const int DiedAt = 4;

    public const int Path = 5;
}
