namespace ActorMcmc.SamplingCore;

/// <summary>Finds a surrogate's modes, with the search that a cheap model gets. It costs no evaluation of the model.</summary>
static class SurrogatePeaks
{
    /// <summary>The peaks that ascents from some positions reach, the most probable first.</summary>
    public static List<Peak> Find(Surrogate surrogate, IEnumerable<double[]> starts, Streams streams)
    {
        var model = new AsModel(surrogate);
        var target = Target.Of(model);
        var posterior = new Posterior(target, new([.. model.Parameters], unconstrained: false), new(),
            (query, inputs, _, outputs) => new(target.Evaluate(query, inputs, outputs)));
        var search = new PeakSearch(new(posterior, streams, 0));
        var ascents = starts.Select(start => new BfgsAscent([.. start], model.LogDensity([.. start.Select(x => (Real)x)])[0]));
        search.Ascend([.. ascents.Where(ascent => double.IsFinite(ascent.LogDensity))]).AsTask().GetAwaiter().GetResult();
        return search.Peaks;
    }

    sealed class AsModel(Surrogate surrogate) : IModel
    {
        readonly SurrogateDensity density = new(surrogate);
        readonly Real[] gradient = new Real[surrogate.Network.Dimension];

        public IReadOnlyList<Parameter> Parameters { get; } = Parameter.Vector("position", surrogate.Network.Dimension);

        public Real LogDensity(ReadOnlySpan<Real> p)
        {
            var logDensity = density.Evaluate(p, gradient);
            return Real.Select(logDensity < double.PositiveInfinity, logDensity, double.NegativeInfinity);
        }
    }
}
