// A normal density under each kind of bound, on both sides of the sizes at which the transform ignores one.
// A learned proposal is stored on the transformed scale, so its run must keep the transform that it began with.
public sealed class Bounds : IModel
{
    public IReadOnlyList<Parameter> Parameters =>
    [
        new("both_ignored", -2e9, 2e9),
        new("both_extreme", -1e300, 1e300),
        new("both_kept", -5e8, 5e8),
        new("upper_ignored", 0, 1e300),
        new("upper_kept", 0, 1e12),
        new("lower_ignored", -1e300, 3),
        new("upper_only", Upper: 3),
        new("unit", 0, 1),
    ];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real total = 0;
        foreach (var value in p)
            total += LogPdf.Normal(value, 1, 0.5);
        return total;
    }
}
