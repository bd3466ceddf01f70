using System.Numerics;

namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// The standard normal's quantile function, to a relative error of 1e-9 in the far tails and 1e-11 elsewhere. With x = 2u - 1
/// and w = -log(1 - x^2), the quantile over x is nearly linear in w at first, and later in its root.
/// </summary>
static class NormalQuantile
{
    // Only one number in a thousand lies past this w.
    const double TailFrom = 6.25;

    const double MiddleOfCentre = TailFrom / 2, MiddleOfTail = 4.25;

    // Interpolation at Chebyshev's points for w from 0 to 6.25, in powers of the distance from the middle.
    static ReadOnlySpan<double> Centre =>
    [
        2.3386207100175462, 0.3396349587000676, -0.008532899058378075, -0.0010475115553414507,
        0.0002640817904893821, -1.9632883142196388e-05, -1.93084738352108e-06, 5.989139991555786e-07,
        -4.120300429921875e-08, -5.8258250276875e-09, 1.50796171936e-09, -7.45491472896e-11,
        -2.1236130381824e-11, 3.49653234089984e-12, 1.089130423386112e-13, -4.5772200912879614e-14,
    ];

    // The same for the root of w from 2.5 to 6, which is past the smallest uniform, 2^-53.
    static ReadOnlySpan<double> Tail =>
    [
        5.787277864954393, 1.4283249777902327, 0.0010080247486219294, -0.0008597139710961992,
        0.00029976612413829066, -9.095296961387105e-05, 3.183419739204856e-05, -1.4811652983155426e-05,
        7.309088390515389e-06, -4.047533804266149e-06, 2.6679583679000657e-06, -1.063516815118402e-06,
        -3.559327006781589e-08, 1.577283555989883e-07, -3.0061748993141486e-08, -1.2712733114773193e-09,
    ];

    /// <summary>The quantiles of a row of uniforms, into another row.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Of(ReadOnlySpan<Real> uniforms, Span<Real> normals)
    {
        // Two short loops overlap better in the processor than one long chain of dependent operations.
        for (var v = 0; v < uniforms.Length; v++)
            normals[v] = -Real.LogOfPositive(4 * uniforms[v] * (1 - uniforms[v]));
        for (var v = 0; v < uniforms.Length; v++)
        {
            var w = normals[v];
            var ratio = Polynomial(Centre, w - MiddleOfCentre);
            if ((w > TailFrom).Any)
                ratio = Real.Select(w > TailFrom, InTail(w), ratio);
            normals[v] = ratio * (2 * uniforms[v] - 1);
        }
    }

    [MethodImpl(NoInlining | AggressiveOptimization)]
    static Real InTail(Real w) => Polynomial(Tail, Real.Sqrt(w) - MiddleOfTail);

    // In groups of four terms, which are computed side by side.
    [MethodImpl(AggressiveInlining)]
    static Real Polynomial(ReadOnlySpan<double> c, Real at)
    {
        Vector<double> x = at.Values, x2 = x * x, x4 = x2 * x2;
        var first = new Vector<double>(c[0]) + x * c[1] + x2 * (new Vector<double>(c[2]) + x * c[3]);
        var second = new Vector<double>(c[4]) + x * c[5] + x2 * (new Vector<double>(c[6]) + x * c[7]);
        var third = new Vector<double>(c[8]) + x * c[9] + x2 * (new Vector<double>(c[10]) + x * c[11]);
        var fourth = new Vector<double>(c[12]) + x * c[13] + x2 * (new Vector<double>(c[14]) + x * c[15]);
        return new(first + x4 * second + x4 * x4 * (third + x4 * fourth));
    }
}
