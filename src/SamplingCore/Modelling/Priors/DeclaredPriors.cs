using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Modelling;

/// <summary>The product of a model's declared priors, each of which has a total mass of 1 within its bounds.</summary>
sealed class DeclaredPriors
{
    // A smaller mass is a difference of two nearly equal numbers, and has too few digits left.
    const double MinMass = 1e-10;

    // A distribution function's last bits differ between machines. Rounding its log to this step, 6e-8, takes them away.
    const double LogMassStep = 1.0 / (1 << 24);

    readonly (int Value, Prior Prior)[] terms;
    readonly (int Value, double Power)[] shares = [];
    readonly double logConstant;

    /// <param name="parameters">With the bounds that their priors set.</param>
    public DeclaredPriors(Parameter[] parameters)
    {
        var found = new List<(int, Prior)>();
        foreach (var declared in Declaration.Of(parameters))
        {
            if (declared is { Kind: ParameterKind.Simplex, Element.Prior: not null })
            {
                var dirichlet = new DirichletPrior(declared);
                logConstant += dirichlet.LogConstant;
                shares = [.. shares, .. dirichlet.Terms];
            }
            if (Prior.Of(declared.Element) is not { } prior)
                continue;

            // Sorting maps count! points onto each ordered vector.
            var logOrderings = declared.Count > 1 ? Scalar.LogGamma(declared.Count + 1) : 0;
            logConstant += logOrderings - declared.Count * LogMass(declared, prior);
            found.AddRange(Enumerable.Range(declared.First, declared.Count).Select(value => (value, prior)));
        }
        terms = [.. found];
    }

    public bool IsEmpty => terms.Length == 0 && shares.Length == 0;

    public double LogDensity(params double[] point) =>
        terms.Aggregate(logConstant, (total, term) => total + term.Prior.LogDensity(point[term.Value])[0])
        + shares.Sum(share => share.Power * Scalar.Log(point[share.Value]));

    /// <summary>Adds to a row for points whose first rows are the values. Out of bounds, the result means nothing.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AddLogDensities(Rows points, Span<Real> totals)
    {
        foreach (ref var total in totals)
            total += logConstant;
        foreach (var (value, prior) in terms)
            for (var v = 0; v < totals.Length; v++)
                totals[v] += prior.LogDensity(points.At(value, v));
        foreach (var (value, power) in shares)
            for (var v = 0; v < totals.Length; v++)
                totals[v] += power * Real.Log(points.At(value, v));
    }

    /// <summary>Adds to a gradient that has a row for each value.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void AddDerivatives(Rows points, Rows gradient, int firstRow)
    {
        foreach (var (value, prior) in terms)
            for (var v = 0; v < points.Vectors; v++)
                gradient.At(firstRow + value, v) += prior.Derivative(points.At(value, v));
        foreach (var (value, power) in shares)
            for (var v = 0; v < points.Vectors; v++)
                gradient.At(firstRow + value, v) += power / points.At(value, v);
    }

    static double LogMass(Declaration declared, Prior prior)
    {
        var (_, lower, upper) = declared.Element;
        if (declared.Kind == ParameterKind.Integer)
            return Scalar.Log((upper - lower + 1) / (prior.Upper - prior.Lower));
        if (lower == prior.Lower && upper == prior.Upper)
            return 0;
        var mass = prior.Mass(lower, upper);
        if (prior is Prior.Uniform)
            return Scalar.Log(mass);
        if (mass > MinMass)
            return Math.Round(Scalar.Log(mass) / LogMassStep) * LogMassStep;
        throw new InputException(Invariant($"The bounds of '{declared.Name}', {lower} and {upper}, leave almost nothing of ")
            + $"its prior, {declared.Element.Prior}. Declare a prior that suits them.");
    }
}
