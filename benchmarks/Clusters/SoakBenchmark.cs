using System.Globalization;
using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary><c>soak [SEED [FAULTS]]</c>. It fails on a hang, a changed draw, or memory that grows.</summary>
sealed class SoakBenchmark : Benchmark
{
    const double MaxGrowth = 1.15;

    public override string Name => "soak";

    public override Task Run()
    {
        var (seed, count) = (Number(0, 1), Number(1, Smoke ? 3 : 50));
        using var database = new LocalPostgres();
        using var cluster = new LocalCluster(Soak.Nodes, database.Url) { Tool = Tool };
        var (faults, resident, hashes) = new Soak(cluster, database, seed).Run(count, Console.Error.WriteLine);

        Header("fault", "times", "median s until all nodes sample again", "longest");
        foreach (var kind in faults.GroupBy(fault => fault.Fault, fault => fault.Seconds).OrderBy(kind => kind.Key))
            Row(kind.Key, $"{kind.Count()}", $"{Median(kind):F1}", $"{kind.Max():F1}");

        // The first third is when code is compiled and the heap finds its size.
        var thirds = Enumerable.Range(0, 3).Select(third => Median(resident[(third * count / 3)..((third + 1) * count / 3)].Select(bytes => bytes / 1e6))).ToArray();
        Header("seed", "faults", "hash of a local run", "MB of the oldest process, by thirds");
        Row($"{seed}", $"{count}", hashes.Local == hashes.Cluster ? "yes" : "NO", string.Join(", ", thirds.Select(third => $"{third:F0}")));
        return hashes.Local != hashes.Cluster ? throw new InvalidOperationException($"The draws differ: {hashes}.")
            : count >= 30 && thirds[2] > MaxGrowth * thirds[1] ? throw new InvalidOperationException("Memory grew.")
            : Task.CompletedTask;
    }

    int Number(int word, int otherwise) => word < Words.Count ? int.Parse(Words[word], CultureInfo.InvariantCulture) : otherwise;
}
