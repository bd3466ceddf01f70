// Locates a target from a wireless sensor network's readings, which are simulated.
// A reading is 20 ln(distance to the sensor) plus normal noise with that sensor's own sd.
// The position z is uniform on [-30, 30]^2, and each sd on [0, 20]. Columns: sensor, x, y, reading.
using System.Runtime.CompilerServices;

sealed class WsnModel : IModel
{
    readonly Sensor[] sensors;
    readonly Real constant;

    public WsnModel(Data data)
    {
        double[] id = data.Vector("sensor"), x = data.Vector("x"), y = data.Vector("y"), reading = data.Vector("reading");
        if (x.Length != id.Length || y.Length != id.Length || reading.Length != id.Length)
            throw new InputException("sensor, x, y and reading must have the same length.");
        sensors = [.. Enumerable.Range(0, id.Length).GroupBy(i => id[i]).OrderBy(rows => rows.Key).Select(Summarise)];
        constant = -Real.Log(60 * 60) - sensors.Length * Real.Log(20) - 0.5 * reading.Length * Real.Log(2 * Math.PI);

        Sensor Summarise(IGrouping<double, int> rows)
        {
            var first = rows.First();
            if (rows.Any(i => x[i] != x[first] || y[i] != y[first]))
                throw new InputException(FormattableString.Invariant($"Sensor {rows.Key} has more than one position."));
            var mean = rows.Average(i => reading[i]);
            return new(x[first], y[first], rows.Count(), mean, rows.Sum(i => (reading[i] - mean) * (reading[i] - mean)));
        }
    }

    public IReadOnlyList<Parameter> Parameters =>
        [.. Parameter.Vector("z", 2, -30, 30), .. Parameter.Vector("sigma", sensors.Length, 0, 20)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        var total = constant;
        for (var j = 0; j < sensors.Length; j++)
        {
            var (sensor, sigma) = (sensors[j], p[2 + j]);
            var miss = sensor.Mean - 10 * Real.Log(Real.Square(p[0] - sensor.X) + Real.Square(p[1] - sensor.Y));
            total -= sensor.Count * Real.Log(sigma) + 0.5 * (sensor.Squares + sensor.Count * miss * miss) / (sigma * sigma);
        }
        return total;
    }

    // A sensor's readings enter only through their count, mean and centred sum of squares.
    sealed record Sensor(double X, double Y, double Count, double Mean, double Squares);
}
