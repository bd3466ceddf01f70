using ActorMcmc.SamplingCore.Tests;

namespace ActorMcmc.Benchmarks;

/// <summary>A spread of the tests' posteriors with exact moments, and a few easy ones to set beside them.</summary>
static class AwkwardPosteriors
{
    public static Reference[] All() =>
    [
        // Odd units and huge bounds.
        Awkward("tiny-units-line"), Awkward("huge-units-line"), Hard("scales"), Awkward("wide-bounds-peak"),

        // Penalties and hard edges.
        Awkward("finite-penalty"), Awkward("sloping-penalty"), Hard("island"),

        // Several modes and narrow peaks.
        Awkward("wide-bounds-second-mode"), Hard("far-mode"), Hard("uneven-modes"), Hard("labels3"),
        Awkward("two-changepoints"), Awkward("needle-on-flat-floor"),

        // Heavy tails, bends and rotations.
        Hard("heavy-tails"), Hard("funnel3"), Awkward("dugongs"), Hard("banana"), Hard("ridge"),
        Reference.Of("rotated-banana", RotatedBanana()),

        // Kinds of parameter, and a declared prior.
        Kind("periodic"), Kind("integer"), Kind("unbounded integer"), Kind("positive knots"), Kind("simplex"), Kind("loguniform"),
    ];

    public static Reference[] Easy() =>
    [
        Reference.Of("normal", HardTargets.Gaussian([3], [2], 0)),
        Awkward("line"),
        Reference.Of("correlated5", HardTargets.Gaussian([0, 1, 2, 3, 4], [1, 2, 0.5, 1, 3], 0.6)),
    ];

    static Reference Awkward(string name) => Reference.Of(name, AwkwardTargets.Named(name));

    static Reference Hard(string name) => Reference.Of(name, HardTargets.Named(name));

    static Reference Kind(string name) => Reference.Of(name.Replace(' ', '-'), KindTarget.Named(name));

    // Turned by 45 degrees. The banana's coordinates are uncorrelated with mean 0, so each new one has their mean variance.
    static Known RotatedBanana()
    {
        var banana = HardTargets.Named("banana");
        var cosine = Math.Sqrt(0.5);
        var sd = Math.Sqrt(banana.Sds.Average(each => each * each));
        return banana with { Log = p => banana.Log([cosine * (p[0] + p[1]), cosine * (p[1] - p[0])]), Sds = [sd, sd] };
    }
}
