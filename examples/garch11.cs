// GARCH(1,1) volatility (posteriordb's garch-garch11), with a flat prior on alpha0, alpha1, beta1 > 0, alpha1 + beta1 < 1.
// That region is not a box, so the model samples beta1's share of 1 - alpha1, and adds the Jacobian log(1 - alpha1).
public sealed class Garch11(Data data) : IModel
{
    readonly double[] y = data.Vector("y");
    readonly double sigma1 = data.Scalar("sigma1");

    public IReadOnlyList<Parameter> Parameters => [new("mu"), new("alpha0", Lower: 0), new("alpha1", 0, 1), new("share", 0, 1)];

    public IReadOnlyList<string> Derived => ["beta1"];

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real mu = p[0], alpha0 = p[1], alpha1 = p[2], beta1 = (1 - alpha1) * p[3];
        Real variance = sigma1 * sigma1, total = 0;
        foreach (var observed in y)
        {
            var shock = Real.Square(observed - mu);
            total += Real.Log(variance) + shock / variance;
            variance = alpha0 + alpha1 * shock + beta1 * variance;
        }
        return Real.Log(1 - alpha1) - 0.5 * total;
    }

    public void Derive(ReadOnlySpan<Real> p, Span<Real> derived) => derived[0] = (1 - p[2]) * p[3];
}
