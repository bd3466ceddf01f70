// Independent Gaussians with sd 0.5 and the means in the column mean, built one coordinate at a time.
// The proposal is N(-2, 2) for the first and N(the one before, step_sd) for the rest. The evidence is 1.
using System.Runtime.CompilerServices;

sealed class GaussianPathModel(Data data) : IStateSpaceModel, IGuided
{
    readonly double[] means = data.Vector("mean");
    readonly double stepSd = data.Scalar("step_sd", 2) is var sd and > 0
        ? sd
        : throw new InputException("step_sd must be positive.");

    public IReadOnlyList<Parameter> Parameters => [];

    public IReadOnlyList<string> States => ["x"];

    public int Steps => means.Length;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise) =>
        state[0] = step == 0 ? -2 + 2 * noise.Normal() : previous[0] + stepSd * noise.Normal();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state) =>
        LogPdf.Normal(state[0], means[step], 0.5);

    // The whole target is in the likelihood, so the transition is flat.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real LogTransitionOverProposal(
        int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, ReadOnlySpan<Real> state) =>
        -LogPdf.Normal(state[0], step == 0 ? -2 : previous[0], step == 0 ? 2 : stepSd);
}
