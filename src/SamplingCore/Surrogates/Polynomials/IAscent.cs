using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>A climb that says which points it needs next, so that many can share each batch.</summary>
interface IAscent
{
    double[] Position { get; }

    double LogDensity { get; }

    /// <summary>Whether it has come as near to a peak as a regression needs, or can get no further.</summary>
    bool HasArrived { get; }

    /// <summary>The steps that it has taken or tried.</summary>
    int Steps { get; }

    /// <summary>A Gaussian at the position, with the curvature that it has measured; null if rounding has spoiled that.</summary>
    Component? Shape();

    double[][] Next();

    /// <summary>Takes the answers for the positions that it last asked for.</summary>
    void Take(AnsweredPoints answers);
}
