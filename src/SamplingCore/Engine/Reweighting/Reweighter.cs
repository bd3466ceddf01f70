using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Probing;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>An instance of a model that evaluates no density, and the workers that evaluate it.</summary>
sealed record HostedModel(Worker Local, IWorkers Workers);

/// <summary>
/// What a <see cref="Run"/> does in place of sampling when its checkpoint holds a <see cref="Reweighting"/>. It multiplies each
/// kept point's weight by the new density over the old. Finished evaluations are part of every snapshot.
/// </summary>
sealed class Reweighter
{
    readonly Plan draft;
    Checkpoint state;
    EvaluationTable table;
    long evaluationsInAll;
    volatile PieceSender? sender;

    /// <exception cref="InputException">The options are not those that the reweighting began with.</exception>
    public Reweighter(SamplerOptions options, Plan draft, Checkpoint stored)
    {
        if (options != stored.Options)
        {
            throw new InputException("A reweighting evaluates a fixed set of points, so it has no stopping rule or budget to "
                + $"change. For more points, extend the run in {stored.Reweighting!.First.Folder} and reweight it again.");
        }
        this.draft = draft;
        state = stored with { Evaluations = null };
        table = new(stored.Evaluations);
    }

    public PieceSender? Sender => sender;

    public RunProgress Progress
    {
        get
        {
            var made = Made.Evaluations;
            var status = WarmUpStatus.Starting with
            {
                Stage = Reweighting.Stage,
                EvaluationsLeft = Math.Max(0, evaluationsInAll - made),
            };
            return new(Sampling: false, Iterations: 0, Goal: 0, made) { WarmUp = status };
        }
    }

    Reweighting Reweighting => state.Reweighting!;

    // The first model's evaluations count as warm-up.
    Effort Made => state.Ending == Ending.None ? new Effort(state.WarmupEvaluations) + table.Effort : state.Effort;

    public Checkpoint Snapshot() => state.Ending == Ending.None ? table.AddTo(state with { Effort = Made }) : state;

    /// <inheritdoc cref="Run.Execute"/>
    public async Task Execute(HostedModel model, HostedModel? first, Func<ValueTask> progressed, CancellationToken cancellation)
    {
        if (state.Ending != Ending.None)
            return;
        var possible = PossiblePoints();
        var points = Gather(Reweighting.Kept.Quantities, possible);
        var distinct = Enumerable.Range(0, points.Count).Select(points.Column).Distinct(SameBits.Instance).Count();
        evaluationsInAll = state.WarmupEvaluations + (Reweighting.FirstModel is null ? 1 : 2) * distinct;

        if (Reweighting.FirstModel is not null)
        {
            var shape = first!.Local.Target.Shape;
            var asItKnewThem = new ParameterMatch(draft.Parameters, shape.Parameters).Carry(points);
            var answers = await Evaluate(first, new(), asItKnewThem);
            shape.Priors.AddLogDensities(asItKnewThem, answers.Lanes(0));
            KeepFirstDensities(possible, answers[0]);
        }

        var derives = draft.Names.Length > draft.ValueCount;
        var outputs = Reweighting.Evaluates ? await Evaluate(model, new() { Derived = derives }, points) : new(1, points.Count);
        var isNowhere = points.Count > 0 && !outputs[0].ContainsAnyExcept(double.NegativeInfinity);
        if (isNowhere && BadTarget.Find(model.Local.Target, draft.Parameters, filter: null) is { } cause)
            throw new InputException($"{cause}\nThe new model's density is zero at each of the first run's points.");
        new DeclaredPriors(draft.Parameters).AddLogDensities(points, outputs.Lanes(0));
        state = ReweightedRun.Finish(state with { Effort = Made, Reweighting = WithNewWeights(possible, outputs) }, draft);

        async Task<Rows> Evaluate(HostedModel hosted, Query query, Rows inputs)
        {
            var target = hosted.Local.Target;
            sender = new(hosted.Workers, new(hosted.Workers, target, draft), cancellation);
            var answers = new Rows(target.Shape.Outputs(query));
            await table.Evaluate(query, inputs, inputs.Height, answers, new(sender, new(draft.ValueCount), progressed));
            return answers;
        }
    }

    /// <summary>Some of a table's columns.</summary>
    public static Rows Gather(Rows table, int[] columns)
    {
        var gathered = new Rows(table.Height, columns.Length);
        for (var i = 0; i < columns.Length; i++)
            table.CopyColumn(columns[i], gathered, i);
        return gathered;
    }

    // Those of positive weight within the new bounds. No model is asked about the others.
    int[] PossiblePoints()
    {
        var kept = Reweighting.Kept;
        var support = new Support(draft.Parameters);
        return [.. Enumerable.Range(0, kept.Count).Where(IsPossible)];

        bool IsPossible(int i) => kept.LogWeights[i] > double.NegativeInfinity && support.Contains(kept.Quantities.Column(i));
    }

    void KeepFirstDensities(int[] possible, ReadOnlySpan<double> found)
    {
        var logDensities = new double[Reweighting.Kept.Count];
        for (var i = 0; i < possible.Length; i++)
            logDensities[possible[i]] = found[i];
        var kept = Reweighting.Kept with { LogDensities = logDensities };
        state = state with
        {
            WarmupEvaluations = table.Effort.Evaluations,
            Reweighting = Reweighting with { Kept = kept, FirstModel = null },
        };
        table = new(stored: null);
    }

    // The outputs are the new log densities of the possible points, and any derived quantities.
    Reweighting WithNewWeights(int[] possible, Rows outputs)
    {
        var kept = Reweighting.Kept;
        var quantities = new Rows(draft.Names.Length, kept.Count);
        kept.Quantities.CopyColumns(0, kept.Count, quantities, 0);
        var logWeights = new double[kept.Count];
        Array.Fill(logWeights, double.NegativeInfinity);
        foreach (var (i, point) in possible.Index())
        {
            var logWeight = kept.LogWeights[point] + (outputs[0, i] - kept.LogDensities![point]);
            if (!double.IsFinite(logWeight))
                continue;
            logWeights[point] = logWeight;
            for (var row = 1; row < outputs.Height; row++)
                quantities[draft.ValueCount + row - 1, point] = outputs[row, i];
        }
        return Reweighting with { Kept = kept with { Quantities = quantities }, LogWeights = logWeights };
    }
}
