namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>
/// The form of a surrogate: h(z) - |g(z)|^2 / 2, where h and the vector g are linear in z and in one layer of hidden units.
/// With no hidden unit it is a Gaussian's log density. A narrow, bent ridge is where a smooth g crosses zero, so it needs few
/// units. A unit is sqrt(1 + t^2) of a linear t: a parabola near 0, and a corner from afar.
/// </summary>
/// <param name="Dimension">The inputs, and the length of g.</param>
/// <param name="Hidden">The hidden units.</param>
/// <param name="Weights">A row for each unit over 1 and z; then a row for each of g and for h over 1, z and the units.</param>
sealed record Network(int Dimension, int Hidden, double[] Weights)
{
    /// <summary>The constant 1 and z.</summary>
    internal int Inputs => 1 + Dimension;

    /// <summary>The inputs and the hidden units.</summary>
    internal int Features => Inputs + Hidden;

    /// <summary>The elements of g, then h.</summary>
    internal int Outputs => Dimension + 1;

    public static int WeightCount(int dimension, int hidden) =>
        hidden * (dimension + 1) + (dimension + 1) * (dimension + 1 + hidden);

    /// <summary>The standard normal's log density, less its constant.</summary>
    public static Network StandardNormal(int dimension)
    {
        var network = new Network(dimension, 0, new double[WeightCount(dimension, 0)]);
        for (var d = 0; d < dimension; d++)
            network.Output(d)[1 + d] = 1;
        return network;
    }

    public int UnitStart(int unit) => unit * Inputs;

    public int OutputStart(int output) => Hidden * Inputs + output * Features;

    public Span<double> Unit(int unit) => Weights.AsSpan(UnitStart(unit), Inputs);

    public Span<double> Output(int output) => Weights.AsSpan(OutputStart(output), Features);

    /// <summary>A copy with more hidden units, whose weights are all 0.</summary>
    public Network Widened(int hidden)
    {
        var wider = new Network(Dimension, hidden, new double[WeightCount(Dimension, hidden)]);
        Weights.AsSpan(0, Hidden * Inputs).CopyTo(wider.Weights);
        for (var output = 0; output < Outputs; output++)
            Output(output).CopyTo(wider.Output(output));
        return wider;
    }

    /// <summary>The same function of new inputs w, where z = offset + matrix w.</summary>
    public Network OfNewInputs(double[] offset, double[,] matrix)
    {
        var moved = this with { Weights = [.. Weights] };
        for (var unit = 0; unit < Hidden; unit++)
            Substitute(Unit(unit), moved.Unit(unit));
        for (var output = 0; output < Outputs; output++)
            Substitute(Output(output), moved.Output(output));
        return moved;

        void Substitute(ReadOnlySpan<double> row, Span<double> result)
        {
            result[1..Inputs].Clear();
            for (var d = 0; d < Dimension; d++)
            {
                result[0] += row[1 + d] * offset[d];
                for (var j = 0; j < Dimension; j++)
                    result[1 + j] += row[1 + d] * matrix[d, j];
            }
        }
    }

    /// <summary>The function times a positive factor, plus a shift.</summary>
    public Network Scaled(double factor, double shift)
    {
        var scaled = this with { Weights = [.. Weights] };
        for (var output = 0; output < Outputs; output++)
            foreach (ref var weight in scaled.Output(output))
                weight *= output < Dimension ? Math.Sqrt(factor) : factor;
        scaled.Output(Dimension)[0] += shift;
        return scaled;
    }
}
