using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ActorMcmc.Models;
using ActorMcmc.Storage;

namespace ActorMcmc.Reporting;

/// <summary>
/// A run's stored draws as they are exported, chain by chain, in flat memory. A draw has a number for each of the
/// <see cref="Names"/>, then any generated log density, and last whatever the sampler stores after its quantities.
/// </summary>
sealed class StoredDraws
{
    // A piece with generated values takes at most 8 MB, unless one draw does.
    const int MaxNumbersInPiece = 1 << 20;

    readonly ChainDraws draws;
    readonly GeneratedDraws? generated;
    readonly CancellationToken cancellation;

    // Where each number of a draw comes from, among those that the sampler stored and then the generated ones.
    readonly int[] sources;

    /// <param name="draws">What the sampler stored.</param>
    /// <param name="generated">Null to leave the generated values out.</param>
    /// <param name="cancellation">Gives up the reading.</param>
    public StoredDraws(ChainDraws draws, GeneratedDraws? generated, CancellationToken cancellation)
    {
        this.draws = draws;
        this.generated = generated;
        this.cancellation = cancellation;
        Plan = draws.Checkpoint.Plan!;
        Listing = new(Plan.Names, draws.Checkpoint.Outline, hasGenerated: generated is not null);
        int[] places = Listing.LogDensityPlace is { } logDensity ? [.. Listing.Places, logDensity] : Listing.Places;
        var extras = Plan.DrawWidth - Plan.Names.Length;
        var named = places.Select(place => place < Plan.Names.Length ? place : place + extras);
        sources = [.. named, .. Enumerable.Range(Plan.Names.Length, extras)];
    }

    public Plan Plan { get; }

    public Listing Listing { get; }

    public string[] Names => Listing.Names;

    /// <summary>The numbers in a draw.</summary>
    public int Width => sources.Length;

    /// <summary>The draws of each chain.</summary>
    public long Count => draws.Count;

    public long Stride => draws.Stride;

    /// <summary>Whether any draw has its log density. A particle filter, a reweighting and version 0.1.0 keep none.</summary>
    public bool HasLogDensities => Listing.LogDensityPlace is not null || KeptLogDensities is not null;

    /// <summary>Densities are kept for a bounded number of draws, so a long run under --thin has draws without one.</summary>
    public bool LacksSomeLogDensities => Listing.LogDensityPlace is null && KeptLogDensities is { } kept && kept.Stride != Stride;

    Draws? KeptLogDensities => draws.Checkpoint.Sampled?.LogDensities;

    /// <summary>
    /// The generated one if there is one. Otherwise it is on the parameters' own scale, with the declared priors, and NaN if it
    /// was not kept.
    /// </summary>
    public double LogDensity(int chain, long iteration, ReadOnlySpan<double> draw)
    {
        if (Listing.LogDensityPlace is not null)
            return draw[Names.Length];
        return KeptLogDensities is { } kept && iteration % kept.Stride == 0
            ? kept[(int)(iteration / kept.Stride - 1), chain][0]
            : double.NaN;
    }

    /// <summary>The energy with which an orbit came to a draw; NaN unless the plan <see cref="Plan.KeepsEnergies"/>.</summary>
    public double Energy(ReadOnlySpan<double> draw) => Plan.KeepsEnergies ? draw[^2] : double.NaN;

    /// <summary>Whole draws of <see cref="Width"/> numbers, with the index of the first. A piece may be reused.</summary>
    public IEnumerable<(long First, double[] Numbers)> Pieces(int chain)
    {
        var first = 0L;
        foreach (var piece in draws.Checkpoint.Outline is null ? draws.Of(chain) : Rearranged(chain))
        {
            cancellation.ThrowIfCancellationRequested();
            yield return (first, piece);
            first += piece.Length / Width;
        }
    }

    /// <summary>Each draw with its iteration, which counts from 1 after warm-up.</summary>
    public IEnumerable<(long Iteration, ArraySegment<double> Numbers)> Of(int chain)
    {
        foreach (var (first, numbers) in Pieces(chain))
            for (var draw = 0; draw < numbers.Length / Width; draw++)
                yield return ((first + draw + 1) * Stride, new(numbers, draw * Width, Width));
    }

    /// <summary>Over the named quantities alone, as they are exported.</summary>
    public string Sha256()
    {
        using var hash = new ManagedSha256();
        var shown = Names.Length;
        for (var chain = 0; chain < Plan.Chains; chain++)
        {
            foreach (var (_, numbers) in Pieces(chain))
            {
                var count = numbers.Length / Width;
                for (var draw = 1; draw < count && shown < Width; draw++)
                    Array.Copy(numbers, draw * Width, numbers, draw * shown, shown);
                hash.Append(MemoryMarshal.AsBytes(numbers.AsSpan(0, count * shown)));
            }
        }
        return Convert.ToHexStringLower(hash.Finish());
    }

    IEnumerable<double[]> Rearranged(int chain)
    {
        var whole = new double[Plan.DrawWidth + (generated?.State.Tiling.Columns ?? 0)];
        double[] piece = [];
        var next = 0L;
        foreach (var sampled in draws.Of(chain))
        {
            foreach (var some in sampled.Chunk(Plan.DrawWidth).Chunk(Math.Max(1, MaxNumbersInPiece / Width)))
            {
                if (piece.Length != some.Length * Width)
                    piece = new double[some.Length * Width];
                for (var i = 0; i < some.Length; i++, next++)
                {
                    some[i].CopyTo(whole, 0);
                    generated?.CopyRow(chain, next, whole.AsSpan(Plan.DrawWidth));
                    Select(whole, piece.AsSpan(i * Width, Width));
                }
                yield return piece;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void Select(double[] whole, Span<double> draw)
    {
        for (var i = 0; i < draw.Length; i++)
            draw[i] = whole[sources[i]];
    }
}
