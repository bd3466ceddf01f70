using System.Globalization;
using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary><c>soak [SEED [FAULTS]]</c>. It fails on a hang, a changed draw, or memory that grows.</summary>
sealed class SoakBenchmark : Benchmark
{
    // The last third's memory over the second's. With few faults the heap is still finding its size, so it is not judged.
    const double MaxGrowth = 1.15;
    const int MinFaultsToJudgeMemory = 30;

    public override string Name => "soak";

    public override Task Run()
    {
        var seed = Number(0, 1);
        var count = Number(1, Smoke ? 3 : 50);
        using var database = new LocalPostgres();
        using var cluster = new LocalCluster(Soak.Nodes, database.Url) { Tool = Tool };
        var (faults, resident, hashes) = new Soak(cluster, database, seed).Run(count, Console.Error.WriteLine);

        Header("fault", "times", "median s until all nodes sample again", "longest");
        foreach (var kind in faults.GroupBy(fault => fault.Fault, fault => fault.Seconds).OrderBy(kind => kind.Key))
            Row(kind.Key, $"{kind.Count()}", $"{Median(kind):F1}", $"{kind.Max():F1}");

        // The first third is when code is compiled and the heap finds its size.
        double[] thirds = [Megabytes(0), Megabytes(1), Megabytes(2)];
        var isSame = hashes.Local == hashes.Cluster;
        Header("seed", "faults", "hash of a local run", "MB of the oldest process, by thirds");
        Row($"{seed}", $"{count}", isSame ? "yes" : "NO", string.Join(", ", thirds.Select(third => $"{third:F0}")));
        if (!isSame)
            throw new InvalidOperationException($"The draws differ: {hashes}.");

        // Written so that a process which could not be measured, and gives 0 / 0, fails too.
        var isSteady = thirds[2] / thirds[1] is > 0 and <= MaxGrowth;
        if (count >= MinFaultsToJudgeMemory && !isSteady)
            throw new InvalidOperationException("Memory grew, or could not be measured.");
        return Task.CompletedTask;

        double Megabytes(int third) =>
            Median(resident[(third * count / 3)..((third + 1) * count / 3)].Select(bytes => bytes / 1e6));
    }

    int Number(int word, int otherwise) => word < Words.Count ? int.Parse(Words[word], CultureInfo.InvariantCulture) : otherwise;
}
