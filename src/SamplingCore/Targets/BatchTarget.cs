using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;

namespace ActorMcmc.SamplingCore.Targets;

/// <summary>Feeds an <see cref="IBatchModel"/> the points of a batch that are within its bounds.</summary>
sealed class BatchTarget(IBatchModel model) : Target(ShapeOf(model))
{
    // The residuals of one call take no more than 8 MB, unless one point's do.
    const int MaxResidualsInCall = 1 << 20;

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

        Scatter(results, first: 0, answerWidth, count, outputs[0], outside: double.NegativeInfinity);
        for (var d = 0; d < width && query.Gradient; d++)
            Scatter(gradients, d, width, count, outputs[1 + d], outside: double.NaN);
        for (var k = 0; k < Shape.Derived.Length && query.Derived; k++)
            Scatter(results, 1 + k, answerWidth, count, outputs[Shape.FirstDerivedRow(query) + k], outside: double.NaN);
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

    // Puts one number of each gathered point in that point's column.
    void Scatter(double[] numbers, int first, int stride, int count, Span<double> row, double outside)
    {
        row.Fill(outside);
        for (var i = 0; i < count; i++)
            row[columns[i]] = numbers[first + i * stride];
    }
}
