// The posterior of kinds.toml.
public sealed class Kinds : IScalarModel
{
    static readonly double[] Chances = [0.1, 0.6, 0.3];

    public IReadOnlyList<Parameter> Parameters =>
    [
        Parameter.Periodic("phase", 0, Math.Tau),
        Parameter.Integer("k", 0, 2),
        .. Parameter.Ordered("knot", 3, prior: "uniform(0, 4)"),
        .. Parameter.Simplex("w", 3),
        new("mass") { Prior = "loguniform(1e28, 1e30)" },
    ];

    public IReadOnlyList<string> Derived => ["span", "log_mass"];

    public double LogDensity(ReadOnlySpan<double> p) =>
        4 * Math.Cos(p[0]) + Math.Log(Chances[(int)p[1]]) + Math.Log(60 * p[5] * p[6] * p[6]);

    public void Derive(ReadOnlySpan<double> p, Span<double> derived)
    {
        derived[0] = p[4] - p[2];
        derived[1] = Math.Log10(p[8]);
    }
}
