namespace ActorMcmc.Benchmarks;

/// <summary>The time and peak memory of the tool as it reads ever larger tables, less those for a table of one row.</summary>
sealed class CsvBenchmark : Benchmark
{
    const double Megabyte = 1 << 20;

    const string Model = """
        public sealed class Reader(Data data) : IModel
        {
            readonly double[][] columns = [data.Vector("x"), data.Vector("y"), data.Vector("z"), data.Vector("count")];
            public IReadOnlyList<Parameter> Parameters => [new("a")];
            public Real LogDensity(ReadOnlySpan<Real> p) => -p[0] * p[0] * columns[0].Length;
        }
        """;

    public override string Name => "csv";

    public override Task Run()
    {
        var model = Path.Combine(Scratch, "model.cs");
        File.WriteAllText(model, Model);
        double[] sizes = Smoke ? [0, 1, 2] : [0, 25, 50, 100, 200];
        var files = Array.ConvertAll(sizes, Write);
        var peaks = new double[sizes.Length];

        // The first run compiles the model.
        ProcessResult.Run(Tool, ["check", model, "--data", files[0]]);
        var seconds = SideBySide(5, [.. files.Select(Action (file, i) => () =>
            peaks[i] = ProcessResult.Run(Tool, ["check", model, "--data", file], watchMemory: true).PeakBytes / Megabyte)]);

        double PerMegabyte(double[] values, int i) => (values[i] - values[0]) / sizes[i];
        Header(
            "file, MB", "seconds", "MB a second", "time per MB, over the first row's",
            "peak memory, MB", "memory per MB of file");
        for (var i = 1; i < sizes.Length; i++)
        {
            var secondsPerMegabyte = PerMegabyte(seconds, i);
            Row(
                $"{sizes[i]}",
                $"{seconds[i] - seconds[0]:F2}",
                $"{1 / secondsPerMegabyte:F0}",
                $"{secondsPerMegabyte / PerMegabyte(seconds, 1):F2}",
                $"{peaks[i] - peaks[0]:F0}",
                $"{PerMegabyte(peaks, i):F2}");
        }
        return Task.CompletedTask;
    }

    string Write(double megabytes)
    {
        var path = Path.Combine(Scratch, $"{megabytes}.csv");
        var random = new Random(1);
        using var file = new StreamWriter(path, append: false, System.Text.Encoding.ASCII, bufferSize: 1 << 16);
        file.WriteLine("day,site,x,y,z,count");
        for (var written = 0L; written <= megabytes * Megabyte;)
        {
            var texts = $"2024-03-{random.Next(10, 29)},\"plot {random.Next(99)}, north\"";
            var numbers = $"{random.NextDouble():F4},{100 * random.NextDouble():R},{random.NextDouble():E3},{random.Next(5000)}";
            var row = $"{texts},{numbers}\n";
            file.Write(row);
            written += row.Length;
        }
        return path;
    }
}
