namespace ActorMcmc.Benchmarks;

/// <summary>Models that sleep for each point, as long as --set milliseconds says. That changes no value.</summary>
static class SleepingModels
{
    // The example evaluates a vector of points in a call, so a wrapper takes its place as the model, and sleeps for each point.
    const string SleepyLotkaVolterra = """

        public sealed class SleepyLotkaVolterra(Data data) : IScalarModel
        {
            readonly LotkaVolterra model = new(data);
            readonly int milliseconds = data.Whole("milliseconds");

            public IReadOnlyList<Parameter> Parameters => model.Parameters;

            public double LogDensity(ReadOnlySpan<double> p)
            {
                System.Threading.Thread.Sleep(milliseconds);
                return model.LogDensity(Array.ConvertAll(p.ToArray(), x => (Real)x))[0];
            }
        }
        """;

    public static readonly string Sleepy = Path.Combine(AppContext.BaseDirectory, "inputs", "sleepy.cs");

    /// <summary>Writes what they need into a folder, and gives the tool's arguments for each.</summary>
    public static (string Name, string[] Arguments)[] Write(string? shared, string folder)
    {
        var lotkaVolterra = Problem.In(shared, "lotka_volterra").Single();
        var wrapped = Path.Combine(folder, "lotka_volterra.cs");
        File.WriteAllText(wrapped, Replaced(lotkaVolterra.ModelName, " : IModel", "") + SleepyLotkaVolterra);
        return [("sleepy", [Sleepy]), (lotkaVolterra.Name, [wrapped, "--data", lotkaVolterra.Data])];
    }

    public static string Replaced(string file, string text, string replacement)
    {
        var source = File.ReadAllText(file);
        return source.Contains(text, StringComparison.Ordinal)
            ? source.Replace(text, replacement, StringComparison.Ordinal)
            : throw new InvalidOperationException($"{file} no longer has '{text}'.");
    }
}
