// Locates a Bluetooth device in a room of 4 m by 4 m from the signal strength at three sensors. The readings are simulated.
// A reading is -26.58 - 20 log10(distance to the sensor) plus normal noise with sd 4.73. Columns: x, y, reading.
using System.Runtime.CompilerServices;

sealed class RssiModel : IModel, IGradient
{
    const double Power = -26.58, Sd = 4.73;

    readonly double[] x, y, reading;

    public RssiModel(Data data)
    {
        (x, y, reading) = (data.Vector("x"), data.Vector("y"), data.Vector("reading"));
        if (x.Length != reading.Length || y.Length != reading.Length)
            throw new InputException("x, y and reading must have the same length.");
    }

    public IReadOnlyList<Parameter> Parameters => Parameter.Vector("z", 2, 0, 4);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Real squares = 0;
        for (var i = 0; i < reading.Length; i++)
            squares += Real.Square(reading[i] - Power + 10 * Real.Log10(Real.Square(p[0] - x[i]) + Real.Square(p[1] - y[i])));
        return -0.5 * squares / (Sd * Sd) - 0.5 * reading.Length * Real.Log(2 * Math.PI * Sd * Sd) - Real.Log(4 * 4);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gradient(ReadOnlySpan<Real> p, Span<Real> gradient)
    {
        gradient.Clear();
        for (var i = 0; i < reading.Length; i++)
        {
            Real dx = p[0] - x[i], dy = p[1] - y[i], square = dx * dx + dy * dy;
            var pull = (reading[i] - Power + 10 * Real.Log10(square)) * (-20 / 2.302585092994046 / (Sd * Sd)) / square;
            gradient[0] += pull * dx;
            gradient[1] += pull * dy;
        }
    }
}
