using System.Globalization;
using ActorMcmc.Rig;

namespace ActorMcmc.Benchmarks;

/// <summary>
/// <c>soak [SEED [FAULTS [FOLDER]]]</c>, as root. It fails on a hang, a changed draw, or memory that grows. With a folder, the
/// same command goes on with a soak that was interrupted.
/// </summary>
sealed class SoakBenchmark : Benchmark
{
    // The last third's memory over the second's. With few rounds the heap is still finding its size, so it is not judged.
    const double MaxGrowth = 1.15;
    const int MinRoundsToJudgeMemory = 30;

    public override string Name => "soak";

    public override Task Run()
    {
        var folder = Words.Count > 2 ? Directory.CreateDirectory(Words[2]).FullName : null;
        using var site = new SoakSite(Tool, folder);
        var (rounds, local, soaked) = new Soak(site, Number(0, 1)).Run(Number(1, Smoke ? 3 : 1000), Console.Error.WriteLine);

        PrintFaults(rounds);
        Console.WriteLine($"The hash is {(local == soaked ? "that" : "NOT that")} of a local run.");
        var isFlat = PrintMemory(rounds);
        if (local != soaked)
            throw new InvalidOperationException($"The draws differ: {local} and {soaked}.");
        if (!isFlat)
            throw new InvalidOperationException("Memory grew, or could not be measured.");
        return Task.CompletedTask;
    }

    static void PrintFaults(List<SoakRound> rounds)
    {
        Header("fault", "in warm-up", "in sampling");
        var faults = rounds.SelectMany(round => round.Faults, (round, fault) => (Name: fault, round.InWarmUp));
        foreach (var kind in faults.GroupBy(fault => fault.Name, fault => fault.InWarmUp).OrderBy(kind => kind.Key))
            Row(kind.Key, $"{kind.Count(inWarmUp => inWarmUp)}", $"{kind.Count(inWarmUp => !inWarmUp)}");

        var seconds = rounds.ConvertAll(round => round.Seconds);
        Console.WriteLine($"\n{rounds.Count} rounds. Recovery took {Median(seconds):F1} s, and at most {seconds.Max():F1} s.");
        foreach (var (cause, times) in rounds.SelectMany(round => round.Failures).CountBy(cause => cause))
            Console.WriteLine($"The run was resumed {times} times after a failure that said \"{cause}\".");
    }

    // Of the process that lived longest. Its first third is when code is compiled and the heap finds its size.
    static bool PrintMemory(List<SoakRound> rounds)
    {
        var life = rounds.GroupBy(round => round.Process).MaxBy(same => same.Count())!.ToList();
        if (life.Count < MinRoundsToJudgeMemory)
        {
            Console.WriteLine("No process lived through enough rounds for its memory to be judged.");
            return true;
        }
        double[] thirds = [Megabytes(0), Megabytes(1), Megabytes(2)];
        Console.WriteLine($"One node lived through {life.Sum(round => round.Faults.Length)} faults, "
            + $"and held {thirds[0]:F0}, {thirds[1]:F0} and {thirds[2]:F0} MB in the thirds of that time.");

        // Written so that a process which could not be measured, and gives 0 / 0, fails too.
        return thirds[2] / thirds[1] is > 0 and <= MaxGrowth;

        double Megabytes(int third) =>
            Median(life[(third * life.Count / 3)..((third + 1) * life.Count / 3)].Select(round => round.Resident / 1e6));
    }

    int Number(int word, int otherwise) => word < Words.Count ? int.Parse(Words[word], CultureInfo.InvariantCulture) : otherwise;
}
