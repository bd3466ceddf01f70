namespace ActorMcmc.SamplingCore;

/// <summary>Feeds an <see cref="IBatchModel"/> the points of a batch that are within its bounds.</summary>
sealed class BatchTarget(IBatchModel model)
    : Target(new(model.Parameters, model.Derived, model.Start) { AnswersWithDerived = model.Derived.Count > 0 })
{
    double[] points = [], results = [];
    int[] columns = [];

    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var width = Shape.ValueCount;
        var answerWidth = 1 + Shape.Derived.Length;
        if (columns.Length < inputs.Count)
        {
            points = new double[inputs.Count * width];
            results = new double[inputs.Count * answerWidth];
            columns = new int[inputs.Count];
        }
        var count = 0;
        for (var i = 0; i < inputs.Count; i++)
            if (Gather(inputs, i, points.AsSpan(count * width, width)))
                columns[count++] = i;
        if (count > 0)
            model.LogDensity(points.AsSpan(0, count * width), results.AsSpan(0, count * answerWidth), cancellation);
        for (var row = 0; row < outputs.Height; row++)
        {
            outputs[row].Fill(row == 0 ? double.NegativeInfinity : double.NaN);
            for (var i = 0; i < count; i++)
                outputs[row, columns[i]] = results[i * answerWidth + row];
        }
    }
}
