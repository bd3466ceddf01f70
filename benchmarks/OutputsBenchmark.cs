namespace ActorMcmc.Benchmarks;

/// <summary>The report's size and each export's peak memory, as a run's stored draws grow.</summary>
sealed class OutputsBenchmark : Benchmark
{
    const int Chains = 16;
    static readonly string[] Formats = ["csv", "stan", "netcdf"];

    public override string Name => "outputs";

    public override async Task Run()
    {
        Header(["stored draws", "report", .. Formats.Select(format => $"{format} export's memory")]);
        double[]? smallest = null;
        foreach (var draws in Smoke ? (int[])[160, 1600] : [100_000, 1_000_000, 5_000_000])
        {
            var run = Path.Combine(Scratch, "run");
            var output = Path.Combine(run, "output");
            var options = new SamplerOptions { Seed = 1, Sampler = "imtm", Chains = Chains, Tries = 4, Thin = 1 };
            await Mcmc.SampleAsync(Model.FromFile("wsn"), options with { Iterations = draws / Chains }, new() { Output = run });
            Results.Report(run, output);
            var reportBytes = new FileInfo(output).Length;
            var peaks = Array.ConvertAll(Formats, format => PeakBytesOfExport(run, format, $"{output}.{format}"));
            smallest ??= peaks;
            var memory = peaks.Zip(smallest, (peak, first) => $"{peak / 1e6:F0} MB ({peak / first:F2})");
            Row([$"{draws:N0}", $"{reportBytes / 1e6:F2} MB", .. memory]);
            Directory.Delete(run, recursive: true);
        }
    }

    double PeakBytesOfExport(string run, string format, string path) =>
        ProcessResult.Run(Tool, ["export", run, "--format", format, "--to", path], watchMemory: true).PeakBytes;
}
