namespace ActorMcmc.SamplingCore.Autodiff;

/// <summary>Added to an <see cref="IModel"/> that is itself a compiled trace, as a Stan program is.</summary>
interface ITracedModel
{
    /// <summary>Where it gives NaN or +infinity, the model's own log density is taken.</summary>
    GradientProgram Program { get; }

    TraceFacts Facts { get; }

    /// <summary>The rule that a point breaks, as a sentence for the user; null if it breaks none.</summary>
    string? WhyRuledOut(double[] point);
}
