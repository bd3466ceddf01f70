using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>All that fixes the law of <see cref="GuidedSteps"/>.</summary>
/// <param name="Surrogate">What they leave unchanged.</param>
/// <param name="Shape">A Gaussian like the posterior, in whose standard deviations they are measured.</param>
/// <param name="StepSize">The typical leapfrog step.</param>
/// <param name="MaxLeaps">The most leapfrog steps in one.</param>
sealed record StepGuide(Surrogate Surrogate, Component Shape, double StepSize, int MaxLeaps);

/// <summary>
/// Hamiltonian moves on a surrogate, each with its own test there, so that they are reversible for it. Round a Gaussian such a
/// move is a Crank-Nicolson step. Round a surrogate it also follows the bends. An instance serves one thread.
/// </summary>
sealed class GuidedSteps(StepGuide guide)
{
    // An orbit of this length in standard deviations goes about a quarter of the way round a Gaussian. A bent surrogate needs a
    // few of them to forget a start.
    const double OrbitLength = 2.2, MaxOrbits = 3;

    // The runs ask for a mixture, of which a move at the share 1 takes only the metric.
    readonly AnnealedRuns runs =
        new(guide.Surrogate, [.. Enumerable.Repeat(guide.Shape.WithTails(Component.UsualDegrees, 1), 2)]);

    /// <summary>The mean chance with which the surrogate accepted the last moves.</summary>
    public double MeanChance => runs.Table[runs.ChanceRow].ToArray().Average();

    /// <summary>The surrogate's log density at the points of the last call, after any move.</summary>
    public Span<Real> LogDensities => runs.Table.Lanes(runs.LogSurrogateRow);

    /// <summary>Takes up the positions in the rows from firstRow on.</summary>
    public void StandAt(Rows points, int firstRow)
    {
        runs.Table.Resize(points.Count);
        for (var d = 0; d < guide.Surrogate.Dimension; d++)
            points.Lanes(firstRow + d).CopyTo(runs.Table.Lanes(d));
        runs.BeginWhereTheyAre();
    }

    /// <summary>
    /// Moves from where it stands, with the random numbers at consecutive addresses, and writes the new positions.
    /// </summary>
    /// <param name="size">The length, as a share of the longest.</param>
    /// <param name="streams">The random numbers.</param>
    /// <param name="first">The first column's address.</param>
    /// <param name="destination">Takes the positions.</param>
    /// <param name="firstRow">Where they start.</param>
    public void Move(double size, Streams streams, long first, Rows destination, int firstRow)
    {
        var length = size * Math.Min(MaxOrbits * OrbitLength, guide.MaxLeaps * guide.StepSize);
        var orbits = (int)Math.Ceiling(length / OrbitLength);
        var leaps = (int)Math.Ceiling(length / orbits / guide.StepSize);
        for (var orbit = 0; orbit < orbits; orbit++)
            runs.Move(new(Share: 1, length / orbits / leaps, leaps), streams.Child(Purpose.Local, orbit), first);
        destination.Resize(runs.Table.Count);
        for (var d = 0; d < guide.Surrogate.Dimension; d++)
            runs.Table.Lanes(d).CopyTo(destination.Lanes(firstRow + d));
    }
}
