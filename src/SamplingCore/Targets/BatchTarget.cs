namespace ActorMcmc.SamplingCore;

/// <summary>Feeds an <see cref="IBatchModel"/> the points of a batch that are within its bounds.</summary>
sealed class BatchTarget(IBatchModel model) : Target(new(model.Parameters, null, model.Start))
{
    double[] points = [], results = [];
    int[] columns = [];

    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var dimension = Shape.Parameters.Length;
        if (columns.Length < inputs.Count)
            (points, results, columns) = (new double[inputs.Count * dimension], new double[inputs.Count], new int[inputs.Count]);
        var count = 0;
        for (var i = 0; i < inputs.Count; i++)
            if (Gather(inputs, i, points.AsSpan(count * dimension, dimension)))
                columns[count++] = i;
        if (count > 0)
            model.LogDensity(points.AsSpan(0, count * dimension), results.AsSpan(0, count), cancellation);
        outputs[0].Fill(double.NegativeInfinity);
        for (var i = 0; i < count; i++)
            outputs[0, columns[i]] = results[i];
    }
}
