using ActorMcmc.SamplingCore.Auditing;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Surveying;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Surrogates;

/// <summary>
/// A surrogate as a cheap model of its positions, so that the searches which a cheap model gets can run on it. They cost no
/// evaluation of the real model, and never wait.
/// </summary>
sealed class SurrogateAsModel(Surrogate surrogate) : IModel
{
    readonly SurrogateDensity density = new(surrogate);
    readonly Real[] gradient = new Real[surrogate.Dimension];

    public IReadOnlyList<Parameter> Parameters { get; } = Parameter.Vector("position", surrogate.Dimension);

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        var logDensity = density.Evaluate(p, gradient);
        return Real.Select(logDensity < double.PositiveInfinity, logDensity, double.NegativeInfinity);
    }

    public double LogDensityAt(double[] position) => LogDensity([.. position.Select(x => (Real)x)])[0];

    /// <summary>The peaks that ascents from some positions reach, the most probable first.</summary>
    public List<Peak> Peaks(IEnumerable<double[]> starts)
    {
        var search = new PeakSearch(NewContext());
        var ascents = starts.Select(start => new BfgsAscent([.. start], LogDensityAt(start)));
        search.Ascend([.. ascents.Where(ascent => double.IsFinite(ascent.LogDensity))]).AsTask().GetAwaiter().GetResult();
        return search.Peaks;
    }

    /// <inheritdoc cref="RidgeWalk.Peaks"/>
    public List<Peak> Follow(RidgeWalk walk, double[] from, Tail tail, double logEvidence) =>
        walk.Peaks(NewContext(), from, tail, logEvidence).AsTask().GetAwaiter().GetResult();

    // Ascents from given starts take no random numbers.
    WarmUpContext NewContext()
    {
        var target = Target.Of(this);
        var posterior = new Posterior(target, new([.. Parameters], unconstrained: false), new(),
            (query, inputs, _, outputs) => new(target.Evaluate(query, inputs, outputs)));
        return new(posterior, new Streams(0), 0);
    }
}
