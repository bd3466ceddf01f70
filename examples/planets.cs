// A star's radial velocities, as its planets pull it round. Give their number with --set planets=2. The planets are not ordered,
// so each labelling is a mode, and so is every period that the data hints at.
public sealed class Planets(Data data) : IModel
{
    // Each step of Halley's method triples the digits of the solution of Kepler's equation.
    const int KeplerSteps = 3;

    readonly double[] day = data.Vector("day"), velocity = data.Vector("velocity"), error = data.Vector("error");
    readonly int planets = data.Whole("planets", 1);

    public IReadOnlyList<Parameter> Parameters =>
    [
        new("offset") { Prior = "uniform(-20, 20)" },
        new("jitter") { Prior = "loguniform(0.1, 20)" },
        .. Enumerable.Range(1, planets).SelectMany(Elements),
    ];

    public IReadOnlyList<string> Derived => ["cos_periastron[1]", "sin_periastron[1]"];

    public void Derive(ReadOnlySpan<Real> p, Span<Real> derived) => (derived[0], derived[1]) = (Real.Cos(p[5]), Real.Sin(p[5]));

    public Real LogDensity(ReadOnlySpan<Real> p)
    {
        Span<Real> predicted = stackalloc Real[day.Length];
        predicted.Fill(p[0]);
        for (var k = 0; k < planets; k++)
            AddPlanet(p.Slice(2 + 5 * k, 5), predicted);

        Real total = 0;
        for (var i = 0; i < day.Length; i++)
            total += LogPdf.Normal(velocity[i], predicted[i], Real.Sqrt(error[i] * error[i] + p[1] * p[1]));
        return total;
    }

    static Parameter[] Elements(int k) =>
    [
        new($"period[{k}]") { Prior = "loguniform(2, 5000)" },
        new($"amplitude[{k}]") { Prior = "loguniform(0.5, 50)" },
        new($"eccentricity[{k}]") { Prior = "beta(0.867, 3.03)" },
        Angle($"periastron[{k}]"),
        Angle($"anomaly[{k}]"),
    ];

    static Parameter Angle(string name) => Parameter.Periodic(name, 0, Math.Tau) with { Prior = "uniform(0, 6.283185307179586)" };

    void AddPlanet(ReadOnlySpan<Real> planet, Span<Real> predicted)
    {
        Real frequency = Math.Tau / planet[0], amplitude = planet[1], e = planet[2];
        Real cosOfPeriastron = Real.Cos(planet[3]), sinOfPeriastron = Real.Sin(planet[3]), root = Real.Sqrt(1 - e * e);
        for (var i = 0; i < day.Length; i++)
        {
            var (sin, cos) = EccentricAnomaly(frequency * day[i] + planet[4], e);
            var pull = ((cos - e) * cosOfPeriastron - root * sin * sinOfPeriastron) / (1 - e * cos);
            predicted[i] += amplitude * (pull + e * cosOfPeriastron);
        }
    }

    // Solves E - e sin E = M for the sine and cosine of E. Those of a step follow from its series, since steps are short.
    static (Real Sin, Real Cos) EccentricAnomaly(Real mean, Real e)
    {
        Real sin = Real.Sin(mean), cos = Real.Cos(mean), lead = 0;
        var step = e * sin / Real.Sqrt(1 - 2 * e * cos + e * e);
        for (var i = 0; i <= KeplerSteps; i++)
        {
            var square = step * step;
            var sinOfStep = step * (1 + square * (-1.0 / 6 + square * (1.0 / 120 - square * (1.0 / 5040))));
            var cosOfStep = 1 + square * (-0.5 + square * (1.0 / 24 + square * (-1.0 / 720 + square * (1.0 / 40320))));
            (sin, cos) = (sin * cosOfStep + cos * sinOfStep, cos * cosOfStep - sin * sinOfStep);
            lead += step;
            if (i == KeplerSteps)
                break;
            Real miss = lead - e * sin, slope = 1 - e * cos;
            step = -miss * slope / (slope * slope - 0.5 * miss * e * sin);
        }
        return (sin, cos);
    }
}
