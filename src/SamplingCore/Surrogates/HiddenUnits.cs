using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Puts a network's hidden units where they can bend it: the new ones, and those that the posterior has shrunk away from.
/// </summary>
/// <param name="draws">Good points, as the network's inputs.</param>
/// <param name="context">For random numbers.</param>
sealed class HiddenUnits(Rows draws, WarmUpContext context)
{
    // A unit that bends the outputs by less than this over the posterior is of more use elsewhere.
    const double MinBend = 0.02;

    // The spread of a fresh unit's linear argument over the posterior, at which it is between a parabola and a corner.
    const double FreshSpread = 1.2;

    /// <summary>Nearly the same function, with this many units.</summary>
    public Network Refreshed(Network network, int units)
    {
        network = network.Widened(units);
        var pass = new NetworkPass(network);
        var arguments = new Rows(units, draws.Count);
        for (var v = 0; v < draws.Vectors; v++)
        {
            for (var d = 0; d < network.Dimension; d++)
                pass.Z[d] = draws.At(d, v);
            pass.Forward();
            for (var unit = 0; unit < units; unit++)
                arguments.At(unit, v) = pass.Preactivations[unit];
        }

        for (var unit = 0; unit < units; unit++)
            if (FoldIfStraight(network, unit, arguments[unit]))
                Reseed(network.Unit(unit));
        return network;
    }

    // Moves the straight line that fits a unit best into the outputs' linear terms, if that is all the unit does.
    static bool FoldIfStraight(Network network, int unit, ReadOnlySpan<double> arguments)
    {
        var (intercept, slope, unexplained) = BestLine(arguments);
        var column = network.Inputs + unit;
        var squaredWeights = 0.0;
        for (var output = 0; output < network.Outputs; output++)
            squaredWeights += network.Output(output)[column] * network.Output(output)[column];
        if (squaredWeights * unexplained > MinBend * MinBend)
            return false;

        for (var output = 0; output < network.Outputs; output++)
        {
            var row = network.Output(output);
            row[0] += row[column] * intercept;
            for (var input = 0; input < network.Inputs; input++)
                row[input] += row[column] * slope * network.Unit(unit)[input];
            row[column] = 0;
        }
        return true;
    }

    // The regression of a unit's value on its argument, and the variance that it leaves.
    static (double Intercept, double Slope, double Unexplained) BestLine(ReadOnlySpan<double> arguments)
    {
        double meanArgument = 0, meanValue = 0;
        foreach (var t in arguments)
        {
            meanArgument += t / arguments.Length;
            meanValue += Math.Sqrt(1 + t * t) / arguments.Length;
        }

        double ofArgument = 0, ofValue = 0, covariance = 0;
        foreach (var t in arguments)
        {
            var argument = t - meanArgument;
            var value = Math.Sqrt(1 + t * t) - meanValue;
            ofArgument += argument * argument / arguments.Length;
            ofValue += value * value / arguments.Length;
            covariance += argument * value / arguments.Length;
        }
        var slope = ofArgument > 0 ? covariance / ofArgument : 0;
        return (meanValue - slope * meanArgument, slope, ofValue - slope * covariance);
    }

    // A random direction, with the corner at one of the draws.
    void Reseed(Span<double> unit)
    {
        var dimension = unit.Length - 1;
        var corner = (int)(context.Uniform() * draws.Count) % draws.Count;
        unit[0] = 0;
        for (var d = 0; d < dimension; d++)
        {
            var normal = context.Streams.Normals(Purpose.WarmUp, Streams.From(context.Take(1))).Item1[0];
            unit[1 + d] = FreshSpread / Math.Sqrt(dimension) * normal;
            unit[0] -= unit[1 + d] * draws[d, corner];
        }
    }
}
