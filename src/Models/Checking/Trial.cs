using System.Diagnostics;
using ActorMcmc.SamplingCore;

namespace ActorMcmc.Models;

/// <summary>Evaluates single points and small batches of one instance of a model, outside any run.</summary>
sealed class Trial
{
    readonly Worker worker;
    readonly CancellationToken cancellation;

    public Trial(Worker worker, CancellationToken cancellation)
    {
        (this.worker, this.cancellation) = (worker, cancellation);
        Filter = FilterPlanner.Settings(new() { Seed = 1 }, Samplers.Find(null), worker);
        Free = [.. worker.Target.Shape.Parameters.Where((_, d) => Filter is null || double.IsNaN(Filter.Fixed[d]))];
    }

    /// <summary>Null for a static model. Every filter gets the same random numbers.</summary>
    public FilterSettings? Filter { get; }

    /// <summary>The parameters that --set does not hold fixed.</summary>
    public Parameter[] Free { get; }

    public Effort Effort { get; private set; }

    /// <summary>The time that the last call spent in the model.</summary>
    public double Seconds { get; private set; }

    /// <summary>The same points every time: the model's own start, then ever further from the middle of the bounds.</summary>
    public double[] Point(int index)
    {
        if (index == 0 && worker.Target.Shape.Start is { } start)
            return start;
        var (table, streams) = (new Rows(2 * Free.Length + 1, 1), new Streams(1));
        var reach = 2 * Math.Pow(1.2, index / 32 % 32);
        for (var d = 0; d < Free.Length; d++)
            table[Free.Length + d, 0] = reach * (2 * streams.Uniforms(Purpose.Start, Streams.From(index), d).Item1[0] - 1);
        new Transform(Free, unconstrained: true).ToParameters(table, Free.Length, table.Lanes(2 * Free.Length));
        return table.Column(0)[..Free.Length];
    }

    public double[] LogDensities(params IReadOnlyList<double[]> points) => Evaluate(points, new(Filter: Filter))[0].ToArray();

    public double[] Gradient(double[] point) => Evaluate([point], new(Gradient: true)).Column(0)[1..];

    /// <summary>The derived quantities at a point; none for a state-space model.</summary>
    public double[] Derive(double[] point)
    {
        var table = new Rows(point.Length + (Filter is null ? worker.Target.Shape.Derived.Length : 0), 1);
        table.SetColumn(0, point);
        worker.Target.Derive(table);
        return table.Column(0)[point.Length..];
    }

    Rows Evaluate(IReadOnlyList<double[]> points, Query query)
    {
        // The last row is a filter's address.
        Rows inputs = new(Free.Length + 1, points.Count), outputs = new(worker.Target.Shape.Outputs(query), points.Count);
        for (var i = 0; i < points.Count; i++)
            inputs.SetColumn(i, points[i]);
        var began = Stopwatch.GetTimestamp();
        Effort += worker.Target.Evaluate(query, inputs, outputs, cancellation);
        Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        return outputs;
    }
}
