using System.Numerics;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Proposals;

/// <summary>A mixture's coefficients, laid out so that each lane can take those of its own component.</summary>
readonly struct ComponentTable
{
    public const int Degrees = 0;

    /// <summary>From here on: for each coordinate its mean, then its row of the factor.</summary>
    public const int FirstCoefficient = 1;

    // Adding 2^52 to a whole number leaves that number in the low bits.
    const double TwoToThe52 = 4503599627370496.0;

    readonly double[] values;
    readonly int count, stride;

    public ComponentTable(Component[] components, bool diagonal)
    {
        var dimension = components[0].Mean.Length;
        count = components.Length;
        stride = Rows.Pad(count);
        values = new double[stride * (1 + dimension + (diagonal ? dimension : Triangle.Packed(dimension)))];
        for (var k = 0; k < count; k++)
        {
            var entry = FirstCoefficient;
            values[k] = components[k].Degrees;
            for (var d = 0; d < dimension; d++)
            {
                values[stride * entry++ + k] = components[k].Mean[d];
                for (var j = diagonal ? d : 0; j <= d; j++)
                    values[stride * entry++ + k] = components[k].Factor[d, j];
            }
        }
    }

    /// <summary>Whether <see cref="Take"/> is about one instruction. Otherwise it takes two for each component.</summary>
    public bool IsQuick => count == 1 || (Avx512F.IsSupported && Real.Lanes == 8 && stride == 8);

    /// <summary>Whole numbers as indices.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector<long> Choice(Real component) =>
        Vector.AsVectorInt64((component + TwoToThe52).Values) & new Vector<long>(0xFFFF);

    [MethodImpl(AggressiveInlining)]
    public Real Take(int entry, Vector<long> choice)
    {
        if (Avx512F.IsSupported && Real.Lanes == 8 && stride == 8)
            return new(Avx512F.PermuteVar8x64(Vector512.LoadUnsafe(ref values[entry * 8]), choice.AsVector512()).AsVector());
        var taken = new Vector<double>(values[entry * stride]);
        for (var k = 1; k < count; k++)
        {
            var isChosen = Vector.Equals(choice, new Vector<long>(k));
            taken = Vector.ConditionalSelect(isChosen, new Vector<double>(values[entry * stride + k]), taken);
        }
        return new(taken);
    }
}
