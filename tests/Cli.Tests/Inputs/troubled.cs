// Two standard normals. TROUBLE in the environment makes the model misbehave, and so is no part of a stored run.
public sealed class Troubled : IScalarModel
{
    readonly string trouble = Environment.GetEnvironmentVariable("TROUBLE");
    int calls;

    public Troubled()
    {
        if (trouble == "hangs-at-once")
            Hang();
    }

    public IReadOnlyList<Parameter> Parameters => [new("x"), new("y")];

    public double LogDensity(ReadOnlySpan<double> p)
    {
        if (trouble == "slow" && ++calls % 4 == 0)
            System.Threading.Thread.Sleep(1);
        if (trouble == "crawls")
            System.Threading.Thread.Sleep(2);
        if (trouble == "talks" && calls++ == 0)
            Console.WriteLine("a word from the model");
        if (trouble == "exits")
            Environment.Exit(0);
        if (trouble == "exits-twice")
        {
            // The second exit comes after the tool has answered the first, as another thread's may.
            AppDomain.CurrentDomain.ProcessExit += (_, _) => Environment.ExitCode = 0;
            Environment.Exit(0);
        }
        return trouble switch
        {
            "throws" when p[0] > 8.5 => throw new InvalidOperationException("the solver diverged"),
            "infinite" when p[0] > 8.5 => double.PositiveInfinity,
            "hangs" when p[0] > 8.5 => Hang(),
            "nan" when p[0] < 0 => double.NaN,
            "half" when p[0] < 0 => double.NegativeInfinity,
            "nowhere" => double.NegativeInfinity,
            _ => -0.5 * (p[0] * p[0] + p[1] * p[1]),
        };
    }

    static double Hang()
    {
        Console.Error.WriteLine("hanging");
        System.Threading.Thread.Sleep(-1);
        return 0;
    }
}
