using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Sampling;

/// <summary>The rows that a chain's state has under orbits, after those of its <see cref="Layout"/>.</summary>
readonly record struct OrbitRows(Layout Layout)
{
    /// <summary>The first row of the log density's gradient by the position.</summary>
    public int Gradient => Layout.Height;

    /// <summary>The rows that a point on an orbit shares with a state.</summary>
    public int PointHeight => Gradient + Layout.Dimension;

    /// <summary>The chain's step size. It lies in the state so that the warm-up can change it without a new plan.</summary>
    public int Step => PointHeight;

    /// <summary>The steps of the longest orbit, which is the same for all chains.</summary>
    public int Steps => PointHeight + 1;

    /// <summary>How likely Metropolis's test was to pass at the end of the last orbit, with the first step size.</summary>
    public int Acceptance => PointHeight + 2;

    /// <summary>What became of the first step size in the last iteration, as an <see cref="OrbitEnd"/>.</summary>
    public int FirstEnd => PointHeight + 3;

    /// <summary>1 if the last iteration diverged.</summary>
    public int Diverged => PointHeight + 4;

    /// <summary>The chain's divergent iterations since the warm-up ended.</summary>
    public int Divergences => PointHeight + 5;

    /// <summary>The kinetic energy less the log density, with which the last orbit came to the state.</summary>
    public int Energy => PointHeight + 6;

    public int StateHeight => PointHeight + 7;
}
