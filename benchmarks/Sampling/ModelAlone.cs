namespace ActorMcmc.Benchmarks;

/// <summary>The model alone, with no sampler round it.</summary>
static class ModelAlone
{
    /// <summary>Some draws of a run's parameters, as points to evaluate.</summary>
    public static Rows Points(Checkpoint run, int count)
    {
        var draws = run.Sampled!.Sketch;
        var points = new Rows(run.Plan!.ValueCount, count);
        for (var i = 0; i < count; i++)
            points.SetColumn(i, draws[i / draws.Chains % draws.Count, i % draws.Chains][..points.Height]);
        return points;
    }

    public static Action Evaluating(Target target, Rows points, int times)
    {
        var query = new Query();
        var outputs = new Rows(1);
        return () =>
        {
            for (var time = 0; time < times; time++)
                target.Evaluate(query, points, outputs);
        };
    }
}
