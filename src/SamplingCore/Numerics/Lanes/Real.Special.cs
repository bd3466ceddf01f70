using System.Numerics;

namespace ActorMcmc;

// Like the functions in Real.Functions.cs, these give the same bits on every processor. Their polynomials interpolate at
// Chebyshev's points, and list the highest power first.
public readonly partial struct Real
{
    // The distance that the normal tail's variable puts in the middle of its range. Near this the fewest terms are needed.
    const double TailMiddle = 5;

    const double TanOfEighthPi = 0.41421356237309503;

    // With m the TailMiddle: (a + m) exp(a^2 / 2) times the normal's mass past a, in powers of (a - m) / (a + m).
    static ReadOnlySpan<double> NormalTail =>
    [
        -1.419192206432849e-10, -7.842796372949199e-10, 1.3221029721513332e-09, 9.268659041926676e-09,
        -7.0680456762835304e-09, -6.740161180882785e-08, 3.87533092545406e-08, 4.3345610196177315e-07,
        -3.337060351091711e-07, -2.768861633384181e-06, 3.979457180806132e-06, 1.6680843519646194e-05,
        -4.976236467508187e-05, -5.937558516344277e-05, 0.0005448989774454378, -0.0007978694284287859,
        -0.002993376760347635, 0.02079506680331947, -0.06911863870695671, 0.16502036617018967,
        -0.31353315667128584, 0.49530561596998063, -0.6653825028900568, 0.769193049750063,
    ];

    // (atan(u) / u - 1) / u^2, in powers of u^2, for u up to tan(pi / 8).
    static ReadOnlySpan<double> ArcTangent =>
    [
        0.016285756855221028, -0.034570561981427744, 0.04551593220626549, -0.05230454270650244,
        0.05878928997834775, -0.06666424885738255, 0.07692296375032143, -0.09090908753500877,
        0.11111111105155447, -0.14285714285659828, 0.19999999999999804, -0.3333333333333333,
    ];

    /// <summary>The sum of the products of two vectors' elements, in order.</summary>
    /// <exception cref="ArgumentException">Their lengths differ.</exception>
    [MethodImpl(AggressiveOptimization)]
    public static Real Dot(ReadOnlySpan<Real> a, ReadOnlySpan<Real> b)
    {
        RequireSameLength(a.Length, b.Length);
        Real sum = 0;
        for (var k = 0; k < a.Length; k++)
            sum += a[k] * b[k];
        return sum;
    }

    /// <inheritdoc cref="Dot(ReadOnlySpan{Real}, ReadOnlySpan{Real})"/>
    [MethodImpl(AggressiveOptimization)]
    public static Real Dot(ReadOnlySpan<double> a, ReadOnlySpan<Real> b)
    {
        RequireSameLength(a.Length, b.Length);
        Real sum = 0;
        for (var k = 0; k < a.Length; k++)
            sum += a[k] * b[k];
        return sum;
    }

    /// <inheritdoc cref="Dot(ReadOnlySpan{Real}, ReadOnlySpan{Real})"/>
    public static Real Dot(ReadOnlySpan<Real> a, ReadOnlySpan<double> b) => Dot(b, a);

    /// <summary>The angle of the point (x, y), from -pi to pi. Zeros and infinities are as in <see cref="Math.Atan2"/>.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real Atan2(Real y, Real x)
    {
        // The angle in the first eighth of a turn, which is then reflected into place.
        Real shorter = Min(Abs(x), Abs(y)), longer = Max(Abs(x), Abs(y));
        var tangent = Select(longer == 0, 0, Select(shorter == longer, 1, shorter / longer));
        var isFar = tangent > TanOfEighthPi;
        var u = Select(isFar, (tangent - 1) / (tangent + 1), tangent);
        var angle = Select(isFar, Math.PI / 4, 0) + (u + u * (u * u) * Polynomial(ArcTangent, u * u));

        angle = Select(Abs(y) > Abs(x), Math.PI / 2 - angle, angle);
        angle = Select(new(Vector.LessThan(Vector.AsVectorInt64(x.Values), Vector<long>.Zero)), Math.PI - angle, angle);
        return new(Vector.CopySign(angle.Values, y.Values));
    }

    /// <summary>
    /// The standard normal's distribution function: its mass below z. The relative error is about max(1, z^2) rounding errors.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real NormalCdf(Real z)
    {
        var tail = ScaledNormalTail(Abs(z)) * Exp(-0.5 * z * z);
        return Select(z < 0, tail, 1 - tail);
    }

    /// <summary>The log of <see cref="NormalCdf"/>, accurate in both tails. The log of the mass above z is that of -z.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real NormalLogCdf(Real z)
    {
        var scaled = ScaledNormalTail(Abs(z));
        var exponent = -0.5 * z * z;
        return Select(z < 0, exponent + Log(scaled), Log1P(-scaled * Exp(exponent)));
    }

    /// <summary>exp(a^2 / 2) times the standard normal's mass past a, for a of 0 or more.</summary>
    [MethodImpl(NoInlining | AggressiveOptimization)]
    internal static Real ScaledNormalTail(Real a)
    {
        var inverse = 1 / (a + TailMiddle);
        return Polynomial(NormalTail, 1 - 2 * TailMiddle * inverse) * inverse;
    }

    internal static void RequireSameLength(int first, int second)
    {
        if (first != second)
            throw new ArgumentException(Invariant($"The vectors must be of one length, but have {first} and {second} elements."));
    }

    // For an even number of coefficients. The odd and the even powers are computed side by side.
    [MethodImpl(AggressiveInlining)]
    static Real Polynomial(ReadOnlySpan<double> coefficients, Real x)
    {
        Real square = x * x, odd = coefficients[0], even = coefficients[1];
        for (var k = 2; k < coefficients.Length; k += 2)
        {
            odd = odd * square + coefficients[k];
            even = even * square + coefficients[k + 1];
        }
        return odd * x + even;
    }
}
