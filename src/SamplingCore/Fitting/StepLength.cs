using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>Tunes the size of a Crank-Nicolson step, from 0 to 1, by the share of the chains that move.</summary>
static class StepLength
{
    public const double First = 0.7;

    // As for a random walk, the steps go furthest when about this share of single tries are taken.
    const double WantedShareOfOneTry = 0.27;

    const double Min = 0.01, Gain = 2;

    /// <param name="size">The size so far.</param>
    /// <param name="share">The share that moved with it.</param>
    /// <param name="tries">In each step.</param>
    /// <param name="rate">1 at first, and less as the size should settle.</param>
    public static double After(double size, double share, int tries, double rate)
    {
        var wanted = 1 - Real.Pow(1 - WantedShareOfOneTry, Math.Sqrt(tries))[0];
        return Math.Clamp(size * Scalar.Exp(Gain * rate * (share - wanted)), Min, 1);
    }
}
