using System.Diagnostics;
using System.Text.Json;
using ActorMcmc.Messages;
using ActorMcmc.Storage;
using static System.FormattableString;

namespace ActorMcmc.Rig;

/// <summary>Faults that overlapped, and the recovery from them.</summary>
/// <param name="Faults">Their names.</param>
/// <param name="InWarmUp">Whether the run was still in its warm-up when they were over.</param>
/// <param name="Seconds">From the end of the last until every node was back and new work was committed.</param>
/// <param name="Failures">Why the run failed and had to be resumed, if it did.</param>
/// <param name="Process">The id of the node that is never killed. A soak that is resumed has another.</param>
/// <param name="Resident">Its bytes in memory.</param>
sealed record SoakRound(string[] Faults, bool InWarmUp, double Seconds, string[] Failures, int Process, long Resident);

/// <summary>
/// Makes rounds of random faults in one run, and after each waits until the cluster is whole and the run advances. A hang ends it
/// with an exception. Its rounds are kept in the site's folder, so it can go on after it is killed.
/// </summary>
sealed class Soak(SoakSite site, int seed)
{
    const string Name = "soaked";

    // The model sleeps for as many milliseconds as this file says. The warm-up is slowed for a share of the faults, and then let
    // go.
    const string PaceFile = "pace";
    const int PaceInWarmUp = 100, PaceAtEndOfWarmUp = 1, PaceInSampling = 8;
    const double SlowedShare = 0.2;

    // More than the nodes can make at that pace.
    const int IterationsPerFault = 1000, SpareIterations = 50_000;

    const string Source = """
        public sealed class Soaked : IScalarModel
        {
            long nextLook;
            int pace;

            public IReadOnlyList<Parameter> Parameters => [new("a"), new("b"), new("c")];

            public double LogDensity(ReadOnlySpan<double> p)
            {
                if (Environment.TickCount64 > nextLook)
                {
                    pace = int.Parse(System.IO.File.ReadAllText("pace"));
                    nextLook = Environment.TickCount64 + 50;
                }
                if (pace > 0)
                    System.Threading.Thread.Sleep(pace);
                var bend = p[1] - p[0] * p[0] / 4;
                return -(p[0] * p[0] + bend * bend + (p[2] - p[1]) * (p[2] - p[1])) / 2;
            }
        }
        """;

    // The failures that the manual promises for these faults. Any other ends the soak.
    static readonly string[] ExpectedFailures = ["is full", "probably crashes its process"];

    readonly LocalCluster cluster = site.Cluster;
    Child client = null!;

    string RoundsFile => Path.Combine(cluster.Scratch, "rounds.jsonl");

    /// <summary>Makes the faults that are still missing, and lets the run end.</summary>
    /// <returns>All rounds, and the hashes of the run on one machine and of the one that was soaked.</returns>
    public (List<SoakRound> Rounds, string Local, string Soaked) Run(int count, Action<string> tell)
    {
        string[] run = Invariant($"soaked.cs --chains 4 --tries 8 --thin 1 --seed {seed}").Split(' ');
        run = [.. run, "--iterations", Invariant($"{SpareIterations + IterationsPerFault * count}")];
        var rounds = File.Exists(RoundsFile) ? File.ReadLines(RoundsFile).Select(Parse).ToList() : [];
        Begin(run);
        for (var made = rounds.Sum(round => round.Faults.Length); made < count;)
        {
            var round = MakeRound(new(RoundSeed(rounds.Count)), limit: count - made);
            rounds.Add(round);
            File.AppendAllLines(RoundsFile, [JsonSerializer.Serialize(round)]);
            made += round.Faults.Length;
            SetPace(!round.InWarmUp ? PaceInSampling : made < SlowedShare * count ? PaceInWarmUp : PaceAtEndOfWarmUp);
            var phase = round.InWarmUp ? "warm-up" : "sampling";
            tell(Invariant($"{made} faults, in {phase}: back in {round.Seconds:F1} s, {round.Resident >> 20} MB"));
        }

        SetPace(0);
        var local = cluster.Command(["run", .. run, "--out", Invariant($"alone-{Guid.NewGuid()}"), "--json"]).Hash();
        return (rounds, local, cluster.Command("resume", Name, "--json").Hash());
    }

    static SoakRound Parse(string line) => JsonSerializer.Deserialize<SoakRound>(line)!;

    // Generators whose seeds are neighbours begin alike.
    int RoundSeed(int round)
    {
        var seeds = new Random(seed);
        return Enumerable.Range(0, round + 1).Select(_ => seeds.Next()).ToList()[^1];
    }

    void Begin(string[] run)
    {
        File.WriteAllText(Path.Combine(cluster.Scratch, "soaked.cs"), Source);
        SetPace(PaceInWarmUp);
        for (var node = 0; node < SoakSite.Nodes; node++)
            site.Start(node);
        cluster.AwaitAll();
        client = cluster.IdOf(Name) is null ? cluster.Submit(Name, run) : cluster.Command("resume", Name);
        cluster.Until("the run is stored", () => cluster.Row(Name) is not null);
    }

    SoakRound MakeRound(Random random, int limit)
    {
        var faults = new SoakFaults(site, client.Kill, random).MakeRound(limit);
        var clock = Stopwatch.StartNew();
        var failures = new List<string>();
        RunRow? whenWhole = null;
        cluster.Until($"the run goes on after: {string.Join(", ", faults)}", () =>
        {
            site.Supervise();
            if (cluster.Row(Name) is not { } row)
                return false;
            Follow(row, failures);
            whenWhole = cluster.HasNodes([.. Enumerable.Range(0, SoakSite.Nodes)]) ? whenWhole ?? row : null;
            return row.Evaluations > whenWhole?.Evaluations;
        });
        var inWarmUp = whenWhole!.Iterations == 0;
        var node = cluster[SoakSite.LongLived];
        return new(faults, inWarmUp, clock.Elapsed.TotalSeconds, [.. failures], node.Id, node.Resident);
    }

    // As a user would, it resumes a run whose client has ended.
    void Follow(RunRow row, List<string> failures)
    {
        if (!client.HasExited)
            return;
        if (row.Status != RunStatus.Running)
        {
            failures.Add(Array.Find(ExpectedFailures, cause => row.Error?.Contains(cause) is true)
                ?? throw new InvalidOperationException($"The run is {row}.\n{cluster.Logs()}"));
        }
        client = cluster.Command("resume", Name);
    }

    // The model must never see half of the file.
    void SetPace(int milliseconds)
    {
        var path = Path.Combine(cluster.Scratch, PaceFile);
        File.WriteAllText(path + ".new", Invariant($"{milliseconds}"));
        File.Move(path + ".new", path, overwrite: true);
    }
}
