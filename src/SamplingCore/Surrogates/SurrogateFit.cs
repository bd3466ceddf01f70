using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// Regresses a surrogate on every evaluation so far, in the simplest form that predicts fresh points. The first is a quadratic,
/// and each later one starts from the one before, with a few more hidden units if that fitted poorly.
/// </summary>
/// <param name="set">The evaluations.</param>
/// <param name="evaluations">How many have been made in all.</param>
/// <param name="context">For random numbers.</param>
/// <param name="cores">For the arithmetic.</param>
sealed class SurrogateFit(TrainingSet set, int evaluations, WarmUpContext context, Cores cores)
{
    // The network grows by a quarter a round, or by the minimum, while there are this many informative points for each weight.
    const double PointsPerWeight = 1.5;
    const int MinNewUnits = 4, MaxUnits = 96;

    // The errors that set the prior's strength: below the first they cost no efficiency, and above the second the prior would
    // flatten the fit.
    const double MinNoise = 0.02, MaxNoise = 1, NoisePerMedianError = 2;

    // Up to this many evaluations a posterior counts as easy. Its units have few weights, and a fit takes about a tenth of a
    // second. The weights then grow as the square of the evaluations, and the multiplications as the square of that.
    const double EasyEvaluations = 3500, EasyUnitWeights = 400, MaxUnitWeights = 1300;
    const double EasyMultiplications = 3e9, MaxMultiplications = 2e10;
    const int MinSteps = 4, MaxSteps = 60;

    // A network that was shaped by hotter targets can be stuck where a small, fresh one is not. That replaces it if its loss on
    // the fresh points, which neither has seen, is under this share.
    const double RivalLossShare = 0.9, RivalNoise = 0.3;
    const int MaxRivalUnits = 6, MaxRivalSteps = 15;

    readonly int dimension = context.Layout.Dimension;
    readonly HiddenUnits units = new(set.Good, context);

    /// <summary>Whether a small, fresh network may replace the last one. Late in a search that would lose too much.</summary>
    public bool MayStartOver { get; init; }

    double Difficulty => DifficultyAfter(evaluations);

    /// <summary>1 for a posterior that has needed few evaluations, and then growing as their square.</summary>
    public static double DifficultyAfter(int evaluations) =>
        Math.Max(1, evaluations / EasyEvaluations * (evaluations / EasyEvaluations));

    /// <param name="earlier">The last round's surrogate.</param>
    /// <param name="reference">The law at a beta of 0.</param>
    /// <param name="fittedPoorly">Whether that surrogate needs more than new points.</param>
    public Surrogate Fit(Surrogate? earlier, ReferenceLaw reference, bool fittedPoorly)
    {
        var trainer = new NetworkTrainer(set, set.Count, cores);
        var network = earlier is null ? Network.StandardNormal(dimension) : set.CarryOver(earlier);
        if (MayStartOver && fittedPoorly && network.Hidden > 0)
        {
            var rival = Rival(Math.Min(MaxRivalUnits, network.Hidden / 2));
            if (!(RivalLossShare * trainer.LossOnFresh(network) < trainer.LossOnFresh(rival)))
                network = rival;
        }

        var noise = Math.Clamp(NoisePerMedianError * trainer.MedianErrorOnFresh(network), MinNoise, MaxNoise);
        if (fittedPoorly)
            network = units.Refreshed(network, UnitsAfter(network.Hidden));
        network = trainer.Fit(network, noise, StepsFor(network));
        return new(set.Inputs, network, set.Beta, set.Top, set.Radius, set.Ceiling, reference);
    }

    Network Rival(int hidden)
    {
        var trainer = new NetworkTrainer(set, set.Seen, cores);
        var quadratic = Network.StandardNormal(dimension);
        quadratic = trainer.Fit(quadratic, RivalNoise, Math.Min(MaxRivalSteps, StepsFor(quadratic) / 2));
        var bent = units.Refreshed(quadratic, hidden);
        return trainer.Fit(bent, RivalNoise, Math.Min(MaxRivalSteps, StepsFor(bent) / 2));
    }

    int UnitsAfter(int now)
    {
        var next = Math.Min(MaxUnits, now + Math.Max(MinNewUnits, now / 4));
        var affordable = Network.WeightCount(dimension, 0) + Math.Min(MaxUnitWeights, EasyUnitWeights * Difficulty);
        var maxWeights = Math.Min(set.Informative / PointsPerWeight, affordable);
        while (next > Math.Max(now, MinNewUnits) && Network.WeightCount(dimension, next) > maxWeights)
            next--;
        return next;
    }

    int StepsFor(Network network)
    {
        double weights = network.Weights.Length;
        var perStep = 0.5 * weights * weights * (set.Informative + weights);
        var allowed = Math.Min(MaxMultiplications, EasyMultiplications * Difficulty * Difficulty);
        return (int)Math.Clamp(allowed / perStep, MinSteps, MaxSteps);
    }
}
