// Sixteen tilted double wells, each beside a standard normal, which make 65,536 modes.
public sealed class ManyWells : IModel
{
    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("x", 32);

    public Real LogDensity(ReadOnlySpan<Real> x)
    {
        Real total = 0;
        for (var i = 0; i < x.Length; i += 2)
        {
            var square = x[i] * x[i];
            total += square * (6 - square) + 0.5 * x[i] - 0.5 * x[i + 1] * x[i + 1];
        }
        return total;
    }
}
