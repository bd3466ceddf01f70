using MathNet.Numerics.Distributions;

namespace ActorMcmc.Benchmarks;

/// <summary>Short ways to make the arrays of a simulated data set.</summary>
static class SimulatedData
{
    public static T[] Tabulate<T>(int count, Func<int, T> element) => [.. Enumerable.Range(0, count).Select(element)];

    public static double[] Map(this double[] values, Func<double, double> function) => Array.ConvertAll(values, function.Invoke);

    public static double[] Ones(int count) => Tabulate(count, _ => 1.0);

    public static double NextNormal(this Random random, double mean = 0, double sd = 1) => Normal.Sample(random, mean, sd);

    public static double Square(double x) => x * x;
}
