using System.Text.Json.Serialization;
using ActorMcmc.SamplingCore.Modelling;
using ActorMcmc.SamplingCore.Numerics;
using ActorMcmc.SamplingCore.Sampling;

namespace ActorMcmc.SamplingCore.Engine;

/// <summary>The candidates from address First on: all their rows if the plan sends points, or else their log weights.</summary>
sealed record WeighedPiece(long First, Rows Rows, Effort Effort)
{
    [JsonIgnore]
    public long End => First + Rows.Count;
}

/// <summary>
/// Candidates that are weighed ahead of the chains, from when their piece finishes until their block is entered. Pieces are cut
/// to suit the model, and blocks to suit the chains. What waits here is part of the checkpoint.
/// </summary>
sealed class CandidateQueue
{
    readonly Plan plan;

    // Those that follow the chains' place without a gap, and by their first address those that came early.
    readonly List<WeighedPiece> ready = [];
    readonly Dictionary<long, WeighedPiece> early = [];
    long readyEnd;

    public CandidateQueue(Plan plan, WeighedPiece[]? stored)
    {
        this.plan = plan;
        foreach (var piece in stored ?? [])
            early[piece.First] = piece;
    }

    /// <summary>The iteration up to which every candidate is here.</summary>
    public long WeighedUpTo => readyEnd / plan.CandidatesPerCycle * plan.Cycle;

    IEnumerable<WeighedPiece> All => ready.Concat(early.Values);

    public WeighedPiece[]? ToStored() => ready.Count + early.Count == 0 ? null : [.. All.OrderBy(piece => piece.First)];

    /// <summary>The finished evaluations for this iteration and later ones.</summary>
    public long EvaluationsFrom(long iteration)
    {
        var first = FirstAddress(iteration);
        return All.Sum(piece => Math.Max(0, piece.End - Math.Max(first, piece.First)));
    }

    /// <summary>The first candidate of an iteration's cycle.</summary>
    public long FirstAddress(long iteration) => iteration / plan.Cycle * plan.CandidatesPerCycle;

    /// <summary>The address after the last candidate that the iterations before this one need.</summary>
    public long EndAddress(long iteration) => FirstAddress(iteration + plan.Cycle - 1);

    /// <summary>Gives the sender the candidates of these iterations that are not here yet.</summary>
    public void Begin(long from, long to, PieceSender sender)
    {
        var held = ToStored() ?? [];
        ready.Clear();
        early.Clear();
        readyEnd = FirstAddress(from);
        Array.ForEach(held, Add);
        sender.Begin(
            (FirstAddress(from), EndAddress(to)),
            known: held.Select(piece => (piece.First, piece.End)),
            workFor: (first, count) => new WeighWork(plan, first, count),
            finished: (_, outcome) => Add(PieceOf((Weighed)outcome)));
    }

    /// <summary>A block's candidates, which must be here. They stay until <see cref="Entered"/>.</summary>
    public Weighed Copy(long from, long to)
    {
        var first = FirstAddress(from);
        var end = EndAddress(to);
        var rows = new Rows(ready[0].Rows.Height, checked((int)(end - first)));
        var effort = new Effort(rows.Count);
        foreach (var piece in ready.SkipWhile(piece => piece.End <= first).TakeWhile(piece => piece.First < end))
        {
            var start = Math.Max(first, piece.First);
            var count = (int)(Math.Min(end, piece.End) - start);
            piece.Rows.CopyColumns((int)(start - piece.First), count, rows, (int)(start - first));

            // Each candidate counts as one evaluation. The rest of a piece's effort, its NaNs, goes with its last candidate.
            if (piece.End <= end)
                effort += piece.Effort with { Evaluations = piece.Effort.Evaluations - piece.Rows.Count };
        }
        return plan.SendsPoints ? new(effort, first, null) { Points = rows } : new(effort, first, rows[0].ToArray());
    }

    /// <summary>Lets go of the candidates that the chains have used before this iteration.</summary>
    public void Entered(long iteration)
    {
        var end = EndAddress(iteration);
        ready.RemoveAll(piece => piece.End <= end);
    }

    static WeighedPiece PieceOf(Weighed weighed)
    {
        if (weighed.Points is { } points)
            return new(weighed.First, points, weighed.Effort);
        var logWeights = new Rows(1, weighed.LogWeights.Length);
        weighed.LogWeights.CopyTo(logWeights[0]);
        return new(weighed.First, logWeights, weighed.Effort);
    }

    void Add(WeighedPiece piece)
    {
        if (piece.First > readyEnd)
        {
            early[piece.First] = piece;
            return;
        }
        for (var next = piece; next is not null; early.Remove(readyEnd, out next))
        {
            ready.Add(next);
            readyEnd = Math.Max(readyEnd, next.End);
        }
    }
}
