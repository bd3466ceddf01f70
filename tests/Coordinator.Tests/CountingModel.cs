using System.Collections.Concurrent;

namespace ActorMcmc.Coordinator.Tests;

/// <summary>Two normals, undefined in one tail, which notes each point that it has finished. All threads may share it.</summary>
sealed class CountingModel : IScalarModel
{
    public const double UndefinedAbove = 2.5;

    public ConcurrentQueue<(double A, double B)> Finished { get; } = new();

    /// <summary>Called within each evaluation.</summary>
    public Action? Evaluating { get; set; }

    public IReadOnlyList<Parameter> Parameters => [new("a"), new("b")];

    public double LogDensity(ReadOnlySpan<double> p)
    {
        Evaluating?.Invoke();
        Finished.Enqueue((p[0], p[1]));
        return p[0] > UndefinedAbove ? double.NaN : -(p[0] * p[0] + p[1] * p[1]) / 2;
    }

    /// <summary>The same model, as the engine sees a program.</summary>
    public IBatchModel AsProgram() => new Program(this);

    sealed class Program(CountingModel model) : IBatchModel
    {
        public IReadOnlyList<Parameter> Parameters => model.Parameters;

        public IReadOnlyList<double>? Start => null;

        public void LogDensity(ReadOnlySpan<double> points, Span<double> logDensities, CancellationToken cancellation)
        {
            for (var i = 0; i < logDensities.Length; i++)
                logDensities[i] = model.LogDensity(points.Slice(2 * i, 2));
        }

        public void Dispose() { }
    }
}
