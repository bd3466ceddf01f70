using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// What a run reports besides its plan's quantities, and how it shows them. Every checkpoint holds it, so a reader needs no
/// model. A model with neither generated quantities nor a <see cref="Presentation"/> has none.
/// </summary>
/// <param name="Generated">What is computed for the stored draws: the deferred derived quantities, then the generated.</param>
/// <param name="Deferred">How many of those are derived quantities; see <see cref="DeferredDerived"/>.</param>
sealed record Outline(NameList Generated, int Deferred)
{
    /// <summary>Whether the deferred quantities come only with the density, which is then evaluated again.</summary>
    public bool EvaluatesAgain { get; init; }

    /// <inheritdoc cref="Presentation.Engine"/>
    public string? Engine { get; init; }

    /// <inheritdoc cref="Presentation.WhyThisEngine"/>
    public string? WhyThisEngine { get; init; }

    /// <summary>The <see cref="Presentation.Shown"/>; null if everything is.</summary>
    public NameList? Shown { get; init; }

    public static Outline? Of(ModelShape shape, SamplerOptions options)
    {
        var deferred = DeferredDerived.Applies(shape, options) ? shape.Derived : [];
        if (deferred.Length == 0 && shape is { Generated: [], Presentation: null })
            return null;
        return new(new([.. deferred, .. shape.Generated]), deferred.Length)
        {
            EvaluatesAgain = deferred.Length > 0 && shape.AnswersWithDerived,
            Engine = shape.Presentation?.Engine,
            WhyThisEngine = shape.Presentation?.WhyThisEngine,
            Shown = shape.Presentation is { } presentation ? new([.. presentation.Shown]) : null,
        };
    }

    public IEnumerable<string> Notes()
    {
        if (WhyThisEngine is not null)
            yield return WhyThisEngine;
        if (Deferred == 0)
            yield break;
        var cost = EvaluatesAgain ? " That takes one more call of the model for each, which the evaluations do not count." : "";
        yield return Invariant($"The model has {Deferred:N0} derived quantities, too many to carry through sampling. ")
            + $"They are treated as generated: the checks pass over them, and they are computed for the stored draws only.{cost}";
    }
}
