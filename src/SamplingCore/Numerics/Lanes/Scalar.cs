namespace ActorMcmc.SamplingCore.Numerics;

/// <summary>
/// Single numbers through <see cref="Real"/>, because <see cref="Math.Exp"/> and its kin differ between machines.
/// </summary>
static class Scalar
{
    [MethodImpl(AggressiveOptimization)]
    public static double Exp(double x) => Real.Exp(x)[0];

    [MethodImpl(AggressiveOptimization)]
    public static double Log(double x) => Real.Log(x)[0];

    public static double LogSumExp(double a, double b) => Real.LogSumExp(a, b)[0];

    public static double LogGamma(double x) => Real.LogGamma(x)[0];
}
