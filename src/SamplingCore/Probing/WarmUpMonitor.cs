using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Targets;

namespace ActorMcmc.SamplingCore.Probing;

/// <summary>Keeps a warm-up's status for people to read. No draw depends on it, and any thread may call it.</summary>
/// <param name="valueCount">The sampled parameters, which are the first rows of every batch.</param>
/// <param name="stored">The status in the checkpoint that the run goes on from.</param>
sealed class WarmUpMonitor(int valueCount, WarmUpStatus? stored = null)
{
    readonly Lock gate = new();

    public WarmUpStatus Status { get; private set; } = stored ?? WarmUpStatus.Starting;

    /// <param name="stage">What the warm-up is doing, in a few words.</param>
    public void Report(string stage)
    {
        lock (gate)
            Status = Status with { Stage = stage };
    }

    /// <summary>A resumed warm-up goes through its earlier stages again, and what is left does not rise with that.</summary>
    public void SetEvaluationsLeft(long left)
    {
        lock (gate)
            Status = Status with { EvaluationsLeft = Math.Min(left, Status.EvaluationsLeft ?? left) };
    }

    /// <summary>Begins a new warm-up, which has a budget of its own.</summary>
    public void StartAfresh(string stage)
    {
        lock (gate)
            Status = Status with { Stage = stage, EvaluationsLeft = null };
    }

    /// <summary>Takes the provisional estimates from equally weighted points, whose first rows are the parameters.</summary>
    public void SetProvisional(Rows draws)
    {
        var means = new double[valueCount];
        var sds = new double[valueCount];
        for (var row = 0; row < valueCount; row++)
        {
            var values = draws[row].ToArray();
            var mean = means[row] = values.Average();
            sds[row] = Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));
        }
        lock (gate)
            Status = Status with { Means = means, Sds = sds };
    }

    /// <summary>Takes note of finished evaluations: the outputs for the inputs from a column on.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Observe(Query query, Rows inputs, int first, Rows outputs)
    {
        // With a pinned path, a filter's first row is no estimate of the density.
        if (query.Filter is { Conditional: true } || outputs.Count == 0)
            return;
        var logDensities = outputs[0];
        var best = 0;
        for (var i = 1; i < logDensities.Length; i++)
        {
            if (logDensities[i] > logDensities[best])
                best = i;
        }
        lock (gate)
        {
            if (!(logDensities[best] > Status.BestLogDensity))
                return;
            var point = inputs.Column(first + best)[..valueCount];
            Status = Status with { BestLogDensity = logDensities[best], BestPoint = point };
        }
    }
}
