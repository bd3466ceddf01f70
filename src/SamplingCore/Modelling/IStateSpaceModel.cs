namespace ActorMcmc;

/// <summary>
/// A hidden Markov process seen through noise. A filter runs it with one particle in each lane; the parameters are the
/// same in all lanes. Steps count from 0.
/// </summary>
public interface IStateSpaceModel
{
    /// <summary>The static unknowns. There may be none.</summary>
    IReadOnlyList<Parameter> Parameters { get; }

    /// <summary>The names of the state's coordinates. The summary shows <c>name[1]</c> to <c>name[Steps]</c> for each.</summary>
    IReadOnlyList<string> States { get; }

    /// <summary>The length of the series.</summary>
    int Steps { get; }

    /// <summary>The log prior density of the parameters. Where it is -infinity, no filter runs.</summary>
    Real LogPrior(ReadOnlySpan<Real> p) => 0;

    /// <summary>Draws the state at a step from the one before, which is all zeros at step 0.</summary>
    void Move(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, Span<Real> state, Noise noise);

    /// <summary>Whether the step has an observation.</summary>
    bool IsObserved(int step) => true;

    /// <summary>The log density of the step's observation given the state.</summary>
    Real LogLikelihood(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> state);
}

/// <summary>
/// Added to a state-space model whose <see cref="IStateSpaceModel.Move"/> draws from a proposal other than the transition.
/// </summary>
public interface IGuided
{
    /// <summary>The log of the transition's density over the proposal's, for the move from previous to state.</summary>
    Real LogTransitionOverProposal(int step, ReadOnlySpan<Real> p, ReadOnlySpan<Real> previous, ReadOnlySpan<Real> state);
}
