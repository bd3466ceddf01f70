// A local level model of the annual flow of the Nile at Aswan, 1871-1970, in 10^8 m^3.
// The measurements are from Cobb (1978), Biometrika 65, as in R's datasets package. Column: flow, which may have gaps.
// level[1] ~ N(1000, 300), level[t] ~ N(level[t-1], sigma_level) and flow[t] ~ N(level[t], sigma_obs), with uniform priors.
using System.Runtime.CompilerServices;

sealed class NileModel(Data data) : IStateSpaceModel
{
    readonly double[] flow = data.VectorWithMissing("flow");

    public IReadOnlyList<Parameter> Parameters => [new("sigma_obs", 0, 300), new("sigma_level", 0, 150)];

    public IReadOnlyList<string> States => ["level"];

    public int Steps => flow.Length;

    public Real LogPrior(ReadOnlySpan<Real> p) => -Real.Log(300 * 150);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise) =>
        state[0] = step == 0 ? 1000 + 300 * noise.Normal() : previous[0] + p[1] * noise.Normal();

    public bool IsObserved(int step) => !double.IsNaN(flow[step]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) =>
        LogPdf.Normal(flow[step], state[0], p[0]);
}
