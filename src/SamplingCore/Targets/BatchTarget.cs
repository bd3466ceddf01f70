using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Feeds an <see cref="IBatchModel"/> the points of a batch that are within its bounds.</summary>
sealed class BatchTarget(IBatchModel model) : Target(ShapeOf(model))
{
    // The residuals of one call take no more than 8 MB, unless one point's do.
    const int MaxResidualsInCall = 1 << 20;

    // One column of this many rows stays in the first-level cache while its neighbours are written.
    const int RowsInCache = 256;

    double[] points = [], results = [], gradients = [];
    int[] columns = [];

    public override string? WhyNoGradient => Shape.HasGradient
        ? null
        : "A program or a server must supply its own, and its TOML file must say gradient = true.";

    protected override int PointsPerCall => int.MaxValue;

    protected override void Compute(Query query, Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        var width = Shape.ValueCount;
        var answerWidth = AnswerWidth(query);
        var count = GatherAll(inputs);
        if (results.Length < count * answerWidth)
            results = new double[count * answerWidth];
        var asked = points.AsSpan(0, count * width);
        var answers = results.AsSpan(0, count * answerWidth);
        if (query.Gradient && gradients.Length < points.Length)
            gradients = new double[points.Length];
        if (count > 0 && query.Gradient)
            model.LogDensityAndGradient(asked, answers, gradients.AsSpan(0, asked.Length), cancellation);
        else if (count > 0)
            model.LogDensity(asked, answers, cancellation);

        Scatter(results, answerWidth, count, outputs, firstRow: 0, height: 1, outside: double.NegativeInfinity);
        if (query.Gradient)
            Scatter(gradients, width, count, outputs, firstRow: 1, height: width, outside: double.NaN);
        if (query.Derived && Shape.Derived.Length > 0)
        {
            var derived = results.AsSpan(Math.Min(1, results.Length));
            Scatter(derived, answerWidth, count, outputs, Shape.FirstDerivedRow(query), Shape.Derived.Length, double.NaN);
        }
    }

    protected override void ComputeResiduals(Rows inputs, Rows outputs, CancellationToken cancellation)
    {
        for (var i = 0; i < inputs.Count; i++)
            ResidualRows.Reject(outputs, i);
        var (count, width) = (GatherAll(inputs), 1 + Shape.ResidualCount);
        var perCall = Math.Max(1, MaxResidualsInCall / width);
        for (var first = 0; first < count; first += perCall)
        {
            var asked = Math.Min(perCall, count - first);
            var answers = new double[asked * width];
            model.Residuals(points.AsSpan(first * Shape.ValueCount, asked * Shape.ValueCount), answers, cancellation);
            for (var i = 0; i < asked; i++)
                ResidualRows.Write(answers[i * width], answers.AsSpan(i * width + 1, width - 1), outputs, columns[first + i]);
        }
    }

    protected override ModelTime TimeOf(double seconds) => new(seconds, SecondsOutside: seconds, model.TakeCpuSeconds());

    protected override void ComputeGenerated(Rows draws, Random[] randoms, GeneratedTable values, CancellationToken cancellation)
    {
        var width = Shape.Generated.Length;
        var answers = new double[draws.Count * width];
        double[] asked = [.. draws.Columns(Shape.ValueCount).SelectMany(point => point)];
        model.Generate(asked, Array.ConvertAll(randoms, random => random.Next()), answers, cancellation);
        for (var i = 0; i < draws.Count; i++)
            answers.AsSpan(i * width, width).CopyTo(values.Row(i)[^width..]);
    }

    protected override Effort Amend(Effort effort) => effort with { Errors = model.TakeErrors() };

    static ModelShape ShapeOf(IBatchModel model) => new(model.Parameters, model.Derived, model.Start)
    {
        HasGradient = model.HasGradient,
        ResidualCount = model.ResidualCount ?? 0,
        AnswersWithDerived = model.Derived.Count > 0,
    };

    // A few derived values are read even if they are not wanted, so that a fault in them shows at once.
    int AnswerWidth(Query query) =>
        query.Derived || Shape.Derived.Length <= DeferredDerived.Threshold ? 1 + Shape.Derived.Length : 1;

    // Returns how many points are within the bounds.
    int GatherAll(Rows inputs)
    {
        var width = Shape.ValueCount;
        if (columns.Length < inputs.Count)
        {
            points = new double[inputs.Count * width];
            columns = new int[inputs.Count];
        }
        var count = 0;
        for (var i = 0; i < inputs.Count; i++)
            if (Gather(inputs, i, points.AsSpan(count * width, width)))
                columns[count++] = i;
        return count;
    }

    // Puts the first numbers of each gathered point into some rows of that point's column.
    [MethodImpl(AggressiveOptimization)]
    void Scatter(ReadOnlySpan<double> numbers, int width, int count, Rows outputs, int firstRow, int height, double outside)
    {
        var stride = outputs.Stride;
        var table = outputs.Data.AsSpan(firstRow * stride, height * stride);
        if (count < outputs.Count)
            table.Fill(outside);
        for (var top = 0; top < height; top += RowsInCache)
        {
            for (var i = 0; i < count; i++)
            {
                var place = top * stride + columns[i];
                foreach (var number in numbers.Slice(i * width + top, Math.Min(RowsInCache, height - top)))
                {
                    table[place] = number;
                    place += stride;
                }
            }
        }
    }
}
