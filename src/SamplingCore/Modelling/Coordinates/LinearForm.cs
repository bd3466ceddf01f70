using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A parameter, or its log, times a weight.</summary>
/// <param name="Value">The parameter's place.</param>
/// <param name="IsLog">Whether its log is meant.</param>
/// <param name="Weight">The factor.</param>
/// <param name="Times">The place of a parameter that is a second factor, as an autoregression's coefficient is.</param>
sealed record Summand(int Value, bool IsLog, double Weight, int? Times = null)
{
    public int[] Places() => Times is { } other ? [Value, other] : [Value];
}

/// <summary>A constant plus some <see cref="Summand"/>s, at points whose first rows are the parameters' values.</summary>
sealed record LinearForm(double Constant, Summand[] Summands)
{
    public bool IsSameAs(LinearForm other) => Constant == other.Constant && Summands.SequenceEqual(other.Summands);

    [MethodImpl(AggressiveInlining)]
    public Real At(Rows points, int vector)
    {
        Real sum = Constant;
        foreach (var summand in Summands)
        {
            var value = points.At(summand.Value, vector);
            var part = summand.Weight * (summand.IsLog ? Log(value) : value);
            sum += summand.Times is { } other ? part * points.At(other, vector) : part;
        }
        return sum;
    }

    /// <summary>The chain rule: adds a derivative by this form to those by the values, which start at a row.</summary>
    [MethodImpl(AggressiveInlining)]
    public void PassOn(Real derivative, Rows points, int vector, Rows byValue, int firstRow)
    {
        foreach (var summand in Summands)
        {
            var share = summand.Weight * derivative;
            var value = points.At(summand.Value, vector);
            if (summand.Times is { } other)
            {
                byValue.At(firstRow + other, vector) += share * (summand.IsLog ? Log(value) : value);
                share *= points.At(other, vector);
            }
            byValue.At(firstRow + summand.Value, vector) += summand.IsLog ? share / value : share;
        }
    }

    // Few forms have one, and the loops round the others should stay short.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Real Log(Real value) => Real.Log(value);
}
