using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Finds the points of a batch whose log density is finite and whose gradient is not.</summary>
static class BadGradients
{
    /// <summary>Null if there are none. The outputs answer a <see cref="Query.Gradient"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Faults? Find(ModelShape shape, Rows inputs, Rows outputs)
    {
        long count = 0;
        string? first = null;
        for (var v = 0; v < outputs.Vectors; v++)
        {
            Mask isBad = default;
            for (var d = 0; d < shape.ValueCount; d++)
                isBad |= !Real.IsFinite(outputs.At(1 + d, v));
            isBad &= outputs.At(0, v) > Limits.LowestLogDensity;
            if (!isBad.Any)
                continue;
            for (var column = v * Real.Lanes; column < Math.Min(inputs.Count, (v + 1) * Real.Lanes); column++)
            {
                if (isBad.Bits[column % Real.Lanes] == 0)
                    continue;
                count++;
                first ??= Describe(shape, inputs.Column(column), outputs.Column(column)[1..]);
            }
        }
        return first is null ? null : new(count, first);
    }

    static string Describe(ModelShape shape, double[] inputs, double[] gradient)
    {
        var d = Array.FindIndex(gradient, derivative => !double.IsFinite(derivative));
        var point = shape.Describe(inputs[..shape.ValueCount]);
        return Invariant($"The gradient in '{shape.Parameters[d].Name}' is {gradient[d]} at {point}, ")
            + "where the density is finite.";
    }
}
