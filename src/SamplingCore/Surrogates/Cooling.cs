using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// The inverse temperatures of the search. It cools until it reaches <see cref="Warm"/>, and then takes turns between that, which
/// shows the surrogate the tails, and <see cref="Final"/>, which shows how the run itself will go.
/// </summary>
/// <param name="dimension">The posterior's.</param>
/// <param name="roundShare">The size of a round, as a share of the usual. Small rounds are not hurried as much.</param>
sealed class Cooling(int dimension, double roundShare)
{
    // 1 / beta - 1, times the root of the dimension. The first costs a Gaussian's weights about 2% and thickens the proposal's
    // tails, which makes up for that in a mean's error. The second costs them about two thirds.
    const double FinalExcess = 0.2, WarmExcess = 2;

    // The next target puts the elite's lowest point this far below its highest few, for each dimension. A Gaussian's draws
    // lie half the dimension deep, so most of its mass is then among the elite.
    const double EliteDepth = 0.25;

    // Each round cools by at least this, since a hot target can be harder to fit than the posterior; and by more if the
    // surrogate fitted it well.
    const double MinFactor = 1.3, MinFactorAfterAgreement = 3, Agreement = 0.6, MaxFactor = 8;

    // A few lucky points must not hold the temperature up.
    const int EliteOverLucky = 6;

    public double Final { get; } = 1 / (1 + FinalExcess / Math.Sqrt(dimension));

    public double Warm { get; } = 1 / (1 + WarmExcess / Math.Sqrt(dimension));

    public double Next(SearchState state, ReadOnlySpan<double> logDensities, int eliteCount)
    {
        var last = state.Latest?.Surrogate.Beta;
        if (last >= Warm)
            return last == Warm ? Final : Warm;

        var spread = Ranks.Largest(logDensities, 1 + eliteCount / EliteOverLucky) - Ranks.Largest(logDensities, eliteCount);
        var beta = Math.Max(double.Epsilon, EliteDepth * dimension / spread);
        if (last is { } before)
        {
            var minFactor = state.Agreements[^1] > Agreement ? MinFactorAfterAgreement : MinFactor;
            beta = Math.Clamp(beta, before * (1 + (minFactor - 1) * Math.Sqrt(roundShare)), before * MaxFactor);
        }
        return Math.Min(beta, Warm);
    }
}
