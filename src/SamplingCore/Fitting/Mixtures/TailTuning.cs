using ActorMcmc.SamplingCore.Proposals;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>A proposal's efficiency turns on its tails, so they are tuned last: in shape, then in degrees of freedom.</summary>
static class TailTuning
{
    // Each stretch leans further on a few far points, so there are few, and each must cut the variance by 1%.
    const int MaxStretches = 3;
    const double MinGainOfStretch = 0.01;

    // The two alternatives to the usual degrees of freedom. Each scale makes up for part of the change in variance.
    const int LightDegrees = 30, HeavyDegrees = 6;
    const double LightScale = 1.04, HeavyScale = 0.94;

    // Lighter tails risk mass that the points have not shown, so they must cut the variance by 2%. Heavier ones need only cut it.
    const double MinGainOfLightTails = 0.02;

    /// <summary>The last component is the defensive one, and stays as it is.</summary>
    public static Component[] Tune(Component[] proposal, MixtureFit fit)
    {
        var logVariance = fit.LogVariance(proposal);
        for (var stretch = 0; stretch < MaxStretches; stretch++)
            if (!TryAdopt(fit.Stretch(proposal), MinGainOfStretch))
                break;
        if (!TryAdopt(WithTails(LightDegrees, LightScale), MinGainOfLightTails))
            TryAdopt(WithTails(HeavyDegrees, HeavyScale), minGain: 0);
        return proposal;

        Component[] WithTails(int degrees, double scale) =>
            [.. proposal[..^1].Select(c => c.WithTails(degrees, scale)), proposal[^1]];

        bool TryAdopt(Component[] trial, double minGain)
        {
            var trialLogVariance = fit.LogVariance(trial);
            if (!(trialLogVariance < logVariance - minGain))
                return false;
            proposal = trial;
            logVariance = trialLogVariance;
            return true;
        }
    }
}
