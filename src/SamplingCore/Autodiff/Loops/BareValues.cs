namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>
/// The functions of <see cref="Slopes"/> whose derivatives are dear, without them. Loops that need no gradient call them by name.
/// </summary>
static class BareValues
{
    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real Sqrt(Real x) => Real.Sqrt(x);

    [MethodImpl(AggressiveOptimization)]
    public static Real Log(Real x) => Real.Log(x);

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real Log1P(Real x) => Real.Log1P(x);

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real ExpM1(Real x) => Real.ExpM1(x);

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real Pow(Real x, Real y) => Real.Pow(x, y);

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real LogGamma(Real x) => Real.LogGamma(x);

    [MethodImpl(AggressiveInlining | AggressiveOptimization)]
    public static Real LogGammaRatio(Real a, Real b) => LogPdf.LogGammaRatio(a, b);

    /// <summary>log |Gamma(x)|. Below 0 it follows from Gamma(x) Gamma(1 - x) = pi / sin(pi x).</summary>
    [MethodImpl(AggressiveOptimization)]
    public static Real LogAbsGamma(Real x)
    {
        var direct = Real.LogGamma(x);
        if (!(x < 0).Any)
            return direct;
        var reflected = LogPdf.LogPi - Real.Log(Real.Abs(Real.SinCosOfTurns(x * 0.5).Sin)) - Real.LogGamma(1 - x);
        return Real.Select(x < 0, reflected, direct);
    }
}
