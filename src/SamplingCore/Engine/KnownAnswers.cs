using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>
/// The model's answers in a <see cref="Rehearsal"/>, by the bits of their points. A batch with a point that is not among them is
/// evaluated as usual, so no draw can depend on how a slice was cut into parts.
/// </summary>
sealed class KnownAnswers
{
    readonly Dictionary<double[], double[]> answers = new(SameBits.Instance);

    public KnownAnswers() { }

    public KnownAnswers(IEnumerable<Rehearsed> parts)
    {
        foreach (var part in parts)
            Add(part.Points, part.Points.Height, part.Answers);
    }

    /// <summary>Evaluates, and keeps what comes of it.</summary>
    public Evaluate Recording(Evaluate evaluate) => async (query, inputs, height, outputs) =>
    {
        var effort = await evaluate(query, inputs, height, outputs);
        Add(inputs, height, outputs);
        return effort;
    };

    /// <summary>Looks batches up. They count as evaluations, and their faults are left to the rehearsal's own effort.</summary>
    public Evaluate Replaying(Evaluate evaluate) => (query, inputs, height, outputs) =>
    {
        outputs.Resize(inputs.Count);
        foreach (var (column, point) in inputs.Columns(height).Index())
        {
            if (!answers.TryGetValue(point, out var answer))
                return evaluate(query, inputs, height, outputs);
            outputs.SetColumn(column, answer);
        }
        return new(new Effort(inputs.Count));
    };

    public Rehearsed ToOutcome(Advanced block) => new(block.Effort, block.State, Table(answers.Keys), Table(answers.Values));

    static Rows Table(IReadOnlyCollection<double[]> columns)
    {
        var table = new Rows(columns.FirstOrDefault()?.Length ?? 1, columns.Count);
        foreach (var (index, column) in columns.Index())
            table.SetColumn(index, column);
        return table;
    }

    void Add(Rows points, int height, Rows outputs)
    {
        foreach (var (column, point) in points.Columns(height).Index())
            answers[point] = outputs.Column(column);
    }
}
