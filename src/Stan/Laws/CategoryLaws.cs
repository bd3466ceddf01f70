using static ActorMcmc.Stan.Maths;

namespace ActorMcmc.Stan;

/// <summary>The laws of categories, of their counts and of their probabilities.</summary>
static class CategoryLaws
{
    public static readonly Dictionary<string, Function> All = new()
    {
        ["categorical_lpmf"] = a => OfCategories(a.Items(0), Array.ConvertAll(Probabilities(a, 1), Log)),
        ["categorical_logit_lpmf"] = a => OfCategories(a.Items(0), LogSoftmax(Logits(a, 1))),
        ["categorical_rng"] = a => a.Draws.Category(Probabilities(a, 0)),
        ["categorical_logit_rng"] = a => a.Draws.Category(Softmax(Logits(a, 0))),
        ["ordered_logistic_lpmf"] = a => Ordered(a, LogisticBetween),
        ["ordered_probit_lpmf"] = a => Ordered(a, NormalBetween),
        ["ordered_logistic_rng"] = a => CategoryOf(a, noise: Logit(a.Draws.Uniform())),
        ["ordered_probit_rng"] = a => CategoryOf(a, noise: a.Draws.Normal()),
        ["multinomial_lpmf"] = a => Multinomial(Counts(a), Array.ConvertAll(Probabilities(a, 1), Log)),
        ["multinomial_logit_lpmf"] = a => Multinomial(Counts(a), LogSoftmax(Logits(a, 1))),
        ["multinomial_rng"] = a => a.Draws.Counts(Trials(a), Probabilities(a, 0)),
        ["multinomial_logit_rng"] = a => a.Draws.Counts(Trials(a), Softmax(Logits(a, 0))),
        ["dirichlet_lpdf"] = Dirichlet,
        ["dirichlet_rng"] = a => a.Draws.Dirichlet(Concentrations(a, 0)),
        ["dirichlet_multinomial_lpmf"] = a => DirichletMultinomial(Counts(a), Concentrations(a, 1)),
        ["dirichlet_multinomial_rng"] = a => a.Draws.Counts(Trials(a), a.Draws.Dirichlet(Concentrations(a, 0))),
        ["hmm_marginal"] = HiddenMarkov,
    };

    /// <summary>The log of a standard law's mass between two cutpoints, less a location. A missing one is infinite.</summary>
    public delegate Number LogMassBetween(Number? lower, Number? upper, Number location);

    public static Number OfCategories(Number[] categories, Number[] logProbabilities) =>
        Sum(categories.Length, n => logProbabilities[Place(categories[n], logProbabilities.Length)]);

    public static Number Ordered(Value categories, Value locations, Number[][] cutpoints, LogMassBetween logMass)
    {
        foreach (var each in cutpoints)
            Structure.CheckOrdered(each, "cutpoints");
        var count = Arguments.CommonLength(categories, locations) ?? 1;
        if (cutpoints.Length != 1)
            ProgramFault.UnlessSameSize(count, cutpoints.Length);
        return Sum(count, n =>
        {
            var cuts = cutpoints[n % cutpoints.Length];
            var k = Place(categories[n], cuts.Length + 1);
            return logMass(k > 0 ? cuts[k - 1] : null, k < cuts.Length ? cuts[k] : null, locations[n]);
        });
    }

    public static Number LogisticBetween(Number? lower, Number? upper, Number location)
    {
        var aboveLower = lower is { } a ? -Softplus(a - location) : 0;
        var belowUpper = upper is { } b ? -Softplus(location - b) : 0;
        return aboveLower + belowUpper + (lower - upper is { } gap ? Log1MExp(gap) : 0);
    }

    // An interval above the middle is mirrored below it, where the masses keep their digits.
    static Number NormalBetween(Number? lower, Number? upper, Number location)
    {
        if (lower - location is not { } from || upper - location is not { } to)
            return (upper - location ?? location - lower) is { } limit ? NormalLogCdf(limit) : 0;
        var isHigh = from > 0;
        return LogDiffExp(NormalLogCdf(isHigh.Select(-from, to)), NormalLogCdf(isHigh.Select(-to, from)));
    }

    static Number Ordered(Arguments a, LogMassBetween logMass) =>
        Ordered(a[0], a.Checked(1, Rule.Finite, "eta"), a.Vectors(2), logMass);

    static Number CategoryOf(Arguments a, Number noise)
    {
        Structure.CheckOrdered(a.Items(1), "cutpoints");
        var latent = a.Checked(0, Rule.Finite, "eta").Number + noise;
        return 1 + a.Items(1).Count(cutpoint => cutpoint.Known < latent.Known);
    }

    static int Place(Number category, int count) => category.Whole >= 1 && category.Whole <= count
        ? category.Whole - 1
        : throw new Rejection(Invariant($"A category is {category}, but must be from 1 to {count}."));

    static Number[] Probabilities(Arguments a, int index)
    {
        Structure.CheckSimplex(a.Items(index), a.Describe("theta"));
        return a.Items(index);
    }

    static Number[] Logits(Arguments a, int index) => a.Checked(index, Rule.Finite, "beta").Items;

    static Number[] Concentrations(Arguments a, int index) => a.Checked(index, Rule.Positive, "alpha").Items;

    static Number[] Counts(Arguments a) => a.Checked(0, Rule.NotNegative, "outcome").Items;

    static int Trials(Arguments a) => a.Checked(1, Rule.NotNegative, "N").Number.Whole;

    static Number LogOrders(Number[] counts) => LogFactorial(Sum(counts)) - Sum(Array.ConvertAll(counts, LogFactorial));

    static Number Multinomial(Number[] counts, Number[] logProbabilities) =>
        LogOrders(counts) + Sum(Value.Zip(counts, logProbabilities, Times).Items);

    static Number DirichletMultinomial(Number[] counts, Number[] alpha) =>
        LogOrders(counts) + Sum(Value.Zip(alpha, counts, LogGammaRatio).Items) - LogGammaRatio(Sum(alpha), Sum(counts));

    static Value Dirichlet(Arguments a)
    {
        Concentrations(a, 1);
        var name = a.Describe("outcome");
        return VectorLaws.SumOverPairs(a, 0, 1, (theta, alpha) =>
        {
            Structure.CheckSimplex(theta, name);
            var terms = Value.Zip(alpha, theta, (shape, x) => TimesLog(shape - 1, x) - LogGamma(shape));
            return LogGamma(Sum(alpha)) + Sum(terms.Items);
        });
    }

    // The forward algorithm. Each step's weights are scaled to sum to 1, and the scales make up the likelihood.
    static Value HiddenMarkov(Arguments a)
    {
        var (logDensities, transitions, weights) = (a.Tensor(0), a.Square(1), a.Items(2));
        Structure.CheckSimplex(weights, a.Describe("rho"));
        foreach (var row in a.Vectors(1))
            Structure.CheckSimplex(row, a.Describe("Gamma"));
        var backwards = transitions.Transposed();
        Number total = 0;
        for (var step = 0; step < logDensities.Columns; step++)
        {
            var column = logDensities.Column(step);
            var shift = Detached(column.Aggregate(Max));
            var joint = Value.Zip(weights, column, (weight, logDensity) => weight * Exp(logDensity - shift));
            var scale = Sum(joint.Items);
            total += shift + Log(scale);
            weights = Matrices.Product(backwards, joint.Map(each => each / scale).Items);
        }
        return total;
    }
}
