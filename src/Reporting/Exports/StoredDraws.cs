using System.Runtime.InteropServices;
using ActorMcmc.Models;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>A run's stored draws, chain by chain, in flat memory.</summary>
sealed class StoredDraws(RunReader run, CancellationToken cancellation)
{
    public Plan Plan { get; } = run.Checkpoint.Plan!;

    /// <summary>The draws of each chain.</summary>
    public long Count => run.DrawCount;

    public long Stride => run.Stride;

    /// <summary>Whether any draw has its log density. A particle filter, a reweighting and version 0.1.0 keep none.</summary>
    public bool HasLogDensities => LogDensities is not null;

    /// <summary>Densities are kept for a bounded number of draws, so a long run under --thin has draws without one.</summary>
    public bool LacksSomeLogDensities => LogDensities is { } kept && kept.Stride != Stride;

    Draws? LogDensities => run.Checkpoint.Sampled?.LogDensities;

    /// <summary>On the parameters' own scale, with the declared priors; NaN if it was not kept.</summary>
    public double LogDensity(int chain, long iteration) =>
        LogDensities is { } kept && iteration % kept.Stride == 0
            ? kept[(int)(iteration / kept.Stride - 1), chain][0]
            : double.NaN;

    /// <summary>Whole draws of <see cref="Plan.DrawWidth"/> numbers, with the index of the first.</summary>
    public IEnumerable<(long First, double[] Numbers)> Pieces(int chain)
    {
        var first = 0L;
        foreach (var piece in run.Chain(chain))
        {
            cancellation.ThrowIfCancellationRequested();
            yield return (first, piece);
            first += piece.Length / Plan.DrawWidth;
        }
    }

    /// <summary>Each draw with its iteration, which counts from 1 after warm-up.</summary>
    public IEnumerable<(long Iteration, ArraySegment<double> Numbers)> Of(int chain)
    {
        foreach (var (first, numbers) in Pieces(chain))
            for (var draw = 0; draw < numbers.Length / Plan.DrawWidth; draw++)
                yield return ((first + draw + 1) * Stride, new(numbers, draw * Plan.DrawWidth, Plan.DrawWidth));
    }

    /// <summary>Over the named quantities alone, as they are exported.</summary>
    public string Sha256()
    {
        using var hash = new ManagedSha256();
        var shown = Plan.Names.Length;
        var width = Plan.DrawWidth;
        for (var chain = 0; chain < Plan.Chains; chain++)
        {
            foreach (var (_, numbers) in Pieces(chain))
            {
                var draws = numbers.Length / width;
                for (var draw = 1; draw < draws && shown < width; draw++)
                    Array.Copy(numbers, draw * width, numbers, draw * shown, shown);
                hash.Append(MemoryMarshal.AsBytes(numbers.AsSpan(0, draws * shown)));
            }
        }
        return Convert.ToHexStringLower(hash.Finish());
    }
}
