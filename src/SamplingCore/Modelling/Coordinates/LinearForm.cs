using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>A parameter, or its log, times a weight.</summary>
/// <param name="Value">The parameter's place.</param>
/// <param name="IsLog">Whether its log is meant.</param>
/// <param name="Weight">The factor.</param>
sealed record Summand(int Value, bool IsLog, double Weight);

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
            sum += summand.Weight * (summand.IsLog ? Log(value) : value);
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
            byValue.At(firstRow + summand.Value, vector) += summand.IsLog ? share / points.At(summand.Value, vector) : share;
        }
    }

    // Few forms have one, and the loops round the others should stay short.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Real Log(Real value) => Real.Log(value);
}
