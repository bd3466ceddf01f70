// Each kind of parameter, with and without bounds and declared priors.
public sealed class Kinds : IModel
{
    public IReadOnlyList<Parameter> Parameters =>
    [
        Parameter.Periodic("phase", 0, Math.Tau),
        Parameter.Integer("die", 1, 6),
        Parameter.Integer("count", lower: 0),
        .. Parameter.Ordered("knot", 2, prior: "normal(0, 1)"),
        .. Parameter.Ordered("cut", 2, 0, 1),
        .. Parameter.Simplex("share", 3),
        .. Parameter.Vector("effect", 1, "normal(1, 2)"),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real phase = p[0], die = p[1], count = p[2], firstShare = p[7];

        // The phase's peak lies across the point where its bounds meet.
        return 2 * Real.Cos(phase - 0.2) + LogPdf.Normal(die, 4, 1.5) + LogPdf.Poisson(count, 3) + 2 * Real.Log(firstShare);
    }
}
