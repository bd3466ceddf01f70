using ActorMcmc.SamplingCore.Modelling;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Where the answer to a query holds what.</summary>
static class AnswerRows
{
    /// <summary>The rows in the answer.</summary>
    public static int Outputs(this ModelShape shape, Query query) => query.Filter is { } filter
        ? FilterOutput.Path + (filter.Paths ? shape.Derived.Length : 0)
        : query.Residuals ? ResidualRows.First + ResidualRows.Count(shape)
        : shape.FirstDerivedRow(query) + (query.Derived ? shape.Derived.Length : 0);

    /// <summary>The derived values follow the log density and any gradient.</summary>
    public static int FirstDerivedRow(this ModelShape shape, Query query) => 1 + (query.Gradient ? shape.Parameters.Length : 0);
}
