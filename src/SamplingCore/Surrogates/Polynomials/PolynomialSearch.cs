using ActorMcmc.SamplingCore.Fitting;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>What a <see cref="PolynomialSearch"/> ends with.</summary>
/// <param name="Guide">The last fit, as chains would follow it.</param>
/// <param name="Agreement">The effective share of the weights of the model over the fit before, at points that it had not
/// seen.</param>
/// <param name="Draws">Where the learning chains stand, which is a little hotter than the posterior.</param>
/// <param name="Points">All that the rounds evaluated.</param>
sealed record FittedPolynomial(StepGuide Guide, double Agreement, Rows Draws, Rows Points);

/// <summary>
/// Fits a polynomial surrogate round one peak, in rounds. The first is drawn from the peak's Gaussian. The later ones are the
/// proposals of <see cref="LearningChains"/>, which first test the fit so far and then improve it. The rounds end when another
/// would cost more than it could save.
/// </summary>
/// <param name="context">The posterior, with residuals if the model gives them.</param>
/// <param name="cores">For the arithmetic.</param>
/// <param name="monitor">Takes the provisional estimates.</param>
sealed class PolynomialSearch(WarmUpContext context, Cores cores, WarmUpMonitor monitor)
{
    // 1 / beta - 1, times the root of the dimension. The rounds are hotter than the run, so that they show the fit its tails.
    const double LearningExcess = 0.8, FinalExcess = 0.25;

    // The first round is enough for linear residuals, or without those for a whole quadratic. Each later one adds this share.
    const int PointsPerDimension = 6, PointsPerProduct = 2;
    const double Growth = 0.5;

    // The points that are held, times their numbers. A regression holds a few copies, so this is about 100 MB each.
    const long MaxNumbers = 12_000_000;

    // A round seldom mends more than this share of what a fit's errors cost.
    const double ShareMended = 0.25;

    // A poor fit is not given up before it has had these points for each coordinate.
    const int PatientPointsPerDimension = 100;

    // Local steps take about this many more evaluations for an effective draw, for each unit of variance in the fit's errors.
    const double CostOfVariance = 4;

    // For that variance, the errors are cut off at this share from either end.
    const double OutlyingShare = 0.05;

    readonly Layout layout = context.Layout;
    readonly Matrices matrices = new(cores);
    readonly List<AnsweredPoints> batches = [];

    // For each round's fit: the evaluations that sampling with it would take.
    readonly List<double> costs = [];

    LearningChains chains = null!;
    double agreement;

    int Count => batches.Sum(batch => batch.Points.Count);

    /// <summary>The size of the first round.</summary>
    public static int FirstSize(int dimension, bool hasResiduals)
    {
        var forLinear = Math.Max(LearningChains.Count, PointsPerDimension * dimension);
        var forQuadratic = PointsPerProduct * CurvatureFit.ProductsIn(dimension);
        var isLinear = hasResiduals || (long)forQuadratic * dimension > MaxNumbers;
        return Rows.Pad(isLinear ? forLinear : Math.Max(forLinear, forQuadratic));
    }

    /// <param name="peak">The Gaussian to begin with.</param>
    /// <param name="patience">The most evaluations to spend on a fit that stays poor.</param>
    /// <returns>Null if no surrogate could be fitted.</returns>
    public async ValueTask<FittedPolynomial?> Run(Component peak, long patience)
    {
        if (!await Begin(peak) || Fit(peak, LearningExcess) is not { } guide)
            return null;
        for (var groups = GroupsInRound(); ; groups = GroupsInRound())
        {
            await RunRound(guide, groups);
            if (!IsWorthAnother(patience))
                break;
            guide = Fit(guide.Shape, LearningExcess) ?? guide;
        }
        while (chains.GroupsInFlight > 0)
            batches.Add((await chains.Test()).Tried);
        guide = Fit(guide.Shape, FinalExcess) ?? guide;
        return new(guide, agreement, chains.States, Rows.Joined(batches.ConvertAll(batch => batch.Points)));
    }

    // The chains start from the higher half of the first round, since a bend leaves many of a Gaussian's draws far down.
    async ValueTask<bool> Begin(Component peak)
    {
        var first = context.NewTable(FirstSize(layout.Dimension, context.Posterior.Query.Residuals));
        new Mixture([peak]).Draw(context.Streams, context.Take(first.Count), first, layout.Position);
        await context.Evaluate(first);
        batches.Add(AnsweredPoints.Of(first, context));

        var logDensities = first[layout.LogDensity].ToArray();
        var level = Ranks.Largest(logDensities, Math.Max(LearningChains.Count, first.Count / 2));
        if (!double.IsFinite(level))
            return false;
        var higher =
            new Weights(first.Count).Set(Array.ConvertAll(logDensities, log => log >= level ? 0 : double.NegativeInfinity));
        chains = new(context, cores, context.Resample(first, higher, LearningChains.Count));
        return true;
    }

    int GroupsInRound() => Math.Max(LearningChains.Count, (int)(Growth * Count)) / LearningChains.GroupSize;

    // After a long round one group is left in flight, so that the threads have work during the next fit.
    async ValueTask RunRound(StepGuide guide, int groups)
    {
        var errors = new List<double>();
        var leftInFlight = groups > 2 ? 1 : 0;
        for (var proposed = 0; proposed < groups || chains.GroupsInFlight > leftInFlight;)
        {
            for (; proposed < groups && chains.GroupsInFlight < 2; proposed++)
                chains.Propose(guide);
            var (tried, ofGroup, surrogate) = await chains.Test();
            batches.Add(tried);
            if (ReferenceEquals(surrogate, guide.Surrogate))
                errors.AddRange(ofGroup);
        }
        Score([.. errors]);
        monitor.SetProvisional(chains.States);
    }

    void Score(double[] errors)
    {
        agreement = errors.Length == 0 ? 0 : new Weights(errors.Length).Set(errors).Ess / errors.Length;
        var outlying = (int)(OutlyingShare * errors.Length);
        var (low, high) = (Ranks.Largest(errors, errors.Length - outlying), Ranks.Largest(errors, 1 + outlying));
        var usual = Array.ConvertAll(errors, error => Math.Clamp(error, low, high));
        var mean = usual.Sum() / usual.Length;
        var ofSteps = 1 + CostOfVariance * usual.Sum(error => (error - mean) * (error - mean)) / usual.Length;
        costs.Add(Planner.DefaultEss * Math.Min(1 / agreement, ofSteps));
    }

    bool IsWorthAnother(long patience)
    {
        var size = GroupsInRound() * LearningChains.GroupSize;
        var most = Math.Min(patience, MaxNumbers / (layout.Dimension + context.Posterior.Outputs.Height));
        if (size + LearningChains.GroupSize > context.Left || Count + size > most)
            return false;
        if (costs.Count < 2)
            return true;
        if (ShareMended * (costs[^1] - Planner.DefaultEss) < size)
            return false;
        var saved = costs.SkipLast(2).DefaultIfEmpty(double.PositiveInfinity).Min() - costs[^1];
        return Count < PatientPointsPerDimension * layout.Dimension || saved > size;
    }

    StepGuide? Fit(Component from, double excess)
    {
        var beta = 1 / (1 + excess / Math.Sqrt(layout.Dimension));
        var set = RegressionSet.Of(batches, context, matrices);
        var surrogate = set is null ? null : new PolynomialFit(set, context, matrices).Fit(beta);
        return surrogate is null ? null : new GuideTuner(surrogate, context, matrices).For(chains.States, from);
    }
}
