using System.CommandLine;
using System.Text.Json;
using ActorMcmc.Models;
using ActorMcmc.StanOracle;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// A table with a row for each Stan posterior of a folder, and then a summary. Any words are parts of the names to take.
/// </summary>
/// <typeparam name="TResult">What is measured of one posterior.</typeparam>
abstract class DatabaseBenchmark<TResult> : Benchmark
{
    // A full vector of the widest lanes.
    const int Draws = 8;

    // A chain of the largest posteriors is near them by then.
    const double MaxWarmUpSeconds = 20;

    // Keeps a row on a line or two of a terminal.
    const int MaxReasonLength = 200;

    readonly Option<string> database =
        new("--posteriordb") { Description = "A folder that has posteriors/, models/stan/ and data/data/.", Required = true };

    readonly Option<string?> builds =
        new("--builds") { Description = "A folder in which to keep CmdStan's builds for next time." };
    readonly Option<string?> engine = new("--stan-engine") { Description = "As for the tool." };

    public override IEnumerable<Option> Options => [database, builds, engine];

    /// <summary>The columns after the posterior's name and its engine.</summary>
    protected abstract string[] Columns { get; }

    string Builds => Path.GetFullPath(Parsed.GetValue(builds) ?? Path.Combine(Scratch, "builds"));

    public override Task Run()
    {
        var entries = DatabaseEntry.AllIn(Parsed.GetRequiredValue(database))
            .Where(entry => Words.Count == 0 || Words.Any(entry.Name.Contains)).ToList();
        var results = new List<(string Engine, TResult Result)>();
        var skipped = new List<string>();
        Header(["posterior", "engine", .. Columns]);
        foreach (var entry in entries)
        {
            try
            {
                var posterior = Read(entry);
                results.Add((posterior.Engine, Measure(posterior)));
                Row([entry.Name, posterior.Engine, .. Cells(results[^1].Result)]);
            }
            catch (Exception error)
            {
                // A fault on one posterior must not cost the hours that the others take.
                var reason = error is InputException ? "refused" : $"FAILED with {error.GetType().Name}";
                Row(entry.Name, $"{reason}: {Wording.Excerpt(error.Message, MaxReasonLength)}");
                skipped.Add(entry.Name);
            }
        }

        var engines = results.CountBy(row => row.Engine).Select(count => $"{count.Value} on {count.Key}");
        Console.WriteLine($"\n{results.Count} of {entries.Count} posteriors were measured: {string.Join(", ", engines)}.");
        if (skipped.Count > 0)
            Console.WriteLine($"Not measured: {string.Join(", ", skipped)}.");
        Summarise(results);
        return Task.CompletedTask;
    }

    protected abstract TResult Measure(StanPosterior posterior);

    protected abstract string[] Cells(TResult result);

    protected abstract void Summarise(List<(string Engine, TResult Result)> results);

    protected OracleProcess StartCmdStan(StanPosterior posterior) =>
        new(new OracleBuilds(Builds).For(posterior.Entry.Program), posterior.DataFile);

    /// <summary>CmdStan's default run, which is kept with the builds. Null if it does not end within some seconds.</summary>
    protected CmdStanRun? RunCmdStan(StanPosterior posterior, double seconds, bool savesWarmUp = false)
    {
        var folder = Path.Combine(Builds, savesWarmUp ? "runs-with-warm-up" : "runs", posterior.Entry.Name);
        if (!CmdStanRun.IsIn(folder) && seconds > 0)
        {
            var sampler = new OracleBuilds(Builds).SamplerFor(posterior.Entry.Program);
            CmdStanRun.Make(sampler, posterior.DataFile, folder, seconds, savesWarmUp);
        }
        if (!CmdStanRun.IsIn(folder))
            return null;
        using var oracle = StartCmdStan(posterior);
        return new(folder, new Oracle(oracle.Answer).Parameters);
    }

    /// <summary>Reference draws if they hold every parameter, and otherwise those of a short chain, which are kept.</summary>
    protected double[][] DrawsOf(DatabaseEntry entry, Oracle oracle)
    {
        var reference = entry.ReferenceDraws();
        if (oracle.Parameters.All(reference.ContainsKey))
        {
            var stride = reference.Values.First().Length / Draws;
            double[] Draw(int i) => Array.ConvertAll(oracle.Parameters, name => reference[name][i * stride]);
            var draws = Enumerable.Range(0, Draws).Select(i => oracle.Unconstrain(Draw(i))).OfType<double[]>().ToArray();
            if (draws.Length == Draws)
                return draws;
        }

        var kept = Path.Combine(Directory.CreateDirectory(Path.Combine(Builds, "draws")).FullName, entry.Name + ".json");
        if (!File.Exists(kept))
        {
            var start = oracle.RandomPoints(count: 1, seed: 1).FirstOrDefault()
                ?? throw new InvalidOperationException($"Stan finds no point to start from. {oracle.LastError}");
            File.WriteAllText(kept, JsonSerializer.Serialize(oracle.Sample(start, Draws, MaxWarmUpSeconds)));
        }
        return JsonSerializer.Deserialize<double[][]>(File.ReadAllText(kept))!;
    }

    // Reading compiles a program of the cmdstan engine, so no measurement holds that time.
    StanPosterior Read(DatabaseEntry entry)
    {
        var dataFile = entry.Data is null ? throw new InputException("The folder lacks its data.") : entry.UnpackData(Scratch);
        var options = StanOptions.Silent with { Engine = Parsed.GetValue(engine) };
        string[] arguments = [entry.Program, "--data", dataFile, engine.Name, options.CheckedEngine()];
        return new(entry, dataFile, ModelSource.Read(entry.Program, dataFile, stan: options), arguments);
    }

    /// <param name="Entry">Its files.</param>
    /// <param name="DataFile">Its data as plain JSON.</param>
    /// <param name="Source">As the tool reads it.</param>
    /// <param name="Arguments">The words that give it to the tool.</param>
    protected sealed record StanPosterior(DatabaseEntry Entry, string DataFile, ModelSource Source, string[] Arguments)
    {
        public string Engine => LanesBundle.IsIn(Source) ? StanOptions.Lanes : StanOptions.CmdStan;

        public SamplingCore.Engine.Worker NewWorker() => LoadedModel.Load(Source, log: _ => { }).NewWorker();
    }
}
