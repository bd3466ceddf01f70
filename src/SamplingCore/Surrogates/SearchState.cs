using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surveying;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>All that a <see cref="SurrogateSearch"/> carries from one round to the next.</summary>
/// <param name="Points">
/// Every finished round's points. The weights' row holds the log density with which each was proposed.
/// </param>
/// <param name="RoundEnds">The column after the last of each round.</param>
sealed record SearchState(Rows Points, int[] RoundEnds)
{
    /// <summary>What the latest points were drawn from; null before the first fit.</summary>
    public SurrogatePlan? Latest { get; init; }

    /// <summary>The inverse temperature of the last round that has been scored.</summary>
    public double? ScoredBeta { get; init; }

    /// <summary>The best so far among those at the final temperature.</summary>
    public SurrogatePlan? Best { get; init; }

    /// <summary>The effective draws for an evaluation that it promises.</summary>
    public double BestEfficiency { get; init; }

    /// <summary>The latest surrogate's modes.</summary>
    public Component[] Peaks { get; init; } = [];

    /// <summary>The model's own modes, that a <see cref="ModeCheck"/> found and the surrogate then lacked.</summary>
    public Peak[] MissedPeaks { get; init; } = [];

    /// <summary>The columns from which those checks have climbed.</summary>
    public int[] CheckedStarts { get; init; } = [];

    /// <summary>How many more checks are due.</summary>
    public int ChecksDue { get; init; }

    /// <summary>The checks' evaluations, which are not among the points.</summary>
    public int OtherEvaluations { get; init; }

    internal int Evaluations => Points.Count + OtherEvaluations;

    /// <summary>How far a surrogate is trusted, as a factor on the radius that holds most of the good points.</summary>
    public double Trust { get; init; }

    /// <summary>The variance that each rung of the annealing may add to the log weights.</summary>
    public double RungVariance { get; init; }

    /// <summary>The <see cref="RoundScore.Agreement"/> of each round that had a surrogate.</summary>
    public double[] Agreements { get; init; } = [];

    /// <summary>Those of the rounds at the final temperature, since a missed mode was last found.</summary>
    public double[] FinalAgreements { get; init; } = [];

    /// <summary>The evaluations made when the efficiency last rose by much.</summary>
    public int LastGainAt { get; init; }

    /// <summary>What it then rose to.</summary>
    public double LastGainTo { get; init; }

    /// <summary>The state with more evaluated points: a new round, or the rest of the last.</summary>
    public SearchState With(Rows more, bool isNewRound) => this with
    {
        Points = Rows.Joined([Points, more]),
        RoundEnds = [.. isNewRound ? RoundEnds : RoundEnds[..^1], Points.Count + more.Count],
    };

    /// <summary>The state once new mass has been found. What was learned without that proves nothing.</summary>
    public SearchState Unproven() =>
        this with { Best = null, BestEfficiency = 0, FinalAgreements = [], LastGainTo = 0, LastGainAt = Points.Count };

    /// <summary>The state on other axes, where its evaluations still serve and its surrogates do not.</summary>
    public SearchState On(Rows movedPoints) =>
        Unproven() with { Points = movedPoints, Latest = null, Peaks = [], MissedPeaks = [] };
}
