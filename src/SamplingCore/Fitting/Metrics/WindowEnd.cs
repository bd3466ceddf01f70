using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>What the <see cref="OrbitWarmUp"/> learns at the end of a window, and which phase follows.</summary>
/// <param name="progress">At the end of the window.</param>
/// <param name="chains">A copy of its states, which this changes.</param>
/// <param name="rows">Their rows.</param>
/// <param name="spent">The share of the budget that is used.</param>
sealed class WindowEnd(OrbitProgress progress, Population chains, OrbitRows rows, double spent)
{
    // On a Gaussian the best longest orbit lasts about this many of the largest standard deviations.
    const double LengthInWidths = 2.2;

    // Until the metric is known, long orbits would be wasted. The limit on their steps doubles with each window.
    const int StepsInDescent = 8, FirstStepsInShaping = 16, MaxStepsInShaping = 256;

    // Each iteration of the descent sheds about half of the excess energy, so these windows come down from 1e150.
    const int MaxDescentWindows = 120;

    // After this many, chains that still gain over half of what they gained before are crawling along a ridge. Only a metric
    // with directions can speed them up.
    const int WindowsBeforeCrawl = 6;
    const double MinShareOfRiseInCrawl = 0.5;

    // Chains that are still on their way get more time than a metric that only wavers.
    const int MinShapingWindows = 2, MaxShapingWindows = 12, MaxShapingWindowsWhileRising = 40;

    // Under a budget, these shares of it end the first two phases.
    const double BudgetForDescent = 0.3, BudgetForShaping = 0.6;

    // A phase goes on while any scale changes by more than this factor, which noise alone seldom gives.
    const double SettledInDescent = 4, SettledInShaping = 3;

    // Under a rough metric that is right for the median chain, its step lies between these.
    const double MinStepInDescent = 0.02, MaxStepInDescent = 1;

    // With fewer chains than this left to learn from, the others are replaced at once.
    const int MinChainsForFit = 4;

    // A retry follows the orbit in twice the steps, and then checks the way back.
    const double OrbitsOfRetry = 3;

    readonly WindowDraws draws = new(progress.Snapshots);
    readonly OrbitShape before = progress.Shape;

    double Step => WindowDraws.Median(chains.Of(rows.Step));

    // In equilibrium one chain's log density varies by the root of half the dimension, and the median of many by far less.
    bool IsRising => Rise > 1 + 0.5 * Math.Sqrt(0.5 * draws.Dimension);

    double Rise => draws.Level - progress.Level;

    bool IsCrawling => progress.Windows >= WindowsBeforeCrawl && Rise > MinShareOfRiseInCrawl * progress.Rise;

    public OrbitProgress Next()
    {
        var (phase, shape) = progress.Phase switch
        {
            OrbitPhase.Descent => AfterDescent(),
            _ when spent >= 1 => (OrbitPhase.Done, before),
            OrbitPhase.Shaping => AfterShaping(),
            OrbitPhase.Refining => AfterRefining(),
            _ => (OrbitPhase.Done, before),
        };
        shape = shape with { Step = Step };
        if (phase == OrbitPhase.Refining)
            chains.Fill(rows.Step, shape.Step);
        chains.Fill(rows.Steps, shape.Steps);
        var next = progress with { Phase = phase, Shape = shape, States = chains.States, Snapshots = [] };
        if (phase == OrbitPhase.Done)
            return Finished(next);
        return next with
        {
            Windows = phase == progress.Phase ? progress.Windows + 1 : 0,
            InWindow = 0,
            Retries = 0,
            Divergences = 0,
            Level = draws.Level,
            Rise = Rise,
        };
    }

    OrbitProgress Finished(OrbitProgress last) => last with
    {
        Shape = last.Shape with
        {
            Stages = OrbitShape.AllStages,
            RetryShare = (double)progress.Retries / (progress.InWindow * chains.Count),
        },
        HasSeparateModes = spent < 1 && ModeGap.IsFound(draws, before.Metric),
        DrawsPerGradient = draws.EssOfChain() / GradientsOfChain,
    };

    double GradientsOfChain =>
        OrbitKernel.MeanShareOfLength * before.Steps * (progress.InWindow + OrbitsOfRetry * progress.Retries / chains.Count);

    (OrbitPhase, OrbitShape) AfterDescent()
    {
        var metric = MetricFit.Rough(progress.Snapshots[^1], before.Metric.Scales);
        var factor = Math.Clamp(Step, MinStepInDescent, MaxStepInDescent) / Step;
        for (var c = 0; c < chains.Count; c++)
            chains[rows.Step, c] *= factor;

        var isSettled = (!IsRising || IsCrawling) && Change(metric) < SettledInDescent;
        var isOver = isSettled || progress.Windows >= MaxDescentWindows || spent >= BudgetForDescent;
        var shape = before with { Metric = metric, Length = Step * (isOver ? FirstStepsInShaping : StepsInDescent) };
        return (isOver ? OrbitPhase.Shaping : OrbitPhase.Descent, shape);
    }

    (OrbitPhase, OrbitShape) AfterShaping()
    {
        // Chains that are still arriving are far apart in mass, and it is too soon to say which are lost.
        var windows = progress.Windows + 1;
        var areArriving = IsRising && windows < MaxShapingWindowsWhileRising && spent < BudgetForShaping;
        var leaders = draws.Leaders(atLeast: areArriving ? chains.Count / 2 : 1);
        var shape = leaders.Length < MinChainsForFit ? before : Fitted(leaders);
        var isSettled = windows >= MinShapingWindows && leaders.Length >= MinChainsForFit
            && Change(shape.Metric) < SettledInShaping;
        var isOver = !areArriving && (isSettled || windows >= MaxShapingWindows || spent >= BudgetForShaping);
        if (isOver || leaders.Length < MinChainsForFit)
            Replace(Enumerable.Range(0, chains.Count), leaders);
        var maxSteps = Math.Min((long)FirstStepsInShaping << windows, MaxStepsInShaping);
        shape = shape with { Length = Math.Min(shape.Length, Step * maxSteps) };
        return isOver ? (OrbitPhase.Refining, shape with { Stages = OrbitShape.AllStages }) : (OrbitPhase.Shaping, shape);
    }

    // A chain that is stuck would pass for a wall, or for another mode.
    (OrbitPhase, OrbitShape) AfterRefining()
    {
        var leaders = draws.Leaders();
        Replace(draws.Stuck(), leaders);
        return (OrbitPhase.Settling, Fitted(leaders));
    }

    void Replace(IEnumerable<int> some, int[] leaders)
    {
        foreach (var (i, straggler) in some.Except(leaders).Index())
            chains.Replace(straggler, by: leaders[i % leaders.Length]);
    }

    OrbitShape Fitted(int[] leaders)
    {
        var (metric, width) = MetricFit.Fit(draws, leaders, before.Metric.Scales);
        return before with { Metric = metric, Length = LengthInWidths * width };
    }

    // The largest factor by which a scale has grown or shrunk.
    double Change(Metric metric) =>
        metric.Scales.Zip(before.Metric.Scales, (now, old) => Math.Max(now / old, old / now)).Max();
}
