// A straight line through noisy points, with flat priors on a, b and log sigma. The data is simulated.
//   actormcmc run line.cs --data line.csv
public sealed class Line(Data data) : IModel
{
    readonly double[] x = data.Vector("x"), y = data.Vector("y");

    public IReadOnlyList<Parameter> Parameters => [new("a"), new("b"), new("sigma", Lower: 0)];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real squares = 0;
        for (var i = 0; i < x.Length; i++)
        {
            var miss = y[i] - p[0] - p[1] * x[i];
            squares += miss * miss;
        }
        return -(x.Length + 1) * Real.Log(p[2]) - squares / (2 * p[2] * p[2]);
    }
}
