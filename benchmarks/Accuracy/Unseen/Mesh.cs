using MathNet.Numerics.Distributions;

namespace ActorMcmc.Benchmarks;

/// <summary>The midpoint rule along one parameter. A mesh that is named after a prior has that prior in its weights.</summary>
sealed record Mesh((double X, double LogWeight)[] Nodes)
{
    // How many sds of a normal prior are covered.
    const double Reach = 5.5;

    public static Mesh Even(double lower, double upper, int count)
    {
        var step = (upper - lower) / count;
        return new([.. Enumerable.Range(0, count).Select(i => (lower + (i + 0.5) * step, Math.Log(step)))]);
    }

    public static Mesh Geometric(double lower, double upper, int count) =>
        Even(Math.Log(lower), Math.Log(upper), count).Exponentiated().Under(Math.Log);

    public static Mesh Uniform(double lower, double upper, int count) =>
        Even(lower, upper, count).Under(_ => -Math.Log(upper - lower));

    public static Mesh LogUniform(double lower, double upper, int count) =>
        Uniform(Math.Log(lower), Math.Log(upper), count).Exponentiated();

    public static Mesh LogNormal(double meanLog, double sdLog, int count) =>
        Even(meanLog - Reach * sdLog, meanLog + Reach * sdLog, count).Under(x => Normal.PDFLn(meanLog, sdLog, x)).Exponentiated();

    public static Mesh HalfNormal(double sd, int count) =>
        Even(0, Reach * sd, count).Under(x => Math.Log(2) + Normal.PDFLn(0, sd, x));

    public static IEnumerable<(double, double, double LogWeight)> Product(Mesh first, Mesh second) =>
        first.Nodes.SelectMany(_ => second.Nodes, (a, b) => (a.X, b.X, a.LogWeight + b.LogWeight));

    public static IEnumerable<(double, double, double, double LogWeight)> Product(
        Mesh first, Mesh second, Mesh third) =>
        Product(first, second).SelectMany(_ => third.Nodes, (a, b) => (a.Item1, a.Item2, b.X, a.LogWeight + b.LogWeight));

    /// <summary>The product, without the blocks of nodes whose middle is far below the highest.</summary>
    public static IEnumerable<(double, double, double LogWeight)> NearPeaks(
        Mesh first, Mesh second, Func<double, double, double> logDensity)
    {
        const int Side = 7;
        const double Nats = 25;
        Mesh[] Split(Mesh mesh) => [.. mesh.Nodes.Chunk(Side).Select(nodes => new Mesh(nodes))];
        static double Middle(Mesh mesh) => mesh.Nodes[mesh.Nodes.Length / 2].X;
        var columns = Split(second);
        var blocks = Split(first).SelectMany(_ => columns, (a, b) => (a, b, Height: logDensity(Middle(a), Middle(b)))).ToArray();
        var floor = blocks.Max(block => block.Height) - Nats;
        return blocks.Where(block => block.Height > floor).SelectMany(block => Product(block.a, block.b));
    }

    /// <summary>The same nodes, with a density multiplied into their weights.</summary>
    public Mesh Under(Func<double, double> logDensity) =>
        new([.. Nodes.Select(node => (node.X, node.LogWeight + logDensity(node.X)))]);

    Mesh Exponentiated() => new([.. Nodes.Select(node => (Math.Exp(node.X), node.LogWeight))]);
}
