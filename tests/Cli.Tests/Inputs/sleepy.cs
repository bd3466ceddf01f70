// Seven parameters: a scale that is Gamma(5, 1), and six normals with sd 1, where x[i] has mean i and neighbours are correlated.
// With --set milliseconds=N each evaluation sleeps that long, which changes no value.
public sealed class Sleepy(Data data) : IScalarModel
{
    const double Correlation = 0.7, Shape = 5;

    readonly int milliseconds = data.Whole("milliseconds", 0);

    public IReadOnlyList<Parameter> Parameters => [new("scale", Lower: 0), .. Parameter.Vector("x", 6)];

    public double LogDensity(ReadOnlySpan<double> p)
    {
        if (milliseconds > 0)
            System.Threading.Thread.Sleep(milliseconds);
        var squares = (p[1] - 1) * (p[1] - 1);
        for (var i = 2; i < p.Length; i++)
        {
            var innovation = p[i] - i - Correlation * (p[i - 1] - (i - 1));
            squares += innovation * innovation / (1 - Correlation * Correlation);
        }
        return (Shape - 1) * Real.Log(p[0])[0] - p[0] - 0.5 * squares;
    }
}
