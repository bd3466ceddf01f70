using System.Diagnostics;
using System.Globalization;
using ActorMcmc.SamplingCore.Diagnostics;

namespace ActorMcmc.Benchmarks;

/// <summary>Four chains of CmdStan with its defaults, one after another, as they lie in a folder.</summary>
sealed class CmdStanRun
{
    public const int Chains = 4;

    const int Seed = 1, DrawsOfChain = 1000, MinEssOfChain = 100;

    // A chain's time is short of the truth by at most this.
    const int PollMilliseconds = 2;

    // It is written last, so it also shows that the run is whole.
    const string SecondsFile = "seconds.txt";

    // Past this, the run sets no baseline.
    const double MaxRhat = 1.05;

    /// <param name="folder">It has a whole run.</param>
    /// <param name="parameters">The names of the parameters' values, which are the first columns after Stan's own.</param>
    public CmdStanRun(string folder, string[] parameters)
    {
        ProcessorSeconds = double.Parse(File.ReadAllText(Path.Combine(folder, SecondsFile)), CultureInfo.InvariantCulture);
        var rows = new List<double[]>();
        for (var chain = 1; chain <= Chains; chain++)
        {
            var lines = File.ReadLines(ChainFile(folder, chain)).Where(line => !line.StartsWith('#'));
            var header = lines.First().Split(',');
            var first = Array.FindLastIndex(header, name => name.EndsWith("__", StringComparison.Ordinal)) + 1;
            var numbers = lines.Skip(1).Select(line => Numbers(line, first + parameters.Length)).ToList();
            Gradients += numbers.Sum(row => row[Array.IndexOf(header, "n_leapfrog__")]);
            var draws = numbers.TakeLast(DrawsOfChain).ToList();
            Divergences += draws.Count(row => row[Array.IndexOf(header, "divergent__")] > 0);
            rows.AddRange(draws.Select(row => row[first..]));
        }

        // Some elements, as of a correlation matrix, are constants.
        Draws = parameters.Select((name, column) => (name, Values: rows.Select(row => row[column]).ToArray()))
            .Where(quantity => quantity.Values.Distinct().Count() > 1).ToDictionary();
        var diagnostics = Draws.Values.Select(draws => new DrawDiagnostics(draws, Chains, dependent: false));
        var figures = diagnostics.Select(each => (each.Rhat, each.BulkEss)).ToList();
        (Rhat, LeastBulkEss) = (figures.Max(each => each.Rhat), figures.Min(each => each.BulkEss));
    }

    public double ProcessorSeconds { get; }

    /// <summary>Each parameter's, one chain after another.</summary>
    public Dictionary<string, double[]> Draws { get; }

    /// <summary>The leapfrog steps of the iterations that it saved.</summary>
    public double Gradients { get; }

    public int Divergences { get; }

    /// <summary>The largest.</summary>
    public double Rhat { get; }

    public double LeastBulkEss { get; }

    public bool HasConverged => Rhat <= MaxRhat;

    /// <summary>Whether it passes Stan's own checks, so that its draws can judge ours.</summary>
    public bool IsSound => HasConverged && Divergences == 0 && LeastBulkEss >= MinEssOfChain * Chains;

    public static bool IsIn(string folder) => File.Exists(Path.Combine(folder, SecondsFile));

    /// <summary>Leaves a whole run in the folder, unless that would take more than some processor seconds.</summary>
    /// <exception cref="InvalidOperationException">A chain failed.</exception>
    public static void Make(string sampler, string dataFile, string folder, double maxSeconds, bool savesWarmUp)
    {
        Directory.CreateDirectory(folder);
        var seconds = 0.0;
        for (var chain = 1; chain <= Chains && seconds < maxSeconds; chain++)
        {
            string[] method = ["sample", $"save_warmup={(savesWarmUp ? "true" : "false")}", $"id={chain}"];
            string[] files = ["data", $"file={dataFile}", "output", $"file={ChainFile(folder, chain)}"];
            var start = ProcessResult.StartInfo(sampler, [.. method, "random", $"seed={Seed}", .. files]);
            seconds += SecondsOf(start, maxSeconds - seconds);
        }
        if (seconds < maxSeconds)
            File.WriteAllText(Path.Combine(folder, SecondsFile), Invariant($"{seconds:F3}"));
    }

    static string ChainFile(string folder, int chain) => Path.Combine(folder, Invariant($"{chain}.csv"));

    static double[] Numbers(string line, int count) =>
        [.. line.Split(',', count + 1).Take(count).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];

    static double SecondsOf(ProcessStartInfo start, double maxSeconds)
    {
        using var process = Process.Start(start)!;
        process.BeginOutputReadLine();
        var errors = process.StandardError.ReadToEndAsync();
        var seconds = 0.0;
        while (!process.WaitForExit(PollMilliseconds) && seconds < maxSeconds)
            seconds = ProcessResult.ProcessorTimeOf(process)?.TotalSeconds ?? seconds;
        if (seconds >= maxSeconds)
            process.Kill();
        else if (process.ExitCode != 0)
            throw new InvalidOperationException($"CmdStan failed: {errors.Result}");
        return seconds;
    }
}
