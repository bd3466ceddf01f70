using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The declared prior of a simplex: a constant times a power of each share.</summary>
sealed class DirichletPrior
{
    readonly int first;
    readonly double[] concentrations;

    /// <param name="simplex">With a prior. One concentration stands for all of its shares'.</param>
    /// <exception cref="InputException">The prior is another law, or has another size.</exception>
    public DirichletPrior(Declaration simplex)
    {
        var text = new PriorText(simplex.Name, simplex.Element.Prior!);
        if (!text.IsDirichlet)
            throw new InputException($"'{simplex.Name}' is a simplex, whose prior can only be dirichlet.");
        first = simplex.First;
        concentrations = text.ReadConcentrations() switch
        {
            [var forAll] => [.. Enumerable.Repeat(forAll, simplex.Count)],
            var each when each.Length == simplex.Count => each,
            var other => throw text.Fault(Invariant($"It has {other.Length} numbers, and needs 1 or {simplex.Count}.")),
        };
        LogConstant = Scalar.LogGamma(concentrations.Sum()) - concentrations.Sum(Scalar.LogGamma);
        if (!double.IsFinite(LogConstant))
            throw text.Fault("Its values are too large or too small for a double.");
    }

    public double LogConstant { get; }

    /// <summary>The log density is the constant plus, for each of these, the power times the log of that value.</summary>
    public IEnumerable<(int Value, double Power)> Terms => concentrations.Select((each, share) => (first + share, each - 1));
}
