namespace ActorMcmc.Benchmarks;

/// <summary>A benchmark that judges runs on many seeds. A number among its words sets the seeds, and names choose rows.</summary>
abstract class AccuracyBenchmark : Benchmark
{
    /// <summary>The words that are not rows' names.</summary>
    protected abstract IReadOnlyList<string> Keywords { get; }

    protected string[] Names => [.. Words.Except(Keywords).Where(word => !int.TryParse(word, out _))];

    protected int Seeds(int usual)
    {
        foreach (var word in Words)
            if (int.TryParse(word, out var seeds))
                return seeds > 0 ? seeds : throw new ArgumentException($"The number of seeds must be positive, not {seeds}.");
        return Smoke ? 1 : usual;
    }

    /// <summary>The named posteriors, or else all. A smoke run takes the first alone.</summary>
    protected Reference[] Chosen(Reference[] all)
    {
        if (Names.Length == 0)
            return Smoke ? all[..1] : all;
        var choices = string.Join(", ", all.Select(each => each.Name));
        return Array.ConvertAll(Names, name => Array.Find(all, each => each.Name == name)
            ?? throw new ArgumentException($"There is no posterior '{name}'. Choose from {choices}."));
    }
}
