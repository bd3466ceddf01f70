namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>How the results of a model that was translated from another language are shown, in that language's terms.</summary>
/// <param name="Engine">What runs it; null for a user's own program.</param>
/// <param name="Shown">
/// The parameters, derived and generated quantities that summaries and exports list, in their order. The rest are hidden.
/// </param>
sealed record Presentation(string? Engine, IReadOnlyList<string> Shown)
{
    /// <summary>A hidden generated quantity of this name is exported in place of the sampled log density.</summary>
    public const string LogDensityName = "lp__";

    /// <summary>Why a quicker engine could not be used, as a sentence for the user.</summary>
    public string? WhyThisEngine { get; init; }
}

/// <summary>Added to a model whose quantities are not all the user's own.</summary>
interface IPresented
{
    Presentation? Presentation { get; }
}
