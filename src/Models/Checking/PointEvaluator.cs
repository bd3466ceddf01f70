using System.Diagnostics;

namespace ActorMcmc.Models;

/// <summary>Evaluates single points and small batches of one instance of a model, outside any run.</summary>
sealed class PointEvaluator
{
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

    /// <inheritdoc cref="TrialPoints.At"/>
    public double[] Point(int index) => TrialPoints.At(index, Free, worker.Target.Shape.Start);

    public double[] LogDensities(params IReadOnlyList<double[]> points) => Evaluate(points, new(Filter: Filter))[0].ToArray();

    public double[] Gradient(double[] point) => Evaluate([point], new(Gradient: true)).Column(0)[1..];

    /// <summary>Names a derivative that is not finite where the density is, among these points; otherwise null.</summary>
    public string? BadGradient(IReadOnlyList<double[]> points)
    {
        Evaluate(points, new(Gradient: true));
        return Effort.BadGradients?.First;
    }

    /// <summary>A static model's log density, and then its derived values.</summary>
    public double[] WithDerived(double[] point) => Evaluate([point], new() { Derived = true }).Column(0);

    /// <summary>The derived quantities at a point; none for a state-space model.</summary>
    public double[] Derive(double[] point) =>
        worker.Target.Shape is { IsStateSpace: false, Derived.Length: > 0 and var count }
            ? worker.Target.EndingInDerived(TableOf(point), cancellation).Column(0)[^count..]
            : [];

    /// <summary>The generated quantities at a point, always with the same random numbers. A filter draws any path.</summary>
    public double[] Generate(double[] point)
    {
        if (Filter is not null)
        {
            var path = Evaluate([point], new(Filter: Filter with { Paths = true })).Column(0)[FilterOutput.Path..];
            point = [.. Filter.AllParameters(point), .. path];
        }
        var work = new GenerateWork(TableOf(point), Seed: 1, [new(Chain: 0, Iteration: 1)], Derives: false);
        return work.DoWith(worker.Target, cancellation).Numbers;
    }

    static Rows TableOf(double[] point)
    {
        var table = new Rows(point.Length, 1);
        table.SetColumn(0, point);
        return table;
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
