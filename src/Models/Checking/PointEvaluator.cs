using System.Diagnostics;
using ActorMcmc.SamplingCore;

namespace ActorMcmc.Models;

/// <summary>Evaluates single points and small batches of one instance of a model, outside any run.</summary>
sealed class PointEvaluator
{
    // Points begin within 2 of the middle, in unconstrained coordinates. Over a check's 1,024 points the range widens to 570.
    const double FirstReach = 2, ReachGrowth = 1.2;
    const int PointsPerReach = 32, ReachCount = 32;

    readonly Worker worker;
    readonly CancellationToken cancellation;

    public PointEvaluator(Worker worker, CancellationToken cancellation)
    {
        this.worker = worker;
        this.cancellation = cancellation;
        Filter = FilterPlanner.Settings(new() { Seed = 1 }, Samplers.Find(null), worker);
        Free = [.. worker.Target.Shape.Parameters.Where((_, d) => Filter is null || double.IsNaN(Filter.Fixed[d]))];
        Priors = new(Free);
    }

    /// <summary>Null for a static model. Every filter gets the same random numbers.</summary>
    public FilterSettings? Filter { get; }

    /// <summary>The parameters that --set does not hold fixed.</summary>
    public Parameter[] Free { get; }

    /// <summary>Those of the free parameters. The log densities here leave them out.</summary>
    public DeclaredPriors Priors { get; }

    public Effort Effort { get; private set; }

    /// <summary>The time that the last call spent in the model.</summary>
    public double Seconds { get; private set; }

    /// <summary>The same points every time: the model's own start, then ever further from the middle of the bounds.</summary>
    public double[] Point(int index)
    {
        if (index == 0 && worker.Target.Shape.Start is { } start)
            return start;
        var transform = new Transform(Free, unconstrained: true);
        var table = new Rows(2 * Free.Length + 1, 1);
        var streams = new Streams(1);
        var reach = FirstReach * Math.Pow(ReachGrowth, index / PointsPerReach % ReachCount);
        for (var d = 0; d < transform.Dimension; d++)
            table[Free.Length + d, 0] = reach * (2 * streams.Uniforms(Purpose.Start, Streams.From(index), d).Item1[0] - 1);
        transform.ToParameters(table, Free.Length, table.Lanes(2 * Free.Length));
        return table.Column(0)[..Free.Length];
    }

    public double[] LogDensities(params IReadOnlyList<double[]> points) => Evaluate(points, new(Filter: Filter))[0].ToArray();

    public double[] Gradient(double[] point) => Evaluate([point], new(Gradient: true)).Column(0)[1..];

    /// <summary>The derived quantities at a point; none for a state-space model.</summary>
    public double[] Derive(double[] point)
    {
        var shape = worker.Target.Shape;
        if (shape.AnswersWithDerived)
            return Evaluate([point], new() { Derived = true }).Column(0)[1..];
        var table = new Rows(point.Length + (shape.IsStateSpace ? 0 : shape.Derived.Length), 1);
        table.SetColumn(0, point);
        worker.Target.Derive(table);
        return table.Column(0)[point.Length..];
    }

    Rows Evaluate(IReadOnlyList<double[]> points, Query query)
    {
        // The last row is a filter's address.
        var inputs = new Rows(Free.Length + 1, points.Count);
        var outputs = new Rows(worker.Target.Shape.Outputs(query), points.Count);
        for (var i = 0; i < points.Count; i++)
            inputs.SetColumn(i, points[i]);
        var began = Stopwatch.GetTimestamp();
        Effort += worker.Target.Evaluate(query, inputs, outputs, cancellation);
        Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        return outputs;
    }
}
