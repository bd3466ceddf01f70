using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Diagnostics;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>A weighted sample of a run's posterior: its draws chain by chain, or its candidates set by set.</summary>
/// <param name="Quantities">A column for each point.</param>
/// <param name="LogWeights">0 for a draw.</param>
/// <param name="LogDensities">On the parameters' own scale, with the declared priors; null if the run did not keep them.</param>
/// <param name="SeriesLength">The points in each chain or set.</param>
/// <param name="SeriesPerGroup">How many consecutive series depend on each other.</param>
/// <param name="ShareOfCandidates">Their share of the candidates behind the run's evidence; 0 for draws.</param>
sealed record KeptPoints(
    Rows Quantities, double[] LogWeights, double[]? LogDensities, int SeriesLength, int SeriesPerGroup, double ShareOfCandidates)
{
    // An error from this many batches is good to about 5%, and each is long enough to hold most of the autocorrelation.
    const int MaxBatches = 256;

    // With this many independent groups, their spread gives an error that no slow drift of a chain can hide from.
    const int GroupsForBatches = 64;

    // A new model with very many derived quantities gets fewer points, to stay near 32 MB, but enough for figures and errors.
    const int MaxNumbers = 1 << 22, MinPoints = 2048, MinUnits = 16;

    [JsonIgnore]
    public int Count => LogWeights.Length;

    [JsonIgnore]
    public bool AreCandidates => ShareOfCandidates > 0;

    /// <summary>The run's candidates if it kept them and they say more than its draws; otherwise the draws.</summary>
    /// <param name="run">It has draws.</param>
    /// <param name="estimates">The run's.</param>
    /// <param name="target">The new model. It evaluates no density.</param>
    /// <param name="quantities">How many numbers each point will have under that model.</param>
    /// <param name="derives">Whether its derived quantities are the run's, and are wanted now.</param>
    public static KeptPoints Of(Checkpoint run, Estimates estimates, Target target, int quantities, bool derives)
    {
        var maxPoints = Math.Max(MinPoints, MaxNumbers / quantities);
        var draws = DrawsOf(run, maxPoints);
        if (run.Sampled!.Candidates is not { Count: > 0 } stored)
            return draws;
        var candidates = CandidatesOf(run, stored, maxPoints, target, derives);
        var drawsEss = estimates.Quantities.Select(each => each.BulkEss).Where(double.IsFinite).DefaultIfEmpty().Min();
        var candidatesEss = new Weights(candidates.Count).Set(candidates.LogWeights).Ess;
        return candidatesEss > Math.Min(drawsEss, draws.Count) ? candidates : draws;
    }

    /// <summary>
    /// The points of each batch. A batch holds whole groups, which are independent, or else a stretch of every chain. Either way
    /// the series of the batches' sums shows all the dependence among the points.
    /// </summary>
    public int[][] Batches()
    {
        var groupLength = SeriesLength * SeriesPerGroup;
        var groups = Count / groupLength;
        var isByGroup = AreCandidates || groups >= Math.Min(GroupsForBatches, SeriesLength);
        var units = isByGroup ? groups : SeriesLength;
        var batches = Math.Min(units, MaxBatches);
        return [.. Enumerable.Range(0, Count).GroupBy(BatchOf).Select(batch => batch.ToArray())];

        long BatchOf(int point) => (long)(isByGroup ? point / groupLength : point % SeriesLength) * batches / units;
    }

    static KeptPoints DrawsOf(Checkpoint run, int maxPoints)
    {
        var (sketch, logDensities) = (run.Sampled!.Sketch, run.Sampled.LogDensities);
        var chosen = EvenlySpread(sketch.Count, maxPoints / sketch.Chains);
        var places = Enumerable.Range(0, sketch.Chains).SelectMany(_ => chosen, (chain, draw) => (draw, chain)).ToArray();
        var points = new Rows(run.Plan!.Names.Length, places.Length);
        foreach (var (i, (draw, chain)) in places.Index())
            points.SetColumn(i, sketch[draw, chain][..points.Height]);
        var known = logDensities is null ? null : Array.ConvertAll(places, place => logDensities[place.draw, place.chain][0]);
        return new(points, new double[points.Count], known, chosen.Length, run.Plan.GroupSize, ShareOfCandidates: 0);
    }

    static KeptPoints CandidatesOf(Checkpoint run, Draws stored, int maxPoints, Target target, bool derives)
    {
        var plan = run.Plan!;
        var keptSets = KeptSets.Of(plan)!;
        var posterior = new Posterior(target, plan.Transform, new(), evaluate: null!) { Layout = plan.Layout };
        var candidates = new Candidates(plan, posterior);
        var chosen = EvenlySpread(stored.Count, maxPoints / plan.Tries);
        var points = new Rows(plan.Names.Length, chosen.Length * plan.Tries);
        List<double> logWeights = [], logDensities = [];
        foreach (var set in chosen.Select(place => keptSets.Restore(stored, place, candidates, derives)))
        {
            set.CopyColumns(0, set.Count, points, logWeights.Count);
            logWeights.AddRange(set[plan.Layout.LogWeight]);
            logDensities.AddRange(set[plan.Layout.LogDensity]);
        }
        var share = points.Count / new Averages(plan, run.Sampled!.Batches, run.Sampled.Head).Candidates;
        return new(points, [.. logWeights], [.. logDensities], plan.Tries, SetsPerNet(plan, stored, chosen), share);
    }

    // The parts of one net err in opposite ways, so they belong in one batch. Too few nets could give no error at all; their
    // parts then count as independent, which overstates it.
    static int SetsPerNet(Plan plan, Draws stored, int[] chosen)
    {
        var (kept, remainder) = Math.DivRem(plan.DrawnTogether / plan.Tries, stored.Stride);
        var areWhole = kept > 0 && remainder == 0 && chosen.Length == stored.Count;
        return areWhole && chosen.Length >= MinUnits * kept ? (int)kept : 1;
    }

    static int[] EvenlySpread(int count, int wanted)
    {
        var taken = Math.Min(count, Math.Max(wanted, MinUnits));
        return [.. Enumerable.Range(0, taken).Select(i => (int)((long)i * count / taken))];
    }
}
