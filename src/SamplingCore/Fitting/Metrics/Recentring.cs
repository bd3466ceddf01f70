using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Fitting;

/// <summary>
/// At the end of a window of the <see cref="OrbitWarmUp"/>: fits the centring again, and takes the chains and the window's draws
/// to its coordinates. Only a traced model has terms to centre, so its gradients are quick, and are computed in place.
/// </summary>
/// <param name="planFor">Gives the warm-up's plan with a shape.</param>
/// <param name="target">The model.</param>
/// <param name="rows">Those of the chains' states.</param>
sealed class Recentring(Func<OrbitShape, Plan> planFor, Target target, OrbitRows rows)
{
    readonly Layout layout = rows.Layout;
    readonly NormalTerm[] terms = target.Facts!.NormalTerms;

    /// <param name="progress">At the end of a window.</param>
    /// <param name="leaders">The chains to learn from.</param>
    public async ValueTask<OrbitProgress> Of(OrbitProgress progress, int[] leaders)
    {
        var before = PosteriorFor(progress.Shape);
        var draws = Array.ConvertAll(progress.Snapshots, snapshot => WindowDraws.Points(snapshot, rows));
        Array.ForEach(draws, before.Locate);

        var plain = PosteriorFor(progress.Shape with { Centring = null });
        var chosen = Joined(draws, leaders);
        await MoveTo(plain, chosen, isGradientWanted: false);
        var centred = new CentringFit(chosen, plain.Outputs, firstRow: 1, plain.Parameters).Of(terms);
        var shape = progress.Shape with { Centring = centred is [] ? null : centred };
        if (shape.Centring is null && progress.Shape.Centring is null)
            return progress with { Evaluations = progress.Evaluations + plain.Effort.Evaluations };

        var after = PosteriorFor(shape);
        var states = Array.ConvertAll(progress.States, state => state.Slice(0, state.Count));
        foreach (var table in draws.Concat(states))
            await MoveTo(after, table, isGradientWanted: true);
        var snapshots = Array.ConvertAll(draws, table => WindowDraws.Snapshot(Packs(table), rows));
        return progress with
        {
            Shape = shape,
            States = states,
            Snapshots = snapshots,
            Evaluations = progress.Evaluations + plain.Effort.Evaluations + after.Effort.Evaluations,

            // The Jacobian has changed, which is no rise.
            Level = progress.Level + new WindowDraws(snapshots).Level - new WindowDraws(progress.Snapshots).Level,
        };
    }

    Posterior PosteriorFor(OrbitShape shape) => Posterior.InPlace(planFor(shape), target);

    async ValueTask MoveTo(Posterior posterior, Rows points, bool isGradientWanted)
    {
        posterior.Transform.PlaceEffects(points, layout.Position, terms);
        await posterior.Evaluate(points, address: 0);
        if (isGradientWanted)
            posterior.WriteGradient(points, points, rows.Gradient);
    }

    Rows Joined(Rows[] draws, int[] chains)
    {
        var joined = new Rows(layout.Height, draws.Length * chains.Length);
        for (var i = 0; i < joined.Count; i++)
            draws[i / chains.Length].CopyColumn(chains[i % chains.Length], joined, i);
        return joined;
    }

    static Rows[] Packs(Rows table) =>
        [.. Enumerable.Range(0, table.Count / Pack.Size).Select(pack => table.Slice(pack * Pack.Size, Pack.Size))];
}
