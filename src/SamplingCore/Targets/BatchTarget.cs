namespace ActorMcmc.SamplingCore;

/// <summary>Feeds an <see cref="IBatchModel"/> the points of a batch that are within its bounds.</summary>
sealed class BatchTarget(IBatchModel model) : Target(new(model.Parameters, null, model.Start))
{
    double[] points = [], results = [];
    int[] columns = [];

    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var width = Shape.ValueCount;
        if (columns.Length < inputs.Count)
        {
            points = new double[inputs.Count * width];
            results = new double[inputs.Count];
            columns = new int[inputs.Count];
        }
        var count = 0;
        for (var i = 0; i < inputs.Count; i++)
            if (Gather(inputs, i, points.AsSpan(count * width, width)))
                columns[count++] = i;
        if (count > 0)
            model.LogDensity(points.AsSpan(0, count * width), results.AsSpan(0, count), cancellation);
        outputs[0].Fill(double.NegativeInfinity);
        for (var i = 0; i < count; i++)
            outputs[0, columns[i]] = results[i];
    }
}
