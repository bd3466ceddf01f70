namespace ActorMcmc.Benchmarks;

/// <summary>What 50,000 pointwise likelihoods, generated or derived, cost a run and its exports. It needs 8 GB of disk.</summary>
sealed class GeneratedBenchmark : Benchmark
{
    // The density takes the data's sums, so that it is the same however many values there are.
    const string Source = """
        public sealed class Pointwise(Data data) : IModel, IGenerator
        {
            readonly int generated = data.Whole("generated"), derived = data.Whole("derived");

            public IReadOnlyList<Parameter> Parameters => [new("mu"), new("sigma") { Prior = "exponential(1)" }];

            public IReadOnlyList<string> Derived => Names(derived);

            public IReadOnlyList<string> Generated => Names(generated);

            public Real LogDensity(ReadOnlySpan<Real> p) => -100 * (Real.Log(p[1]) + (1 + p[0] * p[0]) / (2 * p[1] * p[1]));

            public void Derive(ReadOnlySpan<Real> p, Span<Real> values)
            {
                var logSigma = Real.Log(p[1]);
                for (var i = 0; i < values.Length; i++)
                    values[i] = -Real.Square((Datum(i) - p[0]) / p[1]) / 2 - logSigma;
            }

            public void Generate(ReadOnlySpan<double> p, Random random, Span<double> values)
            {
                var logSigma = Math.Log(p[1]);
                for (var i = 0; i < values.Length; i++)
                    values[i] = -(Datum(i) - p[0]) * (Datum(i) - p[0]) / (2 * p[1] * p[1]) - logSigma;
            }

            static double Datum(int i) => i % 1001 / 250.0 - 2;

            static string[] Names(int count) => [.. Enumerable.Range(1, count).Select(i => $"log_lik[{i}]")];
        }
        """;

    static readonly string[] Formats = ["csv", "stan", "netcdf"];

    public override string Name => "generated";

    public override Task Run()
    {
        var model = Path.Combine(Scratch, "pointwise.cs");
        File.WriteAllText(model, Source);
        var many = Smoke ? 200 : 50_000;
        var exports = Formats.Select(format => $"{format} export");
        Header(["values", "evaluations", "stored draws", "store", "run", "summary", .. exports]);
        Measure("none", model, generated: 0, derived: 0);
        Measure($"{many:N0} generated", model, many, derived: 0);
        Measure($"{many:N0} derived", model, generated: 0, many);
        return Task.CompletedTask;
    }

    void Measure(string label, string model, int generated, int derived)
    {
        var folder = Path.Combine(Scratch, "run");
        string[] sets = ["--set", $"generated={generated}", "--set", $"derived={derived}"];
        var run = Cost(["run", model, .. sets, "--seed", "1", "--out", folder]);
        var summary = Results.Summarize(folder);
        var draws = summary.Draws("mu").Sum(chain => chain.Length);
        var store = $"{new FileInfo(Path.Combine(folder, "run.db")).Length / 1e6:N0} MB";
        var reading = Cost(["summary", folder, "--json"]);
        Row([label, $"{summary.Evaluations:N0}", $"{draws:N0}", store, run, reading, .. Formats.Select(Export)]);
        Directory.Delete(folder, recursive: true);

        string Export(string format)
        {
            var exports = Directory.CreateDirectory(Path.Combine(Scratch, "exports"));
            var cost = Cost(["export", folder, "--format", format, "--to", Path.Combine(exports.FullName, "draws")]);
            exports.Delete(recursive: true);
            return cost;
        }
    }

    string Cost(string[] command)
    {
        var result = ProcessResult.Run(Tool, command, watchMemory: true);
        return $"{result.ProcessorSeconds:F0} processor s, {result.PeakBytes / 1e6:F0} MB";
    }
}
