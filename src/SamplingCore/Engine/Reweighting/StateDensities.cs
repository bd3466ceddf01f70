using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// Gathers chains' states during a block, and then gives their log densities on the parameters' own scale. It evaluates nothing.
/// </summary>
sealed class StateDensities(Plan plan, Posterior posterior)
{
    // States wait until this many fill the lanes. More would not fit the first-level cache.
    const int MinBatch = 64;

    readonly Layout layout = plan.Layout;
    readonly Transform transform = posterior.Transform;
    readonly List<double> found = [];
    readonly Rows scratch = new(plan.Layout.Height);

    // Where only weights travel, the last bit of a state's log density depends on who weighed it. That of its weight does not.
    readonly Candidates? proposal = plan.CanWeighAhead && !plan.SendsPoints ? new(plan, posterior) : null;
    Rows? waiting;
    int count;

    /// <summary>Takes the log Jacobian out of the points' log densities. Their first rows are written again.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void ToOwnScale(Rows points, Layout layout, Transform transform)
    {
        var logDensities = points.Lanes(layout.LogDensity);
        var logJacobians = new Real[logDensities.Length];
        transform.ToParameters(points, layout.Position, logJacobians);
        for (var v = 0; v < logDensities.Length; v++)
        {
            var own = logDensities[v] - logJacobians[v];
            logDensities[v] = Real.Select(own < double.PositiveInfinity, own, double.NegativeInfinity);
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public void Add(Rows state)
    {
        waiting ??= new(layout.Height, (int)Planner.RoundUp(MinBatch, state.Count));
        for (var row = layout.Position; row < layout.Height; row++)
            state[row].CopyTo(waiting[row][count..]);
        count += state.Count;
        if (count == waiting.Count)
            Convert();
    }

    /// <summary>One for each chain of each state since the last call.</summary>
    public double[] Take()
    {
        if (count > 0)
            Convert();
        double[] taken = [.. found];
        found.Clear();
        return taken;
    }

    [MethodImpl(AggressiveOptimization)]
    void Convert()
    {
        waiting!.CopyColumns(0, count, scratch.Resize(count), 0);
        if (proposal is not null)
        {
            // Under a density of 1, the weight is 1 over the proposal's.
            scratch[layout.LogDensity].Clear();
            proposal.WeighStates(scratch, first: 0);
            for (var i = 0; i < count; i++)
                scratch[layout.LogDensity, i] = waiting[layout.LogWeight, i] - scratch[layout.LogWeight, i];
        }
        ToOwnScale(scratch, layout, transform);
        found.AddRange(scratch[layout.LogDensity]);
        count = 0;
    }
}
