using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>Splits a large component of a mixture in two along its longest axis, keeping its mean and scale matrix.</summary>
sealed class ComponentSplit
{
    // The halves lie this many standard deviations to either side, as do the means of the two halves of a Gaussian.
    const double Separation = 0.8;

    // Power iteration. EM moves the halves afterwards, so a rough axis will do.
    const int PowerIterations = 12;

    // The first guess has uneven entries, so that no symmetry of the target makes it orthogonal to the axis.
    const double FirstGuessIncrement = 0.37;

    readonly int dimension;
    readonly double[] spreads;

    /// <param name="whole">Each coordinate is measured against its spread in this, so that units do not choose the axis.</param>
    public ComponentSplit(Component whole)
    {
        dimension = whole.Mean.Length;
        spreads = new double[dimension];
        var covariance = whole.Factor.Squared();
        for (var d = 0; d < dimension; d++)
            spreads[d] = Math.Sqrt(covariance[Triangle.Packed(d) + d]);
    }

    /// <summary>Replaces one component by its halves. Rank 0 is the largest by weight times width.</summary>
    public Component[] Apply(Component[] components, int rank)
    {
        var bySize = components.OrderByDescending(c => Scalar.Log(c.Weight) + c.Factor.LogDeterminant() / dimension);
        var parent = bySize.ElementAt(Math.Min(rank, components.Length - 1));
        var covariance = parent.Factor.Squared();
        var (axis, variance) = LongestAxis(covariance);
        var (low, high) = (new double[dimension], new double[dimension]);
        for (var d = 0; d < dimension; d++)
        {
            axis[d] *= Separation * Math.Sqrt(variance) * spreads[d];
            low[d] = parent.Mean[d] - axis[d];
            high[d] = parent.Mean[d] + axis[d];
            for (var j = 0; j <= d; j++)
                covariance[Triangle.Packed(d) + j] -= axis[d] * axis[j];
        }
        var half = parent with { Weight = parent.Weight / 2, Factor = Triangle.Cholesky(dimension, covariance) ?? parent.Factor };
        var others = Array.FindAll(components, c => !ReferenceEquals(c, parent));
        return [.. others, half with { Mean = low }, half with { Mean = high }];
    }

    // The leading eigenvector and eigenvalue, in units of the spreads.
    (double[] Axis, double Variance) LongestAxis(double[] covariance)
    {
        var axis = new double[dimension];
        for (var d = 0; d < dimension; d++)
            axis[d] = 1 + FirstGuessIncrement * d % 1;
        var length = 0.0;
        for (var round = 0; round < PowerIterations; round++)
        {
            var next = new double[dimension];
            for (var d = 0; d < dimension; d++)
                for (var j = 0; j < dimension; j++)
                    next[d] += covariance[Triangle.Symmetric(d, j)] / (spreads[d] * spreads[j]) * axis[j];
            var squares = 0.0;
            foreach (var value in next)
                squares += value * value;
            length = Math.Sqrt(squares);
            axis = Array.ConvertAll(next, value => value / length);
        }
        return (axis, length);
    }
}
