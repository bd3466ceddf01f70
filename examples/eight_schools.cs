// Coaching effects in eight schools (Rubin 1981), in the non-centred form: theta = mu + tau eta is derived.
// mu is normal with sd 5, and tau half-Cauchy with scale 5.
public sealed class EightSchools(Data data) : IModel
{
    readonly double[] y = data.Vector("y"), precision = [.. data.Vector("sigma").Select(sd => 1 / (sd * sd))];

    public IReadOnlyList<Parameter> Parameters => [new("mu"), new("tau", Lower: 0), .. Parameter.Vector("eta", y.Length)];

    public IReadOnlyList<string> Derived => [.. Enumerable.Range(1, y.Length).Select(j => $"theta[{j}]")];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real mu = p[0], tau = p[1], squares = mu * mu * (1.0 / 25);
        for (var j = 0; j < y.Length; j++)
        {
            var eta = p[2 + j];
            squares += eta * eta + precision[j] * Real.Square(y[j] - mu - tau * eta);
        }
        return -0.5 * squares - Real.Log(1 + tau * tau * (1.0 / 25));
    }

    public void Derive(ReadOnlySpan<Real> p, Span<Real> derived)
    {
        for (var j = 0; j < y.Length; j++)
            derived[j] = p[0] + p[1] * p[2 + j];
    }
}
