using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Proposals;
using ActorMcmc.SamplingCore.Tempered;

namespace ActorMcmc.SamplingCore.Auditing;

/// <summary>Mass that a fit does not reach.</summary>
/// <param name="Share">How much it is, of the whole posterior.</param>
/// <param name="Points">Some evaluated points in it, a column each.</param>
sealed record MissedMass(double Share, Rows Points);

/// <summary>
/// Looks for mass that an independent proposal does not reach. Even weights prove nothing, since a proposal never sees what it
/// misses. So the audit goes by points that come from elsewhere, and asks what weights they would have had.
/// </summary>
/// <param name="context">The posterior.</param>
/// <param name="logWeights">The log of each point's importance weight under the proposal, over the mean weight.</param>
sealed class MassAudit(WarmUpContext context, Func<Rows, double[]> logWeights)
{
    /// <summary>Less than this moves no mean or evidence by more than its error, unless it lies far out.</summary>
    public const double NegligibleShare = 0.005;

    // A default run draws a place of this weight, with a hundredth of the mass, only a handful of times.
    const double HugeWeight = 200;

    const int KeptPoints = 32;

    readonly Layout layout = context.Layout;

    /// <summary>The share of their time that chains with local moves spend in places of huge weight.</summary>
    /// <param name="draws">Points that roughly follow the posterior, from which they start.</param>
    /// <param name="chains">In whole stripes.</param>
    /// <param name="turns">The moves of each. Only those of the second half count.</param>
    /// <param name="kind">One kind of try for every move, in place of the usual cycle.</param>
    public async ValueTask<MissedMass> ByChains(Rows draws, int chains, int turns, TryKind? kind = null)
    {
        var rows = new TemperedRows(context.Posterior);
        var rung = Rung.From(1, draws, rows);
        var columns = new TemperedColumns(context.Posterior, context.Evaluate, context.Reference, [rung], (0, chains));
        var moves = new TemperedMoves(columns, context.Reference, tries: 1) { LooksFar = false };
        var points = context.NewTable(chains);
        for (var c = 0; c < chains; c++)
            draws.CopyColumn((int)((long)c * draws.Count / chains), points, c);
        columns.EvaluateBase(points);

        var visited = context.NewTable(chains * (turns - turns / 2));
        for (var turn = 0; turn < turns; turn++)
        {
            var streams = context.Streams.Child(Purpose.Local, context.Take(1));
            await (kind is { } only ? moves.Tries.Move(points, only, streams) : moves.Move(points, turn, streams));
            if (turn >= turns / 2)
                points.CopyColumns(0, chains, visited, chains * (turn - turns / 2));
        }
        var missed = AmongHugeWeights(visited, new double[visited.Count]);
        return missed with { Share = missed.Share / visited.Count };
    }

    /// <summary>The mass in places of huge weight, by importance sampling from another mixture.</summary>
    /// <param name="other">It comes from a survey that knew nothing of the proposal.</param>
    /// <param name="count">The draws from it.</param>
    /// <param name="logEvidence">The log of the mass that the proposal finds.</param>
    public async ValueTask<MissedMass> BySampling(Component[] other, int count, double logEvidence)
    {
        var sample = await context.Sample(new(other), count);
        var logMean = logEvidence + Scalar.Log(count);
        var missed = AmongHugeWeights(sample, Array.ConvertAll(sample[layout.LogWeight].ToArray(), log => log - logMean));
        return missed with { Share = 1 - 1 / (1 + missed.Share) };
    }

    // The total mass of the points whose weights are huge, and some of them by their mass.
    MissedMass AmongHugeWeights(Rows points, double[] logMasses)
    {
        var limit = Scalar.Log(HugeWeight);
        foreach (var (i, log) in logWeights(points).Index())
            logMasses[i] = log > limit ? logMasses[i] : double.NegativeInfinity;
        var masses = new Weights(points.Count).Set(logMasses);
        return masses.Sum == 0
            ? new(0, context.NewTable(0))
            : new(Scalar.Exp(masses.LogSum), context.Resample(points, masses, KeptPoints));
    }
}
